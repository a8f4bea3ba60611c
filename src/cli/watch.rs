//! Watching a long search: progress on a terminal, and Ctrl-C to take the best plan so far.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish};

use crate::sequence::{Budget, Cost, Progress};

/// A search that ends sooner shows nothing.
const QUIET_START: Duration = Duration::from_millis(500);
/// One interrupt can arrive twice through the process group, so a second one within this time is
/// ignored.
const GRACE: Duration = Duration::from_millis(500);
const INTERRUPTED_STATUS: i32 = 130;

static STOP: AtomicBool = AtomicBool::new(false);
static FIRST_INTERRUPT: OnceLock<Instant> = OnceLock::new();

/// Runs `search` with a budget that reports progress and ends on Ctrl-C. A second Ctrl-C quits.
pub fn watched<T>(
    budget: Budget<'_>,
    to_money: impl Fn(Cost) -> f64 + Sync,
    search: impl FnOnce(Budget<'_>) -> T,
) -> T {
    // If the handler cannot be set, Ctrl-C ends the process, and the search can still run.
    ctrlc::set_handler(|| {
        STOP.store(true, Ordering::Relaxed);
        if FIRST_INTERRUPT.get_or_init(Instant::now).elapsed() > GRACE {
            std::process::exit(INTERRUPTED_STATUS);
        }
    })
    .ok();
    let started = Instant::now();
    let spinner = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
    let show = |Progress {
                    cost,
                    bound,
                    expanded,
                }| {
        if started.elapsed() >= QUIET_START {
            let (cost, bound) = (to_money(cost), to_money(bound));
            spinner.set_message(format!("best {cost:.2}, at least {bound:.2}, {expanded} states; Ctrl-C takes the best so far"));
        }
    };
    search(Budget {
        stop: Some(&STOP),
        progress: Some(&show),
        ..budget
    })
}

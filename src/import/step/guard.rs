//! Keeping panics, deep recursion and stalls away from the caller.

use std::cell::Cell;
use std::num::NonZero;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Once, mpsc};
use std::thread;
use std::time::Duration;

use rayon::ThreadPoolBuilder;

use super::refusal::Refusal;

const STACK_BYTES: usize = 64 << 20;
const MAX_THREADS: usize = 8;

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, and whatever it gives to rayon, on threads of its own.
///
/// A thread cannot be stopped from outside, so work that overruns `limit` is abandoned. Each call
/// has its own pool, so that the next file does not queue behind it.
pub fn run<T: Send + 'static>(
    limit: Duration,
    work: impl FnOnce() -> Result<T, Refusal> + Send + 'static,
) -> Result<T, Refusal> {
    silence_guarded_panics();
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    let pool = ThreadPoolBuilder::new()
        .num_threads(cores.min(MAX_THREADS))
        .thread_name(|index| format!("step-reader-{index}"))
        .stack_size(STACK_BYTES)
        .start_handler(|_| IS_GUARDED.set(true))
        .build()
        .map_err(|error| Refusal::new(format!("no thread could be started: {error}")))?;
    let (sender, receiver) = mpsc::channel();
    // Sending fails only when the caller has given up.
    pool.spawn(move || drop(sender.send(catch(work))));
    receiver.recv_timeout(limit).map_err(|_| {
        let seconds = limit.as_secs_f64();
        Refusal::new(format!("it takes longer than the limit of {seconds} s"))
            .help("export fewer or simpler parts to one file")
    })?
}

/// Turns a panic in `work` into a refusal. Within [`run`] nothing is printed.
pub fn catch<T>(work: impl FnOnce() -> Result<T, Refusal>) -> Result<T, Refusal> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let message = (payload.downcast_ref::<String>().map(String::as_str))
            .or_else(|| payload.downcast_ref::<&str>().copied())
            .unwrap_or("no reason given");
        Err(Refusal::new(format!("the reader failed ({message})"))
            .help("export the model again; if that does not help, report this as a bug"))
    })
}

/// The panic hook is global, so the panics of all other threads go on to the previous one.
fn silence_guarded_panics() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_GUARDED.get() {
                previous(info);
            }
        }));
    });
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;

    const AMPLE: Duration = Duration::from_secs(60);

    #[test]
    fn a_panic_in_parallel_work_becomes_a_refusal() {
        let result = run(AMPLE, || {
            (0..64).into_par_iter().for_each(|n| {
                assert!(IS_GUARDED.get());
                assert!(n != 63, "face {n}");
            });
            Ok(())
        });
        assert_eq!(result.unwrap_err().cause, "the reader failed (face 63)");
        assert!(!IS_GUARDED.get());
    }

    #[test]
    fn a_stall_is_abandoned_and_does_not_delay_the_next_file() {
        let (_release, stall) = mpsc::channel::<()>();
        let result = run(Duration::from_millis(50), move || Ok(stall.recv()));
        assert_eq!(
            result.unwrap_err().cause,
            "it takes longer than the limit of 0.05 s"
        );
        assert_eq!(run(AMPLE, || Ok(1)).unwrap(), 1);
    }
}

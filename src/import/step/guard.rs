//! Keeps panics, deep recursion and overlong work away from the caller.
//!
//! Safe Rust cannot kill a thread, so cancellation is cooperative: at the time limit the caller
//! raises a [`Stop`] flag and waits for the reader's threads to end. Our own loops look at the flag.
//! The kernel cannot, so each call to it gets a bounded share of the work.

use std::cell::Cell;
use std::num::NonZero;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Once, mpsc};
use std::thread;
use std::time::Duration;

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

use super::refusal::Refusal;

const STACK_BYTES: usize = 64 << 20;
const MAX_THREADS: usize = 8;

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// A request to give up, which all clones share.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub fn check(&self) -> Result<(), Refusal> {
        if self.is_raised() {
            Err(Refusal::new("the reader was stopped"))
        } else {
            Ok(())
        }
    }
}

/// Runs `work`, and whatever it gives to rayon, on threads that have ended when this returns.
///
/// After `limit` the work is told to stop and its result is dropped, since it may be incomplete.
pub fn run<T: Send>(
    limit: Duration,
    work: impl FnOnce(&Stop) -> Result<T, Refusal> + Send,
) -> Result<T, Refusal> {
    silence_guarded_panics();
    let stop = &Stop::default();
    let guarded = |thread: ThreadBuilder| {
        IS_GUARDED.set(true);
        thread.run();
    };
    let supervise = |pool: &ThreadPool| {
        let (sender, receiver) = mpsc::channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(catch(|| work(stop)))));
            receiver.recv_timeout(limit).inspect_err(|_| stop.raise())
        })
    };
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    ThreadPoolBuilder::new()
        .num_threads(cores.min(MAX_THREADS))
        .thread_name(|index| format!("step-reader-{index}"))
        .stack_size(STACK_BYTES)
        .build_scoped(guarded, supervise)
        .map_err(|error| Refusal::new(format!("no thread could be started: {error}")))?
        .map_err(|_| {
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

/// The panic hook is global, so the panics of all other threads go on to the previous hook.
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
    use std::sync::atomic::AtomicUsize;

    use rayon::prelude::*;

    use super::*;

    #[test]
    fn a_panic_in_parallel_work_becomes_a_refusal() {
        let result = run(Duration::MAX, |_| {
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
    fn endless_work_has_ended_when_the_refusal_is_returned() {
        let ended = AtomicUsize::new(0);
        let result = run(Duration::ZERO, |stop| {
            (0..16).into_par_iter().for_each(|_| {
                while !stop.is_raised() {
                    thread::yield_now();
                }
                ended.fetch_add(1, Ordering::Relaxed);
            });
            Ok("an incomplete result")
        });
        assert_eq!(
            result.unwrap_err().cause,
            "it takes longer than the limit of 0 s"
        );
        assert_eq!(ended.into_inner(), 16);
        assert_eq!(run(Duration::MAX, |_| Ok(1)).unwrap(), 1);
    }
}

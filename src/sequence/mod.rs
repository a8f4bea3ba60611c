//! Choosing and ordering steps at least cost.

mod beam;
mod problem;

pub use beam::solve;
pub use problem::{
    Budget, Cost, Machine, Placed, Problem, Progress, Solution, Step, Task, Unsolvable, Way,
};

/// Work that takes roughly 40 ms in a release build.
pub const QUICK_WORK: u64 = 10_000_000;

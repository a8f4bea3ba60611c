//! Tests of the solver. Each case here shows one rule of the problem.

mod files;
mod generate;
mod properties;
mod reference;

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use self::reference::assert_valid;
use super::{
    Budget, Cost, Machine, Mode, Problem, Progress, QUICK_WORK, Step, Task, Unsolvable, solve,
};

const MILL: Machine = Machine {
    arrival: 0,
    setup: 100,
    tool_change: 10,
};

fn with_work(work: u64) -> Budget<'static> {
    Budget {
        work: Some(work),
        ..Budget::default()
    }
}

fn step(tool: u32, holding: u32, cost: Cost) -> Step {
    Step {
        modes: vec![Mode {
            machine: 0,
            tool,
            holding,
            cost,
        }],
        ..Step::default()
    }
}

fn linked(mark: u32, follow: u32) -> Step {
    Step {
        marks: vec![mark],
        follows: vec![follow],
        ..step(0, 0, 1)
    }
}

fn task(steps: &[Step]) -> Task {
    Task {
        chains: vec![steps.to_vec()],
    }
}

fn on_a_mill(tasks: Vec<Task>) -> Problem {
    Problem {
        machines: vec![MILL],
        tasks,
        together: Vec::new(),
    }
}

/// The task, chain and step of each step of the optimal plan, and its cost.
fn plan(problem: &Problem) -> (Vec<[usize; 3]>, Cost) {
    let solution = solve(problem, &with_work(QUICK_WORK)).unwrap();
    assert_valid(problem, &solution);
    assert!(solution.optimal);
    (
        solution
            .steps
            .iter()
            .map(|scheduled| [scheduled.task, scheduled.chain, scheduled.step])
            .collect(),
        solution.cost,
    )
}

fn reason(problem: &Problem) -> Unsolvable {
    solve(problem, &Budget::default()).unwrap_err()
}

/// A problem that a quick search does not prove.
fn hard() -> Problem {
    let is_open =
        |problem: &Problem| solve(problem, &with_work(2_000_000)).is_ok_and(|plan| !plan.optimal);
    (0..)
        .map(|seed| generate::problem(seed, 80))
        .find(is_open)
        .unwrap()
}

#[test]
fn nothing_to_do_costs_nothing() {
    assert_eq!(plan(&Problem::default()), (vec![], 0));
    assert_eq!(plan(&on_a_mill(vec![task(&[])])), (vec![], 0));
}

#[test]
fn a_costlier_chain_wins_if_it_saves_a_setup() {
    let either = Task {
        chains: vec![vec![step(0, 1, 5)], vec![step(0, 0, 50)]],
    };
    assert_eq!(
        plan(&on_a_mill(vec![task(&[step(0, 0, 1)]), either])),
        (vec![[0, 0, 0], [1, 1, 0]], 161)
    );
}

#[test]
fn a_lower_rank_takes_a_new_setup() {
    let finish = Step {
        rank: 1,
        ..step(0, 0, 1)
    };
    assert_eq!(
        plan(&on_a_mill(vec![task(&[finish, step(0, 0, 1)])])).1,
        212
    );
}

#[test]
fn holes_are_all_spotted_and_then_drilled_in_their_order() {
    let hole = |drill| task(&[step(0, 0, 1), step(drill, 0, 1)]);
    let (steps, _) = plan(&on_a_mill(vec![hole(3), hole(1), hole(3), hole(2)]));
    let order: Vec<_> = steps.iter().map(|[task, _, step]| (*step, *task)).collect();
    assert_eq!(
        order,
        [
            (0, 0),
            (0, 1),
            (0, 2),
            (0, 3),
            (1, 0),
            (1, 2),
            (1, 1),
            (1, 3)
        ]
    );
}

#[test]
fn thousands_of_equal_tasks_are_planned_as_one() {
    let mut hole = task(&[step(0, 0, 1), step(1, 0, 2)]);
    hole.chains.push(vec![step(2, 0, 4)]);
    let solution = solve(&on_a_mill(vec![hole; 5000]), &with_work(100_000)).unwrap();
    assert_eq!(
        (solution.steps.len(), solution.cost, solution.optimal),
        (10_000, 15_120, true)
    );
}

#[test]
fn the_largest_costs_do_not_overflow() {
    let problem = on_a_mill(vec![
        task(&[step(0, 0, Cost::MAX), step(1, 0, Cost::MAX)]);
        3
    ]);
    assert_eq!(solve(&problem, &Budget::default()).unwrap().steps.len(), 6);
}

#[test]
fn a_cycle_is_reported_in_order() {
    let tasks = [linked(9, 2), linked(1, 2), linked(2, 3), linked(3, 1)].map(|step| task(&[step]));
    assert_eq!(
        reason(&on_a_mill(tasks.into())),
        Unsolvable::Cycle(vec![1, 3, 2])
    );
}

#[test]
fn a_stage_against_precedence_or_a_step_without_modes_is_stuck() {
    let late = Step {
        stage: 1,
        ..linked(1, 0)
    };
    assert_eq!(
        reason(&on_a_mill(vec![task(&[late]), task(&[linked(2, 1)])])),
        Unsolvable::Stuck(vec![0, 1])
    );
    assert_eq!(
        reason(&on_a_mill(vec![task(&[Step::default()])])),
        Unsolvable::Stuck(vec![0])
    );
}

#[test]
fn tasks_in_different_holdings_cannot_share_a_setup() {
    let tasks = vec![task(&[step(0, 0, 1)]), task(&[step(0, 1, 1)])];
    let problem = Problem {
        together: vec![vec![], vec![0, 1]],
        ..on_a_mill(tasks)
    };
    assert_eq!(reason(&problem), Unsolvable::CannotShareSetup(1));
}

#[test]
fn no_time_and_an_interrupt_both_give_the_first_plan() {
    let (problem, stop) = (hard(), AtomicBool::new(true));
    let first = solve(&problem, &with_work(0));
    assert_eq!(
        solve(
            &problem,
            &Budget {
                time: Some(Duration::ZERO),
                ..Budget::default()
            }
        ),
        first
    );
    assert_eq!(
        solve(
            &problem,
            &Budget {
                stop: Some(&stop),
                ..Budget::default()
            }
        ),
        first
    );
}

#[test]
fn threads_repeat_their_plan_and_report_a_closing_gap() {
    let (problem, reports) = (hard(), Mutex::new(Vec::new()));
    let record = |progress: Progress| reports.lock().unwrap().push(progress);
    let budget = Budget {
        threads: 2,
        ..with_work(2_000_000)
    };
    let solution = solve(
        &problem,
        &Budget {
            progress: Some(&record),
            ..budget
        },
    )
    .unwrap();
    assert_valid(&problem, &solution);
    assert_eq!(solve(&problem, &budget), Ok(solution));
    let reports = reports.into_inner().unwrap();
    assert!(
        reports.len() > 1 && reports.is_sorted_by(|a, b| a.cost >= b.cost && a.bound <= b.bound)
    );
}

//! The solver against the reference, on seeded random problems.

use std::cell::OnceCell;

use super::generate::problem;
use super::reference::{assert_valid, exhaustive, plain_astar};
use super::with_work;
use crate::sequence::compile::compile;
use crate::sequence::exact::ExactSearch;
use crate::sequence::feasible::find_feasible;
use crate::sequence::local::Annealer;
use crate::sequence::proof::Proof;
use crate::sequence::schedule::Schedule;
use crate::sequence::{Budget, Cost, Problem, solve};

/// `FEATUREWRIGHT_THOROUGHNESS=100` runs a hundred times as many problems.
fn problems(count: u64, size: usize) -> impl Iterator<Item = (u64, Problem)> {
    let factor =
        std::env::var("FEATUREWRIGHT_THOROUGHNESS").map_or(1, |text| text.parse().unwrap());
    (0..count * factor).map(move |seed| (seed, problem(seed, size)))
}

fn optimum(problem: &Problem) -> Option<Cost> {
    let solution = solve(problem, &Budget::default()).ok()?;
    assert_valid(problem, &solution);
    assert!(solution.optimal);
    Some(solution.cost)
}

/// Runs the exact search alone, one state at a time, so that no lucky plan hides a wrong bound.
fn assert_exact_search_finds(optimum: Cost, problem: &Problem, seed: u64) {
    let compiled = compile(problem).unwrap();
    let sequence = find_feasible(&compiled).unwrap();
    for upper_bound in [optimum + 1, Cost::MAX] {
        let mut exact = ExactSearch::new(&compiled, &sequence);
        let sequence = loop {
            assert!(exact.lower_bound() <= optimum, "seed {seed}");
            if let Some(sequence) = exact.advance(1, upper_bound) {
                break sequence;
            }
        };
        assert_eq!(
            Schedule::new(&compiled, &sequence).cost,
            optimum,
            "seed {seed}"
        );
    }
}

/// The same check with a search for each machine order. Returns false if the proof could not be
/// split.
fn assert_split_proof_finds(optimum: Cost, problem: &Problem, seed: u64) -> bool {
    let compiled = compile(problem).unwrap();
    let sequence = find_feasible(&compiled).unwrap();
    [optimum + 1, optimum + 30].into_iter().all(|upper_bound| {
        let machine_orders = OnceCell::new();
        let mut proof = Proof::new(&compiled, &sequence, &machine_orders);
        proof.advance(0, upper_bound);
        proof.split(u64::from(u32::MAX));
        let mut best = upper_bound;
        while proof.lower_bound() < best {
            if let Some(sequence) = proof.advance(10, best) {
                best = Schedule::new(&compiled, &sequence).cost;
            }
            assert!(proof.lower_bound() <= optimum, "seed {seed}");
        }
        assert_eq!(best, optimum, "seed {seed}");
        proof.is_split()
    })
}

#[test]
fn a_split_proof_equals_plain_astar() {
    let mut splits = 0;
    for (seed, mut problem) in problems(150, 8) {
        for task in &mut problem.tasks {
            task.chains.truncate(1);
            task.chains[0].iter_mut().for_each(|step| step.stage = 0);
        }
        if let Some(optimum) = plain_astar(&problem) {
            splits += u32::from(assert_split_proof_finds(optimum, &problem, seed));
        }
    }
    assert!(splits > 50, "only {splits} proofs were split");
}

#[test]
fn equal_trees_of_tasks_keep_the_optimum() {
    for (seed, mut problem) in problems(100, 4) {
        // A second set of the tasks, with labels of its own.
        let mut copies = problem.tasks.clone();
        for step in copies
            .iter_mut()
            .flat_map(|task| &mut task.chains)
            .flatten()
        {
            let labels = step.marks.iter_mut().chain(&mut step.follows);
            labels.for_each(|label| *label += 10);
        }
        problem.tasks.extend(copies);
        if let Some(optimum) = plain_astar(&problem) {
            assert_exact_search_finds(optimum, &problem, seed);
            assert_split_proof_finds(optimum, &problem, seed);
        }
    }
}

#[test]
fn the_result_equals_exhaustive_search() {
    for (seed, problem) in problems(400, 5) {
        assert_eq!(optimum(&problem), exhaustive(&problem), "seed {seed}");
    }
}

#[test]
fn the_result_equals_plain_astar() {
    for (seed, problem) in problems(60, 8) {
        assert_eq!(optimum(&problem), plain_astar(&problem), "seed {seed}");
    }
}

#[test]
fn the_bound_never_passes_the_optimum() {
    for (seed, problem) in problems(200, 7) {
        if let Some(optimum) = exhaustive(&problem) {
            assert_exact_search_finds(optimum, &problem, seed);
        }
    }
}

#[test]
fn local_search_never_passes_below_a_proof() {
    for (seed, problem) in problems(40, 16) {
        let Some(optimum) = optimum(&problem) else {
            continue;
        };
        let compiled = compile(&problem).unwrap();
        let mut local = Annealer::new(
            &compiled,
            &Schedule::new(&compiled, &find_feasible(&compiled).unwrap()),
            seed,
        );
        local.advance(200_000);
        assert!(local.best().cost >= optimum, "seed {seed}");
        assert_exact_search_finds(optimum, &problem, seed);
    }
}

#[test]
fn every_budget_gives_a_valid_plan() {
    for (_, problem) in problems(100, 30) {
        for work in [0, 100_000] {
            if let Ok(solution) = solve(&problem, &with_work(work)) {
                assert_valid(&problem, &solution);
            }
        }
    }
}

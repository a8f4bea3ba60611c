//! A mistake of each kind is planted in a sound plan, and must be found.

use std::sync::{Arc, LazyLock};

use glam::{DVec2, DVec3, dvec3};

use crate::machine::{Cutter, RoundTool, ToolShape};
use crate::service::{self, Input, PlanRequest};
use crate::simulation::{FaultKind, Job, Outcome, Remainder, Simulator, Step, Striker, Work};
use crate::tables::{TableOptions, Tables};
use crate::toolpath::{Motion, Operation, Path, Strategy};

/// The work zero is at (60, 0, 20), and the machine's X and Y are the part's -x and -y.
const BLOCK: &str = "name = 'block'\nmaterial = '6061-T6'\nstock = [60, 40, 20]\nfeature = [
    { name = 'body', class = 'box', size = [60, 40, 20] },
    { name = 'window', class = 'pocket', at = [22, 20, 20], axis = '-z', length = 30, width = 26, depth = 'through', corner_radius = 3 },
    { name = 'screw', class = 'threaded_hole', at = [50, 20, 20], axis = '-z', thread = 'M6', depth = 8 },
]";
const PIN: &str = "name = 'pin'\nmaterial = '6061-T6'\nfeature = [
    { name = 'body', class = 'cylinder', diameter = 24, length = 30 },
    { name = 'end', class = 'turned_step', at = [0, 0, 0], axis = '+z', diameter = 16, length = 10 },
]";

static MILLED: LazyLock<Job> = LazyLock::new(|| job(BLOCK));
static TURNED: LazyLock<Job> = LazyLock::new(|| job(PIN));

fn job(part: &str) -> Job {
    let (tables, request) = (
        Tables::load(&TableOptions::default()).unwrap(),
        PlanRequest::default(),
    );
    let input = Input::Memory(
        "part.toml".into(),
        [("part.toml".to_owned(), part.as_bytes().into())].into(),
    );
    let plan = service::derive(
        service::load(&input, &tables, &request).unwrap(),
        &tables,
        &request,
    )
    .unwrap();
    assert!(!plan.has_errors(), "{:?}", plan.findings);
    plan.parts[0].proof.as_ref().unwrap().job.clone()
}

fn first(job: &Job, strategy: Strategy) -> usize {
    let mut cuts = job.setups.iter().flat_map(|setup| setup.cuts());
    cuts.find(|(_, operation)| operation.strategy == strategy)
        .unwrap()
        .0
        .index
}

/// Cuts a job with the path of its first step of this strategy changed.
fn with_path(job: &Job, strategy: Strategy, change: impl Fn(&mut Path)) -> Outcome {
    let planted = first(job, strategy);
    let edit = |step: &Step, path: &mut Path| {
        if step.index == planted {
            change(path);
        }
    };
    Simulator::new(job).run_edited(job, &|_, _, _| Ok(1.0), &edit)
}

/// Cuts the milled job with the tool of its pocket changed after the paths are known to be sound.
fn with_cutter(change: impl Fn(&mut RoundTool)) -> Job {
    let mut job = MILLED.clone();
    for step in &mut job.setups[0].steps {
        if let Work::Cut(operation) = &mut step.work
            && let Operation {
                strategy: Strategy::Clear,
                tool,
                ..
            } = &mut **operation
            && let ToolShape::Round(tool) = &mut Arc::make_mut(tool).shape
        {
            change(tool);
        }
    }
    job
}

fn feeds(start: DVec3, places: &[[f64; 3]]) -> Path {
    let mut path = Path::starting_at(start);
    places
        .iter()
        .for_each(|&place| path.feed(place.into(), 100.0));
    path
}

fn shifted(path: &mut Path, by: DVec3) {
    path.start += by;
    for step in &mut path.moves {
        step.to += by;
        step.arc
            .iter_mut()
            .for_each(|arc| arc.centre += by.truncate());
    }
}

fn at_rapid(path: &mut Path) {
    path.moves
        .iter_mut()
        .for_each(|step| step.motion = Motion::Rapid);
}

#[track_caller]
fn assert_finds(outcome: &Outcome, kind: &FaultKind) {
    let kinds: Vec<_> = outcome.faults().map(|fault| &fault.kind).collect();
    assert!(kinds.contains(&kind), "{kinds:?}");
}

fn gouge(outcome: &Outcome) -> (f64, DVec3) {
    let mut gouges = outcome.faults().filter_map(|fault| match fault.kind {
        FaultKind::Gouge(depth) => Some((depth, fault.place)),
        _ => None,
    });
    gouges.next().unwrap()
}

fn material_left(outcome: &Outcome) -> f64 {
    let left = outcome
        .leftovers
        .iter()
        .filter(|leftover| leftover.remainder == Remainder::Material);
    left.map(|leftover| leftover.area).sum()
}

#[test]
fn sound_plans_have_no_faults_and_leave_nothing() {
    for (job, strategy) in [(&*MILLED, Strategy::Clear), (&*TURNED, Strategy::Turn)] {
        let outcome = with_path(job, strategy, |_| {});
        assert_eq!(
            (outcome.faults().count(), material_left(&outcome)),
            (0, 0.0)
        );
        assert!(
            outcome.surface_made > 0.98 && outcome.left_volume < 20.0,
            "{outcome:?}"
        );
    }
}

#[test]
fn a_shifted_pocket_gouges_one_wall_and_leaves_the_other() {
    let outcome = with_path(&MILLED, Strategy::Clear, |path| {
        shifted(path, DVec3::X * 0.3)
    });
    let (depth, place) = gouge(&outcome);
    assert!(
        (depth - 0.3).abs() < 0.02 && place.x < 10.0,
        "{depth} at {place}"
    );
    // The straight part of the other wall is 20 by 20.
    assert!((400.0..600.0).contains(&material_left(&outcome)));
}

#[test]
fn a_step_that_is_left_out_leaves_its_volume() {
    let outcome = with_path(&MILLED, Strategy::Clear, |path| path.moves.clear());
    let pocket = (30.0 * 26.0 - (4.0 - std::f64::consts::PI) * 9.0) * 20.0;
    assert!((outcome.left_volume / pocket - 1.0).abs() < 0.02);
    assert_eq!(outcome.faults().count(), 0);
}

#[test]
fn a_rapid_into_material_is_a_collision() {
    for (job, strategy) in [(&*MILLED, Strategy::Clear), (&*TURNED, Strategy::Turn)] {
        assert_finds(
            &with_path(job, strategy, at_rapid),
            &FaultKind::Collision(Striker::Rapid),
        );
    }
}

#[test]
fn a_shank_a_holder_and_a_cutter_that_cannot_plunge_collide() {
    let thick_shank = with_cutter(|tool| {
        (tool.shank_radius, tool.flute_length) = (tool.cutter.radius + 1.0, 8.0)
    });
    assert_finds(
        &with_path(&thick_shank, Strategy::Clear, |_| {}),
        &FaultKind::Collision(Striker::Shank),
    );
    let short = with_cutter(|tool| (tool.stickout, tool.flute_length) = (15.0, 12.0));
    assert_finds(
        &with_path(&short, Strategy::Clear, |_| {}),
        &FaultKind::Collision(Striker::Holder),
    );

    let slot = |path: &mut Path| {
        *path = feeds(
            dvec3(38.0, -20.0, 5.0),
            &[[38.0, -20.0, -15.0], [41.0, -20.0, -15.0]],
        )
    };
    let short_flutes = with_cutter(|tool| tool.flute_length = 8.0);
    assert_finds(
        &with_path(&short_flutes, Strategy::Clear, slot),
        &FaultKind::Collision(Striker::Shank),
    );
    let hollow = with_cutter(|tool| tool.plunges = false);
    assert_finds(
        &with_path(&hollow, Strategy::Clear, slot),
        &FaultKind::Collision(Striker::Plunge),
    );
    assert_eq!(
        with_path(&hollow, Strategy::Clear, |_| {}).faults().count(),
        0,
        "its own path ramps"
    );
}

#[test]
fn a_tap_without_its_hole_is_a_collision() {
    let mut job = MILLED.clone();
    let is_drilling = |step: &Step| matches!(&step.work, Work::Cut(operation) if operation.strategy == Strategy::Drill);
    job.setups[0].steps.retain(|step| !is_drilling(step));
    assert_finds(
        &with_path(&job, Strategy::Tap, |_| {}),
        &FaultKind::Collision(Striker::ThreadCore),
    );
}

#[test]
fn a_slot_round_a_window_cuts_its_middle_loose() {
    let job = with_cutter(|tool| {
        (
            tool.cutter,
            tool.shank_radius,
            tool.flute_length,
            tool.stickout,
        ) = (Cutter::flat(3.0), 3.0, 30.0, 40.0)
    });
    let corners = [
        (26.0, -10.0),
        (50.0, -10.0),
        (50.0, -30.0),
        (26.0, -30.0),
        (26.0, -10.0),
    ];
    let round = |path: &mut Path| {
        *path = feeds(
            dvec3(26.0, -10.0, 5.0),
            &corners.map(|corner| DVec2::from(corner).extend(-21.0).to_array()),
        )
    };
    let outcome = with_path(&job, Strategy::Clear, round);
    let fault = outcome.faults().next().unwrap();
    let FaultKind::LoosePiece(volume) = fault.kind else {
        panic!("{fault:?}")
    };
    assert!(
        (volume / (18.0 * 14.0 * 20.0) - 1.0).abs() < 0.05,
        "{volume}"
    );
    assert!(fault.place.distance(dvec3(22.0, 20.0, 10.0)) < 0.5);
    assert_eq!(fault.step, first(&job, Strategy::Clear));
}

#[test]
fn a_pass_round_the_whole_block_leaves_the_jaws_no_place() {
    let mut job = MILLED.clone();
    job.setups[0].holdings.truncate(1);
    let round = |path: &mut Path| {
        *path = feeds(
            dvec3(-20.0, 12.0, 5.0),
            &[[-20.0, 12.0, -25.0], [80.0, 12.0, -25.0]],
        )
    };
    assert_finds(
        &with_path(&job, Strategy::Clear, round),
        &FaultKind::HitsHolding,
    );
}

#[test]
fn a_grip_that_the_tables_refuse_holds_nothing() {
    let outcome = Simulator::new(&MILLED).run(&MILLED, &|_, _, _| Err("too weak".to_owned()));
    assert_finds(&outcome, &FaultKind::NotHeld("too weak".to_owned()));
}

#[test]
fn the_grip_of_a_vice_is_measured() {
    let outcome = with_path(&MILLED, Strategy::Clear, |_| {});
    let grip = outcome.setups[0].fixture.as_ref().unwrap().grip;
    assert!(
        (grip.span - 40.0).abs() < 1e-6 && (grip.length - 16.0).abs() < 0.5,
        "{grip:?}"
    );
    assert!((grip.area / (60.0 * 16.0) - 1.0).abs() < 0.1, "{grip:?}");
}

#[test]
fn the_holding_knows_the_very_corners_of_the_part() {
    let simulator = Simulator::new(&MILLED);
    let edges = &simulator.workpiece().skin.edges;
    for corner in [DVec3::ZERO, dvec3(60.0, 40.0, 20.0)] {
        assert!(edges.iter().any(|point| point.distance(corner) < 1e-9));
    }
}

#[test]
fn a_diameter_that_is_turned_too_small_is_a_gouge() {
    let (depth, _) = gouge(&with_path(&TURNED, Strategy::Turn, |path| {
        shifted(path, DVec3::NEG_Y * 0.25)
    }));
    assert!((0.18..=0.26).contains(&depth), "{depth}");
}

#[test]
fn a_turning_tool_hits_the_work_with_its_head_and_the_chuck_with_its_tip() {
    let backwards = |path: &mut Path| *path = feeds(dvec3(-25.0, 20.0, 0.0), &[[-25.0, 6.0, 0.0]]);
    assert_finds(
        &with_path(&TURNED, Strategy::Turn, backwards),
        &FaultKind::Collision(Striker::Shank),
    );
    let too_far = |path: &mut Path| *path = feeds(dvec3(3.0, 20.0, 0.0), &[[-60.0, 20.0, 0.0]]);
    assert_finds(
        &with_path(&TURNED, Strategy::Turn, too_far),
        &FaultKind::HitsHolding,
    );
}

#[test]
fn nothing_holds_a_part_that_has_been_parted_off() {
    let mut job = TURNED.clone();
    let steps = &mut job.setups[0].steps;
    let last = steps.len() - 1;
    steps.swap(last - 1, last);
    assert_finds(
        &with_path(&job, Strategy::Face, |_| {}),
        &FaultKind::NotHeld("it has been parted off".to_owned()),
    );
}

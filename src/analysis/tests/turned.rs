//! Steps, grooves, threads and keyways on a bar.

use super::*;

#[test]
fn a_small_step_is_the_guest_of_a_large_one_and_never_its_host() {
    let nested = build(&[
        bar(40.0, 100.0),
        ring(0.0, 30.0, 40.0, false),
        ring(0.0, 20.0, 15.0, false),
    ]);
    assert_eq!(ways(&nested, 1), [(UP, 40.0, vec![])]);
    assert_eq!(ways(&nested, 2), [(UP, 15.0, vec![1])]);
    assert_near(
        nested.facts(2).volume,
        (disc(30.0) - disc(20.0)) * 15.0,
        0.01,
    );
    assert_near(
        nested.volume(),
        disc(40.0) * 60.0 + disc(30.0) * 25.0 + disc(20.0) * 15.0,
        0.01,
    );
    assert!(nested.facts(2).coaxial && nested.facts(2).crosses.is_empty());

    let in_line = build(&[
        bar(40.0, 100.0),
        ring(15.0, 30.0, 25.0, false),
        ring(0.0, 20.0, 15.0, false),
    ]);
    assert_eq!(ways(&in_line, 1), [(UP, 40.0, vec![])]);
    assert_eq!(ways(&in_line, 2), [(UP, 15.0, vec![])]);
}

#[test]
fn a_groove_is_reached_from_the_nearer_end_first() {
    let shape = build(&[
        bar(40.0, 100.0),
        ring(60.0, 30.0, 40.0, false),
        ring(80.0, 26.0, 3.0, false),
    ]);
    assert_eq!(ways(&shape, 1), [(DOWN, 40.0, vec![])]);
    assert_eq!(
        ways(&shape, 2),
        [(DOWN, 20.0, vec![1]), (UP, 83.0, vec![1])]
    );
    assert_eq!(shape.facts(2).entry, Some(wall(1)));
}

#[test]
fn an_inner_groove_is_reached_through_its_bore() {
    let shape = build(&[
        bar(40.0, 100.0),
        hole([0.0, 0.0, 100.0], DOWN, 20.0, Blind(70.0)),
        ring(40.0, 24.0, 3.0, true),
    ]);
    assert_eq!(ways(&shape, 2), [(DOWN, 60.0, vec![1])]);
    assert_eq!(ways(&shape, 1), [(DOWN, 70.0, vec![])]);
    assert_eq!(
        (shape.facts(2).entry, shape.facts(2).wall),
        (Some(wall(1)), Some((8.0, 0)))
    );
    assert_near(shape.facts(2).volume, (disc(24.0) - disc(20.0)) * 3.0, 0.01);
}

#[test]
fn a_bored_step_follows_its_pilot_hole() {
    let shape = build(&[
        bar(40.0, 50.0),
        ring(40.0, 30.0, 10.0, true),
        hole([0.0, 0.0, 50.0], DOWN, 20.0, Through),
    ]);
    assert_eq!(ways(&shape, 1), [(DOWN, 10.0, vec![2])]);
    assert_eq!(ways(&shape, 2), [(DOWN, 50.0, vec![]), (UP, 50.0, vec![])]);
}

#[test]
fn a_thread_is_cut_from_the_end_that_it_starts_at() {
    let stepped = build(&[
        bar(40.0, 100.0),
        ring(0.0, 20.0, 30.0, false),
        sleeve(0.0, 20.0, 25.0),
        chamfer(wall(2), side(0, DOWN), 1.0),
    ]);
    assert_eq!(ways(&stepped, 2), [(UP, 25.0, vec![1])]);
    assert_eq!(ways(&stepped, 3), [(UP, 1.0, vec![1])]);
    assert_eq!(
        (edge(&stepped, 3).diameter, edge(&stepped, 3).drop),
        (Some(20.0), Some(30.0))
    );
    let stud = build(&[bar(10.0, 100.0), sleeve(80.0, 10.0, 20.0)]);
    assert_eq!(ways(&stud, 1), [(DOWN, 20.0, vec![])]);
    assert_near(stud.volume(), disc(10.0) * 100.0, 1e-3);
}

#[test]
fn a_keyway_and_a_cross_hole_start_on_a_curve() {
    let keyway = Form::Prism {
        at: DVec3::new(10.0, 0.0, 15.0),
        axis: -X,
        along: UP,
        outline: rectangle(20.0, 6.0, 3.0),
        depth: Blind(3.5),
    };
    let shape = build(&[
        bar(40.0, 100.0),
        ring(0.0, 20.0, 30.0, false),
        keyway,
        hole([0.0, 20.0, 70.0], -Y, 5.0, Through),
    ]);
    assert_eq!(ways(&shape, 2), [(-X, 3.5, vec![1])]);
    let approach = &shape.facts(2).approaches[0];
    assert!(approach.curved && approach.slant == 0.0 && !outline(&shape, 2).open);
    assert_eq!(approach.clearance_profile[0].0, 5.0);
    assert_near(approach.clearance_profile.last().unwrap().1, 10.0, 0.1);

    assert_eq!(ways(&shape, 3), [(-Y, 40.0, vec![]), (Y, 40.0, vec![])]);
    assert!(
        !shape.facts(3).breaks_edge
            && !shape.facts(3).coaxial
            && shape.facts(3).approaches[0].clearance_profile.is_empty()
    );
    assert_near(
        shape.facts(3).volume,
        disc(5.0) * 40.0 * (1.0 - 1.0 / 512.0),
        1.5,
    );
}

#[test]
fn a_thin_tube_stays_in_one_piece() {
    let shape = build(&[
        bar(100.0, 50.0),
        hole([0.0, 0.0, 50.0], DOWN, 99.9, Through),
        chamfer(wall(1), side(0, UP), 0.02),
    ]);
    assert_near(shape.volume(), (disc(100.0) - disc(99.9)) * 50.0, 0.5);
    assert_eq!(shape.facts(1).wall, Some((0.05, 0)));
}

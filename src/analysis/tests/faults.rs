//! Forms that make no part.

use super::*;

/// The faults of these forms, which follow a plate, as `index: cause`.
fn faults(forms: &[Form]) -> Vec<String> {
    let faults = MeasuredPart::build(&[&[plate()], forms].concat())
        .err()
        .unwrap_or_default();
    faults
        .iter()
        .map(|fault| format!("{}: {}", fault.feature, fault.kind))
        .collect()
}

#[test]
fn misplaced_cuts_are_all_reported() {
    let forms = [
        hole([200.0, 30.0, 20.0], DOWN, 5.0, Through),
        hole([10.0, 30.0, 20.0], UP, 5.0, Blind(5.0)),
        hole([20.0, 30.0, 17.0], DOWN, 5.0, Through),
        hole([30.0, 30.0, 22.0], DOWN, 5.0, Through),
        hole([40.0, 30.0, 20.0], DOWN, 5.0, Through),
        hole([40.0, 30.0, 20.0], DOWN, 5.0, Through),
        hole([50.0, 30.0, 20.005], DOWN, 5.0, Through),
        hole([60.0, 30.0, 19.995], DOWN, 5.0, Through),
    ];
    let expected = [
        "1: lies outside the body",
        "2: points away from the material",
        "3: starts 3 mm below the surface and no feature opens the way",
        "4: floats 2 mm above the part",
        "6: removes nothing: other features have already cut there",
    ];
    assert_eq!(faults(&forms), expected);
}

#[test]
fn misplaced_bosses() {
    let forms = [
        boss([10.0, 30.0, 22.0], UP, 5.0, 5.0),
        boss([20.0, 30.0, 20.0], DOWN, 5.0, 5.0),
        boss([30.0, 30.0, 17.0], UP, 5.0, 5.0),
        boss([200.0, 30.0, 20.0], UP, 5.0, 5.0),
    ];
    let expected = [
        "1: floats 2 mm above the part",
        "2: points into the material instead of away from it",
        "3: starts 3 mm below the surface and no feature opens the way",
        "4: lies outside the body",
    ];
    assert_eq!(faults(&forms), expected);
}

#[test]
fn impossible_forms() {
    let bow_tie = polygon(&[[0.0, 0.0], [10.0, 10.0], [10.0, 0.0], [0.0, 10.0]], 0.0);
    let forms = [
        prism([10.0, 10.0, 20.0], bow_tie, Blind(5.0)),
        pocket([50.0, 30.0, 20.0], [20.0, 10.0, 5.0], 6.0),
        widened([80.0, 30.0, 20.0], 8.0, Some((6.0, 3.0)), None),
        bar(10.0, 10.0),
        chamfer(side(0, UP), wall(2), 1.0),
    ];
    let expected = [
        "1: has an outline that crosses itself",
        "2: has a corner radius of 6 mm, but at most 5 mm fits",
        "3: has a counterbore or countersink of 6 mm, no wider than the hole's 8 mm",
        "4: is a second body: a part has one box or cylinder",
    ];
    assert_eq!(faults(&forms), expected);
    assert_eq!(
        MeasuredPart::build(&[]).unwrap_err(),
        [FaultKind::NoBody.of(0)]
    );
}

#[test]
fn impossible_edges() {
    let forms = [
        chamfer(side(0, UP), side(0, DOWN), 1.0),
        chamfer(side(0, UP), side(0, X), 25.0),
        chamfer(side(0, UP), floor(0), 1.0),
        pocket([50.0, 30.0, 20.0], [20.0, 20.0, 10.0], 2.0),
        fillet(wall(4), floor(4), 3.0),
    ];
    let expected = [
        "1: has no edge: its two faces do not meet",
        "2: is larger than its face: it takes 25 mm where there are 20 mm",
        "3: names a face `floor` that its feature does not have",
        "5: is larger than its face: it takes 3 mm where there are 2 mm",
    ];
    assert_eq!(faults(&forms), expected);
}

#[test]
fn cuts_that_destroy_the_part() {
    let channel = prism(
        [50.0, 30.0, 20.0],
        Outline::Channel { width: 5.0 },
        Blind(20.0),
    );
    assert_eq!(faults(&[channel]), ["1: cuts the part into 2 pieces"]);
    assert_eq!(
        faults(&[hole([50.0, 30.0, 20.0], DOWN, 500.0, Through)]),
        ["1: leaves no material"]
    );
}

#[test]
fn a_thread_needs_its_cylinder() {
    let kind = |thread| {
        MeasuredPart::build(&[bar(40.0, 100.0), ring(0.0, 20.0, 30.0, false), thread])
            .unwrap_err()
            .remove(0)
            .kind
    };
    assert_eq!(
        kind(sleeve(0.0, 16.0, 20.0)),
        FaultKind::NoCylinder { diameter: 16.0 }
    );
    assert_eq!(kind(sleeve(0.0, 20.0, 35.0)), FaultKind::RunsIntoShoulder);
}

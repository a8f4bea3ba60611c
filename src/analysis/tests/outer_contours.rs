//! Cuts that take everything outside a profile.

use super::*;

/// 80 by 40, in the middle of the plate.
const OBLONG: [[f64; 2]; 4] = [[10.0, 10.0], [90.0, 10.0], [90.0, 50.0], [10.0, 50.0]];
/// The same with a notch 12 wide and 20 deep.
const FORK: [[f64; 2]; 8] = [
    [10.0, 10.0],
    [90.0, 10.0],
    [90.0, 24.0],
    [70.0, 24.0],
    [70.0, 36.0],
    [90.0, 36.0],
    [90.0, 50.0],
    [10.0, 50.0],
];

/// From the top of the plate, in its coordinates. `radii` are of the inner and the outer corners.
fn around(points: &[[f64; 2]], radii: [f64; 2], depth: Depth) -> Form {
    let outline = Outline::Around {
        points: points
            .iter()
            .copied()
            .map(|point| DVec2::from(point).extend(0.0))
            .collect(),
        corner_radius: radii[0],
        edge_radius: radii[1],
    };
    prism([0.0, 0.0, 20.0], outline, depth)
}

/// What rounding takes off a square corner.
fn spandrel(radius: f64) -> f64 {
    radius * radius * (1.0 - PI / 4.0)
}

#[track_caller]
fn fault_of(contour: Form) -> FaultKind {
    let mut faults = MeasuredPart::build(&[plate(), contour]).unwrap_err();
    assert_eq!((faults.len(), faults[0].feature), (1, 1), "{faults:?}");
    faults.remove(0).kind
}

#[test]
fn a_through_contour_leaves_its_profile_and_is_cut_from_either_side() {
    let shape = build(&[plate(), around(&OBLONG, [3.0, 0.0], Through)]);
    assert_near(shape.volume(), 80.0 * 40.0 * 20.0, 0.01);
    assert_near(shape.facts(1).volume, 2800.0 * 20.0, 0.01);
    assert_eq!(shape.facts(1).entry, Some(side(0, UP)));
    assert_eq!(shape.facts(1).exit, Some(side(0, DOWN)));
    assert_eq!(ways(&shape, 1), [(DOWN, 20.0, vec![]), (UP, 20.0, vec![])]);
    let expected = OutlineFacts {
        area: 2800.0,
        perimeter: 240.0,
        length: 100.0,
        open: true,
        ..OutlineFacts::default()
    };
    assert_eq!(outline(&shape, 1), &expected);
}

#[test]
fn a_notch_limits_the_cutter_whichever_way_the_profile_runs() {
    let mut clockwise = FORK;
    clockwise.reverse();
    for profile in [FORK, clockwise] {
        let shape = build(&[plate(), around(&profile, [4.0, 2.0], Through)]);
        let facts = outline(&shape, 1);
        assert_eq!((facts.corners, facts.corner_radius), (2, Some(4.0)));
        assert_eq!(facts.narrowest, Some(12.0));
        let area = 2800.0 + 240.0 - 2.0 * spandrel(4.0) + 6.0 * spandrel(2.0);
        assert_near(facts.area, area, 0.05);
        assert_near(shape.facts(1).volume, area * 20.0, 1.0);
        let shortcuts = (2.0 * 4.0 + 6.0 * 2.0) * (2.0 - PI / 2.0);
        assert_near(facts.perimeter, 280.0 - shortcuts, 0.1);
    }
}

#[test]
fn only_the_part_of_a_profile_that_lies_in_the_body_is_a_wall() {
    // It takes a triangle of 30 by 40 off one corner.
    let profile = [
        [-20.0, -20.0],
        [115.0, -20.0],
        [115.0, 0.0],
        [55.0, 80.0],
        [-20.0, 80.0],
    ];
    let shape = build(&[plate(), around(&profile, [0.0; 2], Through)]);
    let facts = outline(&shape, 1);
    assert_eq!((facts.area, facts.perimeter), (600.0, 50.0));
}

#[test]
fn a_profile_may_run_along_the_sides_of_the_body() {
    let profile = [[0.0, 0.0], [100.0, 0.0], [100.0, 60.0], [0.0, 60.0]];
    let shape = build(&[plate(), around(&profile, [0.0, 10.0], Through)]);
    assert_near(shape.facts(1).volume, 4.0 * spandrel(10.0) * 20.0, 10.0);
    assert_eq!(shape.facts(1).approaches.len(), 2);
}

#[test]
fn a_blind_contour_hosts_what_starts_on_its_floor_and_wall() {
    let shape = build(&[
        plate(),
        around(&OBLONG, [0.0; 2], Blind(8.0)),
        hole([5.0, 30.0, 12.0], DOWN, 4.0, Blind(5.0)),
        hole([50.0, 10.0, 16.0], Y, 4.0, Blind(5.0)),
        hole([50.0, 30.0, 20.0], DOWN, 4.0, Blind(5.0)),
    ]);
    assert_eq!(ways(&shape, 1), [(DOWN, 8.0, vec![])]);
    assert_eq!(shape.facts(1).floor_thickness, Some(12.0));
    assert_eq!(ways(&shape, 2), [(DOWN, 5.0, vec![1])]);
    assert_eq!(shape.facts(2).approaches[0].clearance_profile, [(3.0, 8.0)]);
    assert_eq!(ways(&shape, 3), [(Y, 5.0, vec![1])]);
    assert_eq!(ways(&shape, 4), [(DOWN, 5.0, vec![])]);
}

#[test]
fn a_boss_within_the_profile_stands_beside_the_cut() {
    let shape = build(&[
        plate(),
        around(&OBLONG, [0.0; 2], Through),
        boss([50.0, 30.0, 20.0], UP, 20.0, 15.0),
    ]);
    let [from_above, from_below] = &shape.facts(1).approaches[..] else {
        panic!("{shape:?}");
    };
    assert_near(from_above.clearance_profile[0].0, 10.0, 0.05);
    assert_eq!(from_above.clearance_profile[0].1, 15.0);
    assert_eq!(from_below.clearance_profile, []);
}

#[test]
fn a_hole_knows_its_wall_to_the_contour_and_the_rim_takes_a_chamfer() {
    let shape = build(&[
        plate(),
        around(&OBLONG, [0.0, 5.0], Through),
        hole([50.0, 15.0, 20.0], DOWN, 6.0, Through),
        chamfer(side(0, UP), wall(1), 1.0),
    ]);
    assert_eq!(shape.facts(2).wall, Some((2.0, 1)));
    assert_near(edge(&shape, 3).length, 200.0 + 10.0 * PI, 0.1);
}

#[test]
fn senseless_profiles_are_faults() {
    let shifted = |by: f64| OBLONG.map(|[x, y]| [x + by, y]);
    let larger = [[-5.0, -5.0], [105.0, -5.0], [105.0, 65.0], [-5.0, 65.0]];
    let bow = [OBLONG[0], OBLONG[2], OBLONG[1], OBLONG[3]];
    let cut = |profile: &[[f64; 2]]| fault_of(around(profile, [0.0; 2], Through));
    assert_eq!(cut(&larger), FaultKind::EnclosesBody);
    assert_eq!(cut(&shifted(200.0)), FaultKind::LeavesNothing);
    assert_eq!(cut(&bow), FaultKind::OutlineCrossesItself);
    // Only the fork's prongs are left on the plate.
    let prongs = FORK.map(|[x, y]| [x - 75.0, y]);
    assert_eq!(cut(&prongs), FaultKind::Splits { pieces: 2 });
}

#[test]
fn radii_must_fit_the_sides() {
    assert_eq!(
        fault_of(around(&FORK, [7.0, 0.0], Through)).to_string(),
        "has a corner radius of 7 mm, but at most 6 mm fits"
    );
    assert_eq!(
        fault_of(around(&FORK, [4.0, 8.0], Through)).to_string(),
        "has an edge radius of 8 mm, but at most 7 mm fits"
    );
}

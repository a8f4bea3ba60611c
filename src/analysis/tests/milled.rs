//! Holes, pockets, steps and bosses in a block.

use super::*;

#[test]
fn a_counterbored_or_countersunk_hole_has_one_way_in() {
    let shape = build(&[
        plate(),
        widened([20.0, 30.0, 20.0], 6.0, Some((12.0, 5.0)), None),
        widened([60.0, 30.0, 20.0], 6.0, None, Some((12.0, 90.0))),
    ]);
    let bored = disc(6.0) * 15.0 + disc(12.0) * 5.0;
    let sunk = disc(6.0) * 17.0 + PI * (36.0 + 18.0 + 9.0);
    assert_near(shape.facts(1).volume, bored, 1e-3);
    assert_near(shape.volume(), 120_000.0 - bored - sunk, 1e-4 * sunk);
    assert_eq!(ways(&shape, 1), [(DOWN, 20.0, vec![])]);
    assert_eq!(ways(&shape, 2), [(DOWN, 20.0, vec![])]);
    assert!(!shape.facts(1).approaches[0].curved);
}

#[test]
fn holes_made_without_booleans_count_like_the_others() {
    let shape = build(&[
        plate(),
        widened(
            [20.0, 30.0, 20.0],
            6.0,
            Some((12.0, 5.0)),
            Some((13.0, 90.0)),
        ),
        drilled([60.0, 30.0, 20.0], DOWN, 8.0, 10.0),
    ]);
    // A chamfer on each sends both through booleans.
    let mut forms = shape.forms.clone();
    forms.extend([1, 2].map(|hole| chamfer(side(0, UP), wall(hole), 0.01)));
    let by_booleans = build(&forms);
    assert_near(by_booleans.volume(), shape.volume(), 0.02);
    assert_near(by_booleans.area(), shape.area(), 0.5);
    assert!(!shape.solid.mesh(0).has_failed());
}

#[test]
fn a_drill_point_can_break_through() {
    let shape = build(&[plate(), drilled([20.0, 30.0, 20.0], DOWN, 10.0, 18.0)]);
    assert_eq!(
        (shape.facts(1).exit, shape.facts(1).floor_thickness),
        (Some(side(0, DOWN)), None)
    );
    assert_eq!(ways(&shape, 1), [(DOWN, 18.0, vec![])]);
}

#[test]
fn a_through_hole_ends_in_the_pocket_below() {
    let below = Form::Prism {
        at: DVec3::new(50.0, 30.0, 0.0),
        axis: UP,
        along: X,
        outline: rectangle(30.0, 20.0, 3.0),
        depth: Blind(8.0),
    };
    let shape = build(&[plate(), hole([50.0, 30.0, 20.0], DOWN, 6.0, Through), below]);
    assert_eq!(
        (shape.facts(1).depth, shape.facts(1).exit),
        (12.0, Some(floor(2)))
    );
    assert_eq!(ways(&shape, 1), [(DOWN, 12.0, vec![]), (UP, 12.0, vec![2])]);
    assert_eq!(shape.facts(1).approaches[1].clearance_profile, [(7.0, 8.0)]);
    assert_eq!(
        (shape.facts(2).exit, shape.facts(2).floor_thickness),
        (None, Some(12.0))
    );
}

#[test]
fn a_hole_from_the_top_opens_in_the_pocket_round_it() {
    let shape = build(&[
        plate(),
        hole([50.0, 30.0, 20.0], DOWN, 6.0, Blind(15.0)),
        pocket([50.0, 30.0, 20.0], [30.0, 20.0, 5.0], 3.0),
    ]);
    assert_eq!(ways(&shape, 1), [(DOWN, 10.0, vec![2])]);
    assert_eq!(ways(&shape, 2), [(DOWN, 5.0, vec![])]);
    assert_near(shape.facts(1).volume, disc(6.0) * 10.0, 0.01);
}

#[test]
fn crossing_holes_know_each_other() {
    let shape = build(&[
        plate(),
        hole([0.0, 30.0, 10.0], X, 10.0, Through),
        drilled([30.0, 30.0, 20.0], DOWN, 6.0, 10.0),
        hole([70.0, 30.0, 5.0], DOWN, 4.0, Through),
    ]);
    assert_eq!(shape.facts(1).crosses, [2, 3]);
    assert_eq!(
        (&shape.facts(2).crosses, shape.facts(2).exit),
        (&vec![1], Some(wall(1)))
    );
    assert_eq!(shape.facts(1).wall, Some((5.0, 0)));
    // The third starts on the wall of the first, so it can only be drilled from outside.
    assert_eq!(shape.facts(3).entry, Some(wall(1)));
    assert_eq!(
        shape
            .facts(3)
            .approaches
            .iter()
            .map(|approach| approach.direction)
            .collect::<Vec<_>>(),
        [UP]
    );
}

#[test]
fn thin_walls_are_found_in_any_direction() {
    let shape = build(&[
        plate(),
        hole([40.0, 30.0, 20.0], DOWN, 10.0, Through),
        hole([47.0, 37.0, 20.0], DOWN, 8.0, Blind(5.0)),
        hole([80.0, 0.0, 7.0], Y, 4.0, Through),
        hole([85.5, 30.0, 20.0], DOWN, 6.0, Through),
    ]);
    assert_eq!(shape.facts(1).wall, Some((0.8995, 2)));
    assert_eq!(shape.facts(2).wall, Some((0.8995, 1)));
    assert_eq!(
        (shape.facts(3).wall, shape.facts(4).wall),
        (Some((0.5, 4)), Some((0.5, 3)))
    );
}

#[test]
fn a_hole_can_break_an_edge() {
    let shape = build(&[
        plate(),
        hole([2.0, 30.0, 20.0], DOWN, 6.0, Through),
        hole([97.0, 30.0, 20.0], DOWN, 5.0, Through),
    ]);
    assert!(shape.facts(1).breaks_edge && !shape.facts(2).breaks_edge);
    assert_eq!(
        (shape.facts(1).wall, shape.facts(2).wall),
        (None, Some((0.5, 0)))
    );
}

#[test]
fn a_slanted_hole_is_open_all_round() {
    let axis = DVec3::new(0.5, 0.0, -(0.75f64.sqrt()));
    let shape = build(&[plate(), hole([40.0, 30.0, 20.0], axis, 6.0, Through)]);
    assert_near(shape.volume(), 120_000.0 - disc(6.0) * 20.0 / -axis.z, 0.01);
    let approach = &shape.facts(1).approaches[0];
    assert_eq!(
        (approach.slant, approach.curved, shape.facts(1).breaks_edge),
        (30.0, false, false)
    );
    assert_near(approach.depth, (20.0 + 3.0) / -axis.z, 0.01);
    // The face rises at 30° from the rim, and the profile never lies below it.
    assert!(
        approach
            .clearance_profile
            .windows(2)
            .all(|pair| pair[0].1 >= pair[1].0 * 30f64.to_radians().tan() - 0.01)
    );
}

#[test]
fn an_overhung_hole_has_no_approach() {
    let shape = build(&[
        plate(),
        pocket([50.0, 30.0, 20.0], [30.0, 20.0, 5.0], 3.0),
        hole([63.0, 30.0, 15.0], DOWN, 6.0, Blind(5.0)),
    ]);
    assert_eq!(
        (ways(&shape, 2), shape.facts(2).entry),
        (vec![], Some(floor(1)))
    );
}

#[test]
fn a_step_takes_the_side_that_its_edge_is_on() {
    for y in [0.0, 60.0] {
        let shape = build(&[
            plate(),
            prism(
                [50.0, y, 20.0],
                Outline::Shoulder { width: 10.0 },
                Blind(5.0),
            ),
        ]);
        assert_near(shape.facts(1).volume, 5000.0, 0.01);
        let expected = OutlineFacts {
            area: 1000.0,
            perimeter: 100.0,
            length: 100.0,
            open: true,
            ..OutlineFacts::default()
        };
        assert_eq!(outline(&shape, 1), &expected);
        assert_eq!(
            (ways(&shape, 1), shape.facts(1).floor_thickness),
            (vec![(DOWN, 5.0, vec![])], Some(15.0))
        );
    }
}

#[test]
fn channels_and_open_slots_have_corners_only_in_material() {
    let shape = build(&[
        plate(),
        prism(
            [50.0, 10.0, 20.0],
            Outline::Channel { width: 8.0 },
            Blind(5.0),
        ),
        pocket([-5.0, 40.0, 20.0], [50.0, 10.0, 5.0], 5.0),
    ]);
    let summary = |outline: &OutlineFacts| {
        (
            outline.narrowest,
            outline.corner_radius,
            outline.corners,
            outline.open,
            outline.length,
        )
    };
    assert_eq!(
        summary(outline(&shape, 1)),
        (Some(8.0), None, 0, true, 100.0)
    );
    assert_eq!(
        summary(outline(&shape, 2)),
        (Some(10.0), Some(5.0), 2, true, 20.0)
    );
    assert_eq!(shape.facts(1).wall, Some((6.0, 0)));
}

#[test]
fn a_polygon_reads_as_seen_from_above_and_is_as_wide_as_its_narrowest_place() {
    let narrowest = |points: &[[f64; 2]]| {
        let shape = build(&[
            plate(),
            prism([10.0, 10.0, 20.0], polygon(points, 1.0), Blind(5.0)),
        ]);
        outline(&shape, 1).narrowest.unwrap()
    };
    assert_eq!(
        narrowest(&[
            [0.0, 0.0],
            [40.0, 0.0],
            [40.0, 12.0],
            [7.0, 12.0],
            [7.0, 40.0],
            [0.0, 40.0]
        ]),
        7.0
    );
    assert_eq!(
        narrowest(&[
            [0.0, 0.0],
            [20.0, 13.0],
            [40.0, 0.0],
            [40.0, 30.0],
            [20.0, 17.0],
            [0.0, 30.0]
        ]),
        4.0
    );
    // The incircle of an equilateral triangle.
    let triangle = narrowest(&[[0.0, 0.0], [30.0, 0.0], [15.0, 25.98]]);
    assert!((16.5..=17.33).contains(&triangle), "{triangle}");
}

#[test]
fn an_island_stays_and_narrows_its_pocket() {
    let shape = build(&[
        plate(),
        boss([50.0, 30.0, 10.0], UP, 16.0, 6.0),
        pocket([50.0, 30.0, 20.0], [60.0, 40.0, 10.0], 5.0),
        hole([50.0, 30.0, 16.0], DOWN, 5.0, Blind(8.0)),
    ]);
    assert_near(
        shape.facts(2).volume,
        (2400.0 - (4.0 - PI) * 25.0) * 10.0 - disc(16.0) * 6.0,
        2.0,
    );
    assert_eq!(
        (
            outline(&shape, 2).narrowest,
            outline(&shape, 1).narrowest,
            outline(&shape, 1).cover
        ),
        (Some(12.0), Some(12.0), 4.0)
    );
    assert_eq!(ways(&shape, 1), [(DOWN, 10.0, vec![2])]);
    assert_eq!(ways(&shape, 2), [(DOWN, 10.0, vec![])]);
    assert_eq!(ways(&shape, 3), [(DOWN, 8.0, vec![1, 2])]);
    assert_eq!(
        shape.facts(3).approaches[0].clearance_profile,
        [(17.5, 4.0)]
    );
}

#[test]
fn a_relief_follows_its_grid() {
    // A trough: depth 4 - x² / 100, whose radius is 50 at the bottom.
    let depths = vec![vec![0.0, 3.0, 4.0, 3.0, 0.0]; 2];
    let relief = Form::Relief {
        at: DVec3::new(50.0, 30.0, 20.0),
        axis: DOWN,
        along: X,
        length: 40.0,
        width: 30.0,
        depths,
    };
    let shape = build(&[plate(), relief]);
    assert_near(shape.facts(1).volume, 2.0 / 3.0 * 4.0 * 40.0 * 30.0, 3.0);
    assert_near(outline(&shape, 1).corner_radius.unwrap(), 50.0, 0.01);
    assert_eq!(
        (ways(&shape, 1), shape.facts(1).floor_thickness),
        (vec![(DOWN, 4.0, vec![])], Some(16.0))
    );
}

#[test]
fn a_blank_must_contain_the_part() {
    let bored = |diameter| build(&[plate(), hole([50.0, 30.0, 20.0], DOWN, diameter, Through)]);
    assert_eq!(bored(20.0).volume_outside(&bored(16.0)), 0.0);
    assert_eq!(bored(20.0).volume_outside(&bored(20.0)), 0.0);
    assert_near(
        bored(16.0).volume_outside(&bored(20.0)),
        (disc(20.0) - disc(16.0)) * 20.0,
        0.01,
    );
}

#[test]
fn facets_do_not_stick_out_of_a_blank_that_just_fits() {
    let blank = build(&[Form::Box {
        corner: DVec3::new(-20.0, -20.0, 0.0),
        size: DVec3::splat(40.0),
    }]);
    assert_eq!(build(&[bar(40.0, 40.0)]).volume_outside(&blank), 0.0);
}

#[test]
fn neighbouring_cuts_leave_no_scrap_that_limits_a_cutter() {
    let shape = build(&[
        block([100.0, 60.0, 30.0]),
        pocket([75.0, 20.0, 30.0], [30.0, 16.0, 8.0], 6.0),
        fillet(wall(1), floor(1), 1.0),
        pocket([85.0, 15.0, 30.0], [16.0, 12.0, 8.0], 4.0),
        hole([70.0, 10.0, 30.0], DOWN, 5.0, Through),
        // The first touches the side of the block, and the last two touch each other.
        prism([85.0, 45.0, 30.0], rectangle(30.0, 8.0, 4.0), Through),
        pocket([35.0, 25.0, 30.0], [30.0, 8.0, 5.0], 4.0),
        pocket([30.0, 15.0, 30.0], [16.0, 12.0, 8.0], 3.0),
    ]);
    assert_eq!(outline(&shape, 1).narrowest, Some(16.0));
    assert_eq!(outline(&shape, 1).corner_radius, Some(6.0));
    assert!(!shape.facts(4).breaks_edge);
    assert_eq!(outline(&shape, 5).narrowest, Some(8.0));
    assert_eq!(ways(&shape, 7), [(DOWN, 8.0, vec![6])]);
}

#[test]
fn a_thin_wall_is_found_where_only_the_tip_of_a_hole_comes_close() {
    let shape = build(&[
        block([100.0, 60.0, 30.0]),
        drilled([65.0, 10.0, 30.0], DOWN, 4.0, 8.0),
        drilled([70.0, 0.0, 15.0], Y, 16.0, 8.0),
    ]);
    let thinnest = [1, 2].map(|hole| {
        [
            shape.facts(hole).wall.map(|wall| wall.0),
            shape.facts(hole).floor_thickness,
        ]
    });
    assert!(
        thinnest
            .iter()
            .flatten()
            .flatten()
            .any(|&thickness| thickness < 0.6),
        "{thinnest:?}"
    );
}

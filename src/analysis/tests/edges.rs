//! Chamfers and fillets.

use super::*;

/// The area that a fillet of radius 1 takes from a square corner, and how deep its centre lies.
const SPANDREL: f64 = 1.0 - PI / 4.0;
const SPANDREL_CENTRE: f64 = (10.0 - 3.0 * PI) / (12.0 - 3.0 * PI);

#[test]
fn a_fillet_rounds_the_edge_of_a_box() {
    let shape = build(&[plate(), fillet(side(0, UP), side(0, -Y), 5.0)]);
    assert_near(shape.facts(1).volume, SPANDREL * 25.0 * 100.0, 1e-3);
    assert_near(shape.volume(), 120_000.0 - shape.facts(1).volume, 4.0);
    assert_eq!(
        edge(&shape, 1),
        &EdgeFacts {
            length: 100.0,
            angle: 90.0,
            ..EdgeFacts::default()
        }
    );
}

#[test]
fn a_hole_mouth_is_chamfered_along_its_axis() {
    let shape = build(&[
        plate(),
        hole([50.0, 30.0, 20.0], DOWN, 10.0, Blind(8.0)),
        chamfer(side(0, UP), wall(1), 1.0),
    ]);
    let cone = 0.5 * 2.0 * PI * (5.0 + 1.0 / 3.0);
    assert_near(shape.facts(2).volume, cone, 0.02);
    assert_near(shape.volume(), 120_000.0 - disc(10.0) * 8.0 - cone, 0.05);
    let edge = edge(&shape, 2);
    assert_near(edge.length, 10.0 * PI, 1e-3);
    assert_eq!(
        (edge.diameter, edge.in_hole, edge.room, edge.drop),
        (Some(10.0), true, Some(10.0), Some(8.0))
    );
    assert_eq!(ways(&shape, 2), [(DOWN, 1.0, vec![1])]);
    assert_eq!(ways(&shape, 1), [(DOWN, 8.0, vec![])]);
}

#[test]
fn a_boss_has_a_convex_rim_and_a_concave_foot() {
    let shape = build(&[
        plate(),
        boss([50.0, 30.0, 20.0], UP, 20.0, 8.0),
        chamfer(top(1), wall(1), 1.0),
        fillet(wall(1), side(0, UP), 2.0),
    ]);
    let (rim, foot) = (
        PI * (10.0 - 1.0 / 3.0),
        SPANDREL * 4.0 * 2.0 * PI * (10.0 + 2.0 * SPANDREL_CENTRE),
    );
    assert_near(shape.facts(3).volume, foot, 0.1);
    assert_near(
        shape.volume(),
        120_000.0 + disc(20.0) * 8.0 - rim + foot,
        0.5,
    );
    assert_eq!(
        (edge(&shape, 2).concave, edge(&shape, 2).room),
        (false, None)
    );
    // Close to the wall, the fillet rises from 8 below the top to 6.
    assert!((6.0..7.0).contains(&edge(&shape, 2).drop.unwrap()));
    assert!(edge(&shape, 3).concave);
    assert_eq!(ways(&shape, 3), [(DOWN, 2.0, vec![1])]);
    // The boss stands right beside it, and reaches its full height past its chamfer.
    let [(0.0, lower), (_, 6.0)] = shape.facts(3).approaches[0].clearance_profile[..] else {
        panic!("{shape:?}")
    };
    assert!(lower >= 5.0);
}

#[test]
fn a_pocket_is_treated_all_the_way_round() {
    let cavity = pocket([50.0, 30.0, 20.0], [40.0, 30.0, 10.0], 4.0);
    let plain = build(&[plate(), cavity.clone()]).volume();
    let shape = build(&[
        plate(),
        cavity,
        chamfer(side(0, UP), wall(1), 1.0),
        fillet(wall(1), floor(1), 4.0),
    ]);
    let rim = 0.5 * (108.0 + 2.0 * PI * (4.0 + 1.0 / 3.0));
    let foot = SPANDREL * 16.0 * (108.0 + 2.0 * PI * 4.0 * (1.0 - SPANDREL_CENTRE));
    assert_near(shape.facts(2).volume, rim, 0.1);
    assert_near(shape.volume(), plain - rim + foot, 4.0);
    assert_eq!(edge(&shape, 2).room, Some(8.0));
    // Close to the wall, the fillet rises from 10 below the top to 6.
    assert!((6.0..7.0).contains(&edge(&shape, 2).drop.unwrap()));
    assert_eq!(ways(&shape, 3), [(DOWN, 4.0, vec![1])]);
}

#[test]
fn a_fillet_in_a_step_ends_with_the_part() {
    let step = prism(
        [50.0, 0.0, 20.0],
        Outline::Shoulder { width: 10.0 },
        Blind(5.0),
    );
    let shape = build(&[
        plate(),
        step,
        fillet(floor(1), wall(1), 2.0),
        chamfer(side(1, -Y), side(0, UP), 1.0),
    ]);
    assert_near(shape.volume(), 115_000.0 + SPANDREL * 400.0 - 50.0, 1.0);
    assert_eq!(
        ways(&shape, 2),
        [
            (DOWN, 2.0, vec![1]),
            (Y, 2.0, vec![1]),
            (-X, 100.0, vec![1]),
            (X, 100.0, vec![1])
        ]
    );
    // An end mill that lies along it must be no wider than the fillet.
    assert_eq!(shape.facts(2).approaches[2].widest, Some(4.0));
}

#[test]
fn a_shoulder_on_a_shaft_takes_a_fillet() {
    let shape = build(&[
        bar(40.0, 100.0),
        ring(0.0, 20.0, 30.0, false),
        fillet(wall(1), floor(1), 2.0),
        chamfer(floor(1), wall(0), 1.0),
    ]);
    let (added, removed) = (
        SPANDREL * 4.0 * 2.0 * PI * (10.0 + 2.0 * SPANDREL_CENTRE),
        PI * (20.0 - 1.0 / 3.0),
    );
    assert_near(
        shape.volume(),
        disc(40.0) * 70.0 + disc(20.0) * 30.0 + added - removed,
        0.5,
    );
    assert_eq!(ways(&shape, 2), [(UP, 2.0, vec![1])]);
    assert!(shape.facts(3).coaxial && edge(&shape, 3).diameter == Some(40.0));
}

#[test]
fn a_hole_can_start_on_a_chamfer() {
    let axis = DVec3::new(0.0, 1.0, -1.0).normalize();
    let shape = build(&[
        plate(),
        chamfer(side(0, UP), side(0, -Y), 10.0),
        hole([50.0, 5.0, 15.0], axis, 4.0, Blind(6.0)),
    ]);
    assert_eq!(ways(&shape, 2), [(axis, 6.0, vec![1])]);
    assert_eq!(shape.facts(2).approaches[0].slant, 0.0);
    assert_near(shape.volume(), 115_000.0 - disc(4.0) * 6.0, 0.1);
}

#[test]
fn blends_round_a_pocket_have_one_face_for_each_wall() {
    for (radius, size) in [(4.25, 1.0), (2.0, 0.5), (3.3, 2.0), (6.0, 1.0), (7.5, 0.3)] {
        let shape = build(&[
            plate(),
            pocket([18.0, 33.0, 20.0], [22.0, 22.5, 13.0], radius),
            fillet(wall(1), floor(1), size),
            chamfer(side(0, UP), wall(1), size),
        ]);
        let counts = [0, 1, 2, 3].map(|feature| shape.faces_of(feature).len());
        assert_eq!(counts, [6, 9, 8, 8], "R{radius}");
        assert!(!shape.solid.mesh(0).has_failed());
    }
}

#[test]
fn a_chamfer_that_a_larger_one_cuts_away_can_still_be_reached() {
    let on_edge = |size| chamfer(side(0, UP), side(0, X), size);
    let shape = build(&[plate(), on_edge(1.0), on_edge(3.0)]);
    assert_eq!(ways(&shape, 1), ways(&shape, 2));
    assert_eq!(ways(&shape, 2)[0], (DOWN, 3.0, vec![]));
}

#[test]
fn a_pocket_from_another_side_does_not_hold_up_a_fillet_that_it_breaks_into() {
    let from_side = Form::Prism {
        at: DVec3::new(75.0, 0.0, 15.0),
        axis: Y,
        along: X,
        outline: rectangle(16.0, 12.0, 6.0),
        depth: Blind(8.0),
    };
    let shape = build(&[
        block([100.0, 60.0, 30.0]),
        pocket([55.0, 10.0, 30.0], [30.0, 12.0, 12.0], 3.0),
        fillet(wall(1), floor(1), 1.0),
        from_side,
    ]);
    assert_eq!(ways(&shape, 2), [(DOWN, 1.0, vec![1])]);
}

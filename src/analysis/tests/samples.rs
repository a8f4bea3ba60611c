//! The parts that ship with the project.

use super::*;

pub fn base() -> Vec<Form> {
    let slot = rectangle(30.0, 6.5, 3.25);
    let below = rectangle(24.0, 20.0, 4.0);
    vec![
        block([120.0, 80.0, 20.0]),
        Form::Prism {
            at: DVec3::new(8.0, 40.0, 20.0),
            axis: DOWN,
            along: Y,
            outline: slot,
            depth: Through,
        },
        drilled([30.0, 12.0, 20.0], DOWN, 5.0, 15.0),
        drilled([90.0, 12.0, 20.0], DOWN, 5.0, 15.0),
        drilled([60.0, 68.0, 20.0], DOWN, 5.0, 15.0),
        drilled([120.0, 40.0, 10.0], -X, 6.8, 15.75),
        hole([32.0, 45.0, 20.0], DOWN, 20.0, Through),
        hole([88.0, 45.0, 20.0], DOWN, 20.0, Through),
        pocket([60.0, 42.0, 20.0], [24.0, 20.0, 6.0], 4.0),
        Form::Prism {
            at: DVec3::new(60.0, 42.0, 0.0),
            axis: UP,
            along: X,
            outline: below,
            depth: Blind(4.0),
        },
        chamfer(side(0, UP), side(0, -Y), 1.5),
        chamfer(side(0, UP), side(0, Y), 1.5),
        chamfer(side(0, UP), side(0, X), 1.5),
    ]
}

pub fn clamp() -> Vec<Form> {
    let places = [(15.0, 12.0), (75.0, 12.0), (45.0, 68.0)];
    let mut forms = vec![block([90.0, 80.0, 10.0])];
    forms.extend(places.map(|(x, y)| boss([x, y, 10.0], UP, 14.0, 4.0)));
    forms.extend(places.map(|(x, y)| hole([x, y, 14.0], DOWN, 6.5, Through)));
    forms.extend([17.0, 73.0].map(|x| hole([x, 45.0, 10.0], DOWN, 20.0, Through)));
    forms.extend([-X, X].map(|normal| chamfer(side(0, UP), side(0, normal), 1.5)));
    forms
}

#[test]
fn the_base() {
    let shape = build(&base());
    assert_near(shape.volume(), 169_173.0, 100.0);
    assert_eq!(ways(&shape, 1), [(DOWN, 20.0, vec![]), (UP, 20.0, vec![])]);
    assert_eq!(shape.facts(1).wall, Some((4.75, 0)));
    assert_eq!(
        (outline(&shape, 1).narrowest, outline(&shape, 1).length),
        (Some(6.5), 30.0)
    );
    assert_near(
        shape.facts(2).floor_thickness.unwrap(),
        5.0 - 2.5 / 59f64.to_radians().tan(),
        1e-4,
    );
    assert_eq!(
        (shape.facts(6).entry, shape.facts(6).exit),
        (Some(side(0, UP)), Some(side(0, DOWN)))
    );
    assert_eq!(shape.facts(8).floor_thickness, Some(10.0));
    assert_eq!(shape.facts(8).wall.unwrap().0, 6.0);
    assert_eq!(
        ways(&shape, 10),
        [
            (DOWN, 1.5, vec![]),
            (Y, 1.5, vec![]),
            (-X, 120.0, vec![]),
            (X, 120.0, vec![])
        ]
    );
    // The chamfer shares the corner at its mitre with the next one.
    assert_eq!(
        (shape.facts(10).volume, edge(&shape, 10).length),
        (135.0 - 1.5f64.powi(3) / 6.0, 120.0)
    );
}

#[test]
fn the_clamp() {
    let shape = build(&clamp());
    assert_near(shape.volume(), 65_990.0, 5.0);
    assert_eq!(shape.bounds(), (DVec3::ZERO, DVec3::new(90.0, 80.0, 14.0)));
    let top_side = &shape.sides()[5];
    assert_eq!(
        (top_side.normal, top_side.relief, top_side.gap),
        (UP, 4.0, Some(46.0))
    );
    assert_eq!(top_side.islands, [1, 2, 3]);
    assert_near(
        top_side.flat_area,
        87.0 * 80.0 - 3.0 * disc(14.0) - 2.0 * disc(20.0),
        0.01,
    );
    assert_eq!(outline(&shape, 1).narrowest, Some(46.0));
    assert_eq!(ways(&shape, 1), [(DOWN, 4.0, vec![])]);
    assert_eq!(ways(&shape, 4), [(DOWN, 14.0, vec![1]), (UP, 14.0, vec![])]);
    assert_eq!(
        (shape.facts(4).entry, shape.facts(4).wall),
        (Some(top(1)), Some((3.75, 1)))
    );

    let [(radius, height)] = shape.facts(7).approaches[0].clearance_profile[..] else {
        unreachable!()
    };
    assert_eq!(radius, ((2f64.hypot(33.0) - 17.0) * 10.0).floor() / 10.0);
    assert_eq!(height, 4.0);
    assert_eq!(shape.facts(7).approaches, shape.facts(8).approaches);
}

#[test]
fn the_nested_pockets() {
    let shape = build(&[
        block([100.0, 60.0, 30.0]),
        pocket([20.0, 30.0, 30.0], [24.0, 40.0, 8.0], 6.0),
        pocket([66.0, 30.0, 30.0], [50.0, 40.0, 10.0], 6.0),
        pocket([66.0, 30.0, 20.0], [26.0, 20.0, 8.0], 6.0),
    ]);
    assert_near(shape.volume(), 148_963.0, 10.0);
    assert_eq!(ways(&shape, 2), [(DOWN, 10.0, vec![])]);
    assert_eq!(
        (shape.facts(2).exit, shape.facts(2).floor_thickness),
        (None, Some(20.0))
    );
    let inner = shape.facts(3);
    assert_eq!(ways(&shape, 3), [(DOWN, 8.0, vec![2])]);
    assert_eq!((inner.entry, inner.crosses.len()), (Some(floor(2)), 0));
    assert_eq!(inner.approaches[0].clearance_profile, [(10.0, 10.0)]);
    let outline = outline(&shape, 3);
    assert_near(outline.area, 520.0 - (4.0 - PI) * 36.0, 0.2);
    assert_near(outline.perimeter, 44.0 + 12.0 * PI, 0.1);
    assert_eq!(
        (
            outline.narrowest,
            outline.corner_radius,
            outline.corners,
            outline.open
        ),
        (Some(20.0), Some(6.0), 4, false)
    );
}

#[test]
fn the_headframe_block() {
    let shape = build(&[
        block([7.0, 27.0, 8.0]),
        drilled([3.5, 0.0, 4.0], Y, 5.0, 9.0),
        hole([7.0, 14.994, 4.005], -X, 3.0, Through),
        hole([7.0, 22.989, 4.005], -X, 3.0, Through),
    ]);
    assert_near(shape.volume(), 1226.5, 0.05);
    assert_eq!(shape.facts(1).wall, Some((1.0, 0)));
    assert_near(
        shape.facts(1).floor_thickness.unwrap(),
        13.494 - 10.502,
        0.001,
    );
    assert_eq!(
        (shape.facts(2).depth, shape.facts(2).wall),
        (7.0, Some((2.495, 0)))
    );
}

//! The fixture, put together.

use glam::DAffine3;

use super::*;

/// The base, the clamp, a pin and a screw.
fn shapes() -> [MeasuredPart; 4] {
    let screw = [bar(6.0, 25.0), boss([0.0; 3], DOWN, 10.0, 6.0)];
    [
        build(&samples::base()),
        build(&samples::clamp()),
        build(&[bar(20.0, 50.0)]),
        build(&screw),
    ]
}

fn fixture([base, clamp, pin, screw]: &[MeasuredPart; 4]) -> Vec<Placed<'_>> {
    let upright = |shape, at: Point| Placed {
        shape,
        placement: DAffine3::from_translation(at.into()),
    };
    // The twist keeps the facets of shaft and hole out of step.
    let turned = DAffine3::from_rotation_x(PI) * DAffine3::from_rotation_z(0.05);
    let inserted = |shape, at: Point| Placed {
        shape,
        placement: DAffine3::from_translation(at.into()) * turned,
    };
    vec![
        upright(base, [0.0; 3]),
        upright(clamp, [15.0, 0.0, 20.0]),
        inserted(pin, [32.0, 45.0, 51.0]),
        inserted(screw, [30.0, 12.0, 34.0]),
    ]
}

#[test]
fn faces_touch() {
    let shapes = shapes();
    let [joint, head] = &plane_contacts(&fixture(&shapes))[..] else {
        unreachable!()
    };
    assert_eq!(
        (joint.components, joint.faces, joint.normal),
        ([0, 1], [side(0, UP), side(0, DOWN)], UP)
    );
    // The facets of a circle are a polygon of 32 sides.
    let disc = |diameter: f64| 4.0 * diameter * diameter * (PI / 16.0).sin();
    let openings = 2.0 * disc(20.0) + 3.0 * disc(6.5) + 480.0 - (4.0 - PI) * 16.0;
    assert_near(joint.area, 90.0 * 77.0 - openings, 0.5);
    assert_eq!(
        (head.components, head.faces[0], head.at),
        ([1, 3], top(1), DVec3::new(30.0, 12.0, 34.0))
    );
    assert_near(head.area, disc(10.0) - disc(6.5), 0.01);
}

#[test]
fn shafts_lie_in_holes() {
    let shapes = shapes();
    let fits = cylinder_fits(&fixture(&shapes));
    let summary: Vec<_> = fits
        .iter()
        .map(|fit| (fit.shaft, fit.hole, fit.start, fit.length, fit.offset))
        .collect();
    let expected = [
        ((2, 0), (0, 6), 31.0, 19.0, 0.0),
        ((2, 0), (1, 7), 21.0, 10.0, 0.0),
        ((3, 0), (0, 2), 14.0, 11.0, 0.0),
        ((3, 0), (1, 4), 0.0, 14.0, 0.0),
    ];
    assert_eq!(summary, expected);
    assert!(fits[0].at == DVec3::new(32.0, 45.0, 20.0) && fits[0].axis.abs_diff_eq(DOWN, 1e-12));
}

#[test]
fn a_screw_lies_in_a_slot() {
    let shapes = shapes();
    let mut components = fixture(&shapes);
    components[3].placement.translation = DVec3::new(8.1, 48.0, 20.0);
    let fit = cylinder_fits(&components).pop().unwrap();
    assert_eq!((fit.hole, fit.length, fit.offset), ((0, 1), 20.0, 0.1));
}

#[test]
fn only_true_interference_overlaps() {
    let shapes = shapes();
    let mut components = fixture(&shapes);
    let [(pair, volume)] = overlaps(&components)[..] else {
        unreachable!()
    };
    assert_eq!(pair, [0, 3]);
    assert_near(volume, (disc(6.0) - disc(5.0)) * 11.0, 0.01);
    components[2].placement.translation.x += 0.1;
    assert_eq!(overlaps(&components).len(), 3);
}

#[test]
fn components_block_each_other() {
    let shapes = shapes();
    let components = fixture(&shapes);
    assert_eq!(blockers(&components, 1, DOWN), [3]);
    assert_eq!(blockers(&components, 1, UP), [0]);
    assert_eq!(blockers(&components, 1, X), [2, 3]);
    assert!(blockers(&components, 2, DOWN).is_empty() && blockers(&components, 2, UP).is_empty());
    assert!(blockers(&components, 3, DOWN).is_empty());
    assert_eq!(blockers(&components, 3, UP), [0, 1]);
}

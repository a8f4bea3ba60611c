//! Seeded random parts.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// A feature within 10 mm of `x` on the plate's top, and the volume that it adds.
fn lone_feature(x: f64) -> impl Strategy<Value = (Form, f64)> {
    (0..4, 0.2..18.0, 0.5..12.0, 0.0..0.5).prop_map(
        move |(kind, size, depth, share): (_, f64, f64, f64)| {
            let at = [x, 30.0, 20.0];
            let point = size / 2.0 / 59f64.to_radians().tan();
            let corners = (4.0 - PI) * (size * share).powi(2);
            match kind {
                0 => (
                    drilled(at, DOWN, size, depth),
                    -disc(size) * (depth + point / 3.0),
                ),
                1 => (hole(at, DOWN, size, Through), -disc(size) * 20.0),
                2 => (boss(at, UP, size, depth), disc(size) * depth),
                _ => (
                    pocket(at, [size, 40.0, depth], size * share),
                    -(size * 40.0 - corners) * depth,
                ),
            }
        },
    )
}

/// Any feature, on a coarse grid so that tangent and coincident ones are common.
fn any_feature() -> impl Strategy<Value = Form> {
    let size = || {
        prop::sample::select(vec![
            1e-5, 0.01, 5.0, 5.0, 10.0, 10.0, 10.0, 20.0, 20.0, 60.0, 1e7,
        ])
    };
    let at = (
        0..=10,
        0..=6,
        prop::sample::select(vec![0.0, 10.0, 15.0, 20.0, 20.0, 20.0, 20.0]),
    );
    let axis = prop::sample::select(vec![
        DOWN,
        DOWN,
        DOWN,
        DOWN,
        UP,
        Y,
        DVec3::new(0.0, 0.6, -0.8),
    ]);
    (0..10, at, axis, size(), size(), 0..3usize).prop_map(
        |(kind, (x, y, z), axis, size, depth, other)| {
            let at = DVec3::new(f64::from(x) * 10.0, f64::from(y) * 10.0, z);
            let prism = |outline| Form::Prism {
                at,
                axis,
                along: X,
                outline,
                depth: Blind(depth),
            };
            match kind {
                0 => hole(at.into(), axis, size, Through),
                1 => drilled(at.into(), axis, size, depth),
                2 => boss(at.into(), -axis, size, depth),
                3 => prism(rectangle(2.0 * size, size, size / 2.0)),
                4 => prism(rectangle(size, size, 0.0)),
                5 => prism(Outline::Channel { width: size }),
                6 => prism(Outline::Shoulder { width: size }),
                7 => Form::Ring {
                    at,
                    axis,
                    diameter: size,
                    length: depth,
                    inside: other == 0,
                },
                8 => chamfer(side(0, UP), wall(other), size / 5.0),
                _ => fillet(floor(other), wall(other), size / 5.0),
            }
        },
    )
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn volumes_are_the_analytic_ones(features in [lone_feature(20.0), lone_feature(50.0), lone_feature(80.0)]) {
        let forms: Vec<_> = features.iter().map(|(form, _)| form.clone()).chain([plate()]).collect();
        let shape = build(&forms);
        for (index, (_, volume)) in features.iter().enumerate() {
            assert_near(shape.facts(index).volume, volume.abs(), 0.002 * volume.abs() + 1e-4);
        }
        assert_near(shape.volume(), 120_000.0 + features.iter().map(|(_, volume)| volume).sum::<f64>(), 5.0);
    }
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn odd_features_give_facts_or_a_named_fault(features in prop::collection::vec(any_feature(), 1..4)) {
        match Shape::build(&[vec![plate()], features.clone()].concat()) {
            Ok(shape) => {
                let facts = format!("{:?}", (0..=features.len()).map(|i| shape.facts(i)).collect::<Vec<_>>());
                prop_assert!(shape.volume() > 0.0 && !facts.contains("NaN") && !facts.contains("inf"), "{facts}");
            }
            Err(faults) => prop_assert!(faults.iter().all(|fault| fault.kind != FaultKind::Unbuildable)),
        }
    }

    #[test]
    fn the_order_of_features_does_not_matter(features in prop::collection::vec(any_feature(), 2..4)) {
        let mut forms = vec![plate()];
        forms.extend(features.into_iter().filter(|form| form.between().is_none()));
        let last = forms.len() - 1;
        let forwards = Shape::build(&forms);
        forms.reverse();
        let backwards = Shape::build(&forms);
        prop_assert_eq!(forwards.is_ok(), backwards.is_ok());
        if let (Ok(forwards), Ok(backwards)) = (forwards, backwards) {
            assert_near(forwards.volume(), backwards.volume(), 1e-6 * forwards.volume());
            for feature in 0..=last {
                let mut mirrored = ways(&backwards, last - feature);
                for (_, _, hosts) in &mut mirrored {
                    *hosts = hosts.iter().rev().map(|host| last - host).collect();
                }
                prop_assert_eq!(ways(&forwards, feature), mirrored);
            }
        }
    }
}

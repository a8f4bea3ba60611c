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

/// The plate with each of these features in turn, unless it brings a fault.
fn build_all_that_fits(features: Vec<Form>) -> MeasuredPart {
    let mut forms = vec![plate()];
    for feature in features {
        forms.push(feature);
        if MeasuredPart::build(&forms).is_err() {
            forms.pop();
        }
    }
    build(&forms)
}

/// Scans the workpiece that a cut's hosts leave, on a grid that has nothing to do with the cut.
fn check_approach(shape: &MeasuredPart, index: usize) {
    let (facts, feature) = (shape.facts(index), &shape.volumes[index]);
    let Some(approach) = facts
        .approaches
        .iter()
        .find(|way| way.direction == feature.frame.axis)
    else {
        return;
    };
    let mut hosts = approach.hosts.clone();
    for _ in 0..3 {
        let theirs = hosts
            .iter()
            .flat_map(|&host| &shape.facts(host).approaches)
            .flat_map(|way| way.hosts.clone());
        hosts.extend(theirs.collect::<Vec<_>>());
    }
    assert!(!hosts.contains(&index));
    hosts.sort_unstable();
    for k in 0..900 {
        let place = (DVec2::new(f64::from(k % 30), f64::from(k / 30)) - 14.37) * 2.31;
        let Some(first) = shape
            .volumes
            .after(&hosts, feature.frame.line(place))
            .first()
            .copied()
        else {
            continue;
        };
        let (height, beyond) = (
            facts.depth - approach.depth - first.from.t,
            -feature.contour.inset(place),
        );
        let standing = approach
            .clearance_profile
            .iter()
            .rfind(|&&(radius, _)| radius <= beyond + 0.1 && beyond > -0.1);
        let allowed = standing.map_or(0.0, |&(_, height)| height);
        // A slanted cut may meet the crest of an edge between two of its probes.
        let slack = if approach.slant > 0.0 && beyond < 0.0 {
            1.0
        } else {
            0.2
        };
        assert!(
            height <= allowed + slack,
            "feature {index} at {place}: {height} above {approach:?}"
        );
    }
}

fn some_features() -> impl Strategy<Value = Vec<Form>> {
    prop::collection::vec(any_feature(), 1..5)
}

fn check_volumes(features: &[(Form, f64)]) {
    let (mut forms, volumes): (Vec<_>, Vec<f64>) = features.iter().cloned().unzip();
    forms.push(plate());
    let shape = build(&forms);
    for (index, volume) in volumes.iter().map(|volume| volume.abs()).enumerate() {
        assert_near(shape.facts(index).volume, volume, 0.002 * volume + 1e-4);
    }
    assert_near(shape.volume(), 120_000.0 + volumes.iter().sum::<f64>(), 5.0);
}

fn check_finite(forms: &[Form]) {
    match MeasuredPart::build(forms) {
        Ok(shape) => {
            let facts = format!("{shape:?}");
            assert!(shape.volume() > 0.0);
            assert!(!facts.contains("NaN") && !facts.contains("inf"), "{facts}");
        }
        Err(faults) => assert!(
            faults
                .iter()
                .all(|fault| fault.kind != FaultKind::Unbuildable)
        ),
    }
}

fn check_reversal(mut forms: Vec<Form>) {
    forms.retain(|form| form.between().is_none());
    let forwards = MeasuredPart::build(&forms);
    forms.reverse();
    let backwards = MeasuredPart::build(&forms);
    assert_eq!(forwards.is_ok(), backwards.is_ok());
    let (Ok(forwards), Ok(backwards)) = (forwards, backwards) else {
        return;
    };
    assert_near(
        forwards.volume(),
        backwards.volume(),
        1e-6 * forwards.volume(),
    );
    let last = forms.len() - 1;
    for feature in 0..=last {
        let mut mirrored = ways(&backwards, last - feature);
        for (_, _, hosts) in &mut mirrored {
            *hosts = hosts.iter().rev().map(|host| last - host).collect();
        }
        assert_eq!(
            ways(&forwards, feature),
            mirrored,
            "{feature} of {:?}",
            forwards.forms
        );
    }
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn volumes_are_the_analytic_ones(features in [20.0, 50.0, 80.0].map(lone_feature)) {
        check_volumes(&features);
    }

    #[test]
    fn odd_features_give_finite_facts_or_a_named_fault(features in some_features()) {
        check_finite(&[vec![plate()], features].concat());
    }

    #[test]
    fn nothing_stands_over_a_cut_or_above_its_clearance_profile(features in some_features()) {
        let shape = build_all_that_fits(features);
        for cut in shape.volumes.select(|cut| cut.form.is_axial_cut() && cut.islands.is_empty()) {
            check_approach(&shape, cut);
        }
    }

    #[test]
    fn the_order_of_features_does_not_matter(features in some_features()) {
        check_reversal([vec![plate()], features].concat());
    }
}

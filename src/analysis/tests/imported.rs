//! A typed part and the same solid imported from STEP have the same facts.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::import::{Design, Origin, Overrides};
use crate::source::Files;
use crate::tables::{TableOptions, Tables};

/// The height of the block's top.
const TOP: f64 = 30.0;

/// Writes a part's solid as STEP, and reads and recognises that as any other model.
fn imported(typed: &MeasuredPart) -> MeasuredPart {
    static TABLES: std::sync::LazyLock<Tables> =
        std::sync::LazyLock::new(|| Tables::load(&TableOptions::default()).unwrap());
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("part.step");
    std::fs::write(&path, step_writer::step(&typed.solid)).unwrap();
    let origin = Origin::new(Files::default(), &path, Some("6061-T6".to_owned()));
    let mut design = Design::load(&origin, &TABLES, &Overrides::default()).unwrap();
    MeasuredPart::new(design.parts.remove(0).part, LIMITS)
}

/// A feature's facts that do not depend on the part's axes or on the order of its features.
fn summary(shape: &MeasuredPart, feature: usize) -> Vec<(&'static str, f64)> {
    let facts = shape.facts(feature);
    let given = |value: Option<f64>| value.unwrap_or(-1.0);
    let mut summary = vec![
        ("volume", facts.volume),
        ("depth", facts.depth),
        ("wall", given(facts.wall.map(|(thickness, _)| thickness))),
        ("floor", given(facts.floor_thickness)),
        ("exit", f64::from(facts.exit.is_some())),
        ("crosses", facts.crosses.len() as f64),
    ];
    if let Some(outline) = &facts.outline {
        summary.extend([
            ("area", outline.area),
            ("perimeter", outline.perimeter),
            ("narrowest", given(outline.narrowest)),
            ("corner radius", given(outline.corner_radius)),
            ("corners", outline.corners as f64),
            ("open", f64::from(outline.open)),
        ]);
    }
    if let Some(edge) = &facts.edge {
        summary.extend([
            ("length", edge.length),
            ("angle", edge.angle),
            ("room", given(edge.room)),
        ]);
    }
    let mut approaches: Vec<_> = facts
        .approaches
        .iter()
        .map(|approach| {
            let (nearest, highest) = (
                approach.clearance_profile.first(),
                approach.clearance_profile.last(),
            );
            [
                ("approach depth", approach.depth),
                ("hosts", approach.hosts.len() as f64),
                ("cover", approach.cover),
                ("highest obstacle", given(highest.map(|step| step.1))),
                ("nearest obstacle", given(nearest.map(|step| step.0))),
            ]
        })
        .collect();
    approaches.sort_by(|a, b| a.partial_cmp(b).unwrap());
    summary.extend(approaches.concat());
    summary
}

fn agree(a: &[(&str, f64)], b: &[(&str, f64)]) -> bool {
    let is_near = |(&(name, a), &(other, b)): (&(&str, f64), &(&str, f64))| {
        // Obstacles are placed to 0.1 mm, and the two solids are meshed differently.
        let tolerance = if name == "nearest obstacle" {
            0.101
        } else {
            0.002 * a.abs() + 0.011
        };
        name == other && (a - b).abs() <= tolerance
    };
    a.len() == b.len() && a.iter().zip(b).all(is_near)
}

#[track_caller]
fn assert_same_when_imported(forms: &[Form]) {
    let typed = build(forms);
    let modelled = imported(&typed);
    assert_near(modelled.volume(), typed.volume(), 1e-4 * typed.volume());
    assert_near(modelled.area(), typed.area(), 1e-4 * typed.area());
    let summaries = |shape: &MeasuredPart| -> Vec<_> {
        (1..shape.forms.len())
            .map(|feature| summary(shape, feature))
            .collect()
    };
    let mut unmatched = summaries(&modelled);
    for (expected, form) in summaries(&typed).iter().zip(&forms[1..]) {
        let twin = unmatched
            .iter()
            .position(|summary| agree(expected, summary));
        unmatched.swap_remove(twin.unwrap_or_else(|| {
            panic!("{form:?} has\n{expected:?}, but the model has\n{unmatched:?}")
        }));
    }
    assert_eq!(unmatched, Vec::<Vec<_>>::new());
}

#[test]
fn a_countersunk_hole_removes_its_cone_too() {
    let forms = [
        block([100.0, 60.0, TOP]),
        widened([50.0, 30.0, TOP], 5.5, None, Some((10.4, 90.0))),
    ];
    let cone = PI * 2.45 / 3.0 * (5.2 * 5.2 + 5.2 * 2.75 + 2.75 * 2.75);
    assert_near(
        imported(&build(&forms)).facts(1).volume,
        disc(5.5) * (TOP - 2.45) + cone,
        0.01,
    );
    assert_same_when_imported(&forms);
}

/// Adds one group of features, within 14 mm of `x` on the block's top.
fn add_group(forms: &mut Vec<Form>, x: f64, (kind, size, depth, y): (u8, f64, f64, f64)) {
    let (at, first) = ([x, y, TOP], forms.len());
    let cavity = pocket(at, [22.0, 14.0 + size, depth], size / 2.0);
    forms.extend(match kind {
        0 => vec![hole(at, DOWN, size, Through)],
        1 => vec![drilled(at, DOWN, size, depth)],
        2 => vec![widened(at, size, Some((1.8 * size, depth)), None)],
        3 => vec![widened(at, size, None, Some((2.0 * size, 90.0)))],
        4 => vec![
            hole(at, DOWN, 2.0 * size, Through),
            chamfer(side(0, UP), wall(first), 0.5),
        ],
        5 => vec![prism(at, rectangle(24.0, size, size / 2.0), Through)],
        6 => vec![cavity],
        7 => vec![cavity, drilled([x + 3.0, y, TOP - depth], DOWN, size, 6.0)],
        8 => vec![cavity, chamfer(side(0, UP), wall(first), 1.0)],
        9 => vec![cavity, fillet(wall(first), floor(first), 1.0)],
        10 => vec![cavity, hole([x, y, TOP - depth], DOWN, size, Through)],
        _ => vec![drilled([x, 0.0, depth + 6.0], Y, size, y)],
    });
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn random_parts_have_the_same_facts(groups in [(); 3].map(|()| (0..12u8, 8..18u8, 6..30u8, 32..80u8))) {
        let mut forms = vec![block([100.0, 60.0, TOP])];
        for (x, (kind, size, depth, y)) in [18.0, 50.0, 82.0].into_iter().zip(groups) {
            let [size, depth, y] = [size, depth, y].map(|halves| f64::from(halves) / 2.0);
            add_group(&mut forms, x, (kind, size, depth, y));
        }
        assert_same_when_imported(&forms);
    }
}

//! Solids that are hard to mesh. `tests/step/awkward.py` writes them, with OpenCASCADE's volumes.

use std::f64::consts::PI;
use std::path::Path;

use serde_json::{Map, Value};

use super::super::guard::Stop;
use super::super::{Mesher, file, geometry, interpret, occurrences, read_by, solid};
use super::*;
use crate::geometry::brep::{Brep, Surface};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/step/awkward");

fn awkward(name: &str) -> String {
    std::fs::read_to_string(format!("{FOLDER}/{name}.step")).unwrap()
}

/// `text` with one piece replaced, which must be there.
#[track_caller]
fn edited(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "{from}");
    text.replacen(from, to, 1)
}

#[track_caller]
fn assert_volume(text: &str, expected: f64) {
    let read = model(text);
    assert_watertight(&read.parts[0].solid, "");
    let volume = read.parts[0].solid.volume();
    assert!(
        (volume / expected - 1.0).abs() < VOLUME_ERROR,
        "{volume} is not {expected}"
    );
}

#[test]
fn both_meshers_give_closed_solids_of_the_right_volume() {
    let facts = std::fs::read_to_string(format!("{FOLDER}/facts.json")).unwrap();
    for (name, facts) in serde_json::from_str::<Map<String, Value>>(&facts).unwrap() {
        for mesher in [Mesher::Kernel, Mesher::Fallback] {
            let path = Path::new(FOLDER).join(&name);
            let read = read_by(mesher, &Default::default(), &path).unwrap();
            let (solid, label) = (&read.parts[0].solid, format!("{name} by {mesher:?}"));
            assert_watertight(solid, &label);
            let error = solid.volume() / facts["volume_mm3"].as_f64().unwrap() - 1.0;
            assert!(error.abs() < VOLUME_ERROR, "{label}: {error}");
        }
    }
}

#[test]
fn a_cone_written_as_a_spline_is_a_cone_in_spite_of_its_apex() {
    let solid: &Brep = &model(awkward("cone_splined")).parts[0].solid;
    assert!((solid.faces.iter()).any(|face| matches!(face.surface, Surface::Cone { .. })));
}

#[test]
fn without_a_seam_a_loop_can_bound_the_larger_side_of_a_sphere() {
    let text = edited(
        &awkward("ball_cut_at_seam"),
        "(#20,#31,#32,#41,#50,#51)",
        "(#32,#51)",
    );
    // A ball of radius 10, less a cap of height 2.
    assert_volume(&text, PI * (4000.0 - 4.0 * 28.0) / 3.0);
}

#[test]
fn the_inner_sheet_of_a_torus_that_crosses_its_axis_is_read_in_each_spelling() {
    // Half of what an arc of radius 12.5 encloses when it turns 7.5 from its centre.
    let expected = PI * (12.5f64.powi(2) * (10.0 - 7.5 * 0.8f64.asin()) - 1000.0 / 3.0);
    for surface in [
        "DEGENERATE_TOROIDAL_SURFACE('',#11,7.5,12.5,.F.)",
        "TOROIDAL_SURFACE('',#11,-7.5,12.5)",
    ] {
        let text = edited(
            &awkward("bullet"),
            "SURFACE_OF_REVOLUTION('',#203,#208)",
            surface,
        );
        assert_volume(&text, expected);
    }
}

#[test]
fn an_offset_of_an_analytic_surface_is_that_kind_of_surface() {
    let offset = "OFFSET_SURFACE('',#900,3.,.F.);#900=SPHERICAL_SURFACE('',#59,7.)";
    let text = edited(
        &awkward("ball_cut_at_seam"),
        "SPHERICAL_SURFACE('',#59,10.)",
        offset,
    );
    let solid = &model(text).parts[0].solid;
    assert_watertight(solid, "");
    assert_eq!(solid[0].surface.radius(), Some(10.0));
}

#[test]
fn a_trimmed_surface_is_its_basis() {
    let trimmed = "RECTANGULAR_TRIMMED_SURFACE('',#900,0.,6.3,-1.6,1.6,.T.,.T.);#900=SPHERICAL";
    let text = edited(&awkward("ball_cut_at_seam"), "SPHERICAL", trimmed);
    let solid = &model(text).parts[0].solid;
    assert_watertight(solid, "");
    assert_eq!(solid[0].surface.radius(), Some(10.0));
}

#[test]
fn the_senses_that_a_file_states_need_not_be_right() {
    let volume = model(BLOCK).parts[0].solid.volume();
    let face = edited(BLOCK, "(#109),#114,.F.", "(#109),#114,.T.");
    assert_volume(&face, volume);
    assert_volume(&edited(&face, "('',#108,.T.)", "('',#108,.F.)"), volume);
    // The other side of these loops would be the rest of the torus.
    let ring = awkward("ring_slanted");
    let reversed = edited(
        &ring,
        "#18 = FACE_BOUND('',#19,.T.)",
        "#18 = FACE_BOUND('',#19,.F.)",
    );
    let by_fallback = |text: &str| {
        let records = file::parse(text.into(), &Stop::default()).unwrap();
        interpret(&records, "", Mesher::Fallback).unwrap().parts[0]
            .solid
            .volume()
    };
    assert_volume(&reversed, by_fallback(&ring));
    assert!((by_fallback(&reversed) / by_fallback(&ring) - 1.0).abs() < VOLUME_ERROR);
    let void = edited(&awkward("void_box"), "#166,.F.", "#166,.T.");
    assert_volume(&void, 40.0 * 30.0 * 20.0 - 10.0 * 10.0 * 5.0);
}

#[test]
fn a_solid_with_missing_faces_is_refused_even_if_they_balance() {
    let text = awkward("void_box");
    for faces in ["(#57,#88,#112,#136,#153)", "(#17,#57,#88,#112)"] {
        let open = edited(&text, "(#17,#57,#88,#112,#136,#153)", faces);
        assert!(cause(open).ends_with("its faces do not enclose a volume"));
    }
}

#[test]
fn a_watertight_shell_is_a_solid_whatever_it_is_called() {
    let volume = model(BLOCK).parts[0].solid.volume();
    let surfaces = "SHELL_BASED_SURFACE_MODEL('',(#240))";
    let closed = edited(BLOCK, "MANIFOLD_SOLID_BREP('',#240)", surfaces);
    assert_volume(&closed, volume);
    assert_volume(&edited(&closed, "CLOSED_SHELL", "OPEN_SHELL"), volume);
    assert_eq!(
        model(&closed).parts[0].annotations,
        model(BLOCK).parts[0].annotations
    );

    let with_sheet = edited(
        &closed,
        "(#240));",
        "(#240,#900));#900=OPEN_SHELL('',(#75));",
    );
    assert!(model(with_sheet).parts[0].has_open_shells && !model(&closed).parts[0].has_open_shells);
}

#[test]
fn every_stage_gives_up_once_it_is_told_to_stop() {
    let stop = Stop::default();
    let records = file::parse(BLOCK.into(), &stop).unwrap();
    let layout = occurrences::lay_out(&records, "").unwrap();
    let exact = geometry::build(&records, &layout.bodies[0]).unwrap();
    stop.raise();
    assert!(geometry::build(&records, &layout.bodies[0]).is_err());
    for mesher in [Mesher::Kernel, Mesher::Fallback] {
        let refusal = solid::convert(&exact, mesher, &stop).unwrap_err();
        assert_eq!(refusal.cause, "the reader was stopped");
    }
    assert!(interpret(&records, "", Mesher::Kernel).is_err());
}

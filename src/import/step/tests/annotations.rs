use super::*;
use crate::import::step::{Annotations, Measure};

fn annotations(text: &str) -> Annotations {
    model(text).parts.remove(0).annotations
}

/// Shape aspect #500 on `item`.
fn aspect(item: u64) -> String {
    format!(
        "#500=SHAPE_ASPECT('','',#249,.T.);#501=GEOMETRIC_ITEM_SPECIFIC_USAGE('','',#500,#242,#{item});"
    )
}

#[test]
fn the_block_is_one_part() {
    let model = model(BLOCK);
    let [part] = &model.parts[..] else { panic!() };
    assert_eq!((&*model.name, &*part.name), ("annotated", "annotated"));
    assert_eq!(part.number.as_deref(), Some("FW-001"));
    assert!(!part.is_inch);
    assert!(part.solid.face_ids().any(|id| id == face("floor")));
    assert_eq!(model.occurrences[0].path, ["annotated"]);
    assert!(model.warnings.is_empty());
}

#[test]
fn dimensions_are_in_millimetres_with_absolute_limits() {
    let found = annotations(BLOCK);
    let [bore, blind, height] = &found.dimensions[..] else {
        panic!()
    };
    assert_eq!(
        (&bore.measure, bore.nominal),
        (&Measure::Diameter, Some(10.0))
    );
    assert_eq!(bore.fit.as_deref(), Some("H7"));
    assert_eq!(bore.faces, [face("through")]);
    assert_eq!(blind.nominal, Some(5.99948));
    assert_eq!(blind.limits, Some((5.94868, 6.05028)));
    assert_eq!(
        (&height.measure, height.limits),
        (&Measure::Length, Some((19.95, 20.05)))
    );
    assert_eq!(height.faces, [face("top")]);
    assert_eq!(height.to, [face("bottom")]);
    assert_eq!(
        found.unread,
        ["#286 is a dimension that refers to no face of a solid"]
    );
}

#[test]
fn tolerances_datums_and_finishes_reach_their_faces() {
    let found = annotations(BLOCK);
    let [position, flatness] = &found.tolerances[..] else {
        panic!()
    };
    assert_eq!((position.kind, position.value), ("position", 0.05));
    assert_eq!(position.datums, ["A", "B", "C"]);
    assert_eq!(position.modifiers, ["diameter", "maximum_material"]);
    assert_eq!(position.faces, [face("through")]);
    assert_eq!((flatness.kind, flatness.value), ("flatness", 0.02));
    assert_eq!(flatness.faces, [face("bottom")]);

    let [a, b, c] = &found.datums[..] else {
        panic!()
    };
    assert_eq!(
        [&a.faces, &b.faces, &c.faces],
        [&[face("bottom")], &[face("front")], &[face("left")]]
    );
    assert_eq!(c.targets, ["C1", "C2"]);

    let [finish] = &found.finishes[..] else {
        panic!()
    };
    assert_eq!((finish.ra, &finish.faces), (0.8, &vec![face("through")]));
}

#[test]
fn most_lengths_in_inches_make_an_inch_part() {
    let (geometry, annotated) = (records(..251), records(251..).replace("#233", "#237"));
    assert!(model(file_of(&(geometry + &annotated))).parts[0].is_inch);
}

#[test]
fn an_edge_stands_for_the_faces_that_it_bounds() {
    let exit_rim = BLOCK
        .split_once("=EDGE_CURVE")
        .unwrap()
        .0
        .rsplit_once('#')
        .unwrap()
        .1;
    let found = annotations(&block_and(&format!(
        "{}#502=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(0.1),#233);
        #503=ROUNDNESS_TOLERANCE('','',#502,#500);",
        aspect(exit_rim.parse().unwrap())
    )));
    assert_eq!(found.tolerances[2].faces, [face("through"), face("bottom")]);
}

#[test]
fn a_profile_can_cover_the_part_and_name_a_common_datum() {
    let found = annotations(&block_and(
        "#500=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(0.1),#233);
        #501=DATUM_REFERENCE_ELEMENT('','',#249,.F.,#308,$);
        #502=DATUM_REFERENCE_ELEMENT('','',#249,.F.,#312,
            (SIMPLE_DATUM_REFERENCE_MODIFIER(.MAXIMUM_MATERIAL_REQUIREMENT.)));
        #503=DATUM_REFERENCE_COMPARTMENT('','',#249,.F.,COMMON_DATUM_LIST((#501,#502)),$);
        #504=DATUM_SYSTEM('','',#249,.F.,(#503));
        #505=(GEOMETRIC_TOLERANCE('','',#500,#249)GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE((#504))
            SURFACE_PROFILE_TOLERANCE()UNEQUALLY_DISPOSED_GEOMETRIC_TOLERANCE(#500));",
    ));
    let profile = &found.tolerances[2];
    assert!(profile.is_all_over && profile.faces.is_empty());
    assert_eq!(profile.datums, ["A-B"]);
    assert_eq!(profile.modifiers, ["unequal 0.1 mm", "B maximum_material"]);
}

#[test]
fn a_thread_feature_has_a_designation() {
    let found = annotations(&block_and(&format!(
        "{}#502=THREAD('','');
        #503=PRODUCT_DEFINITION_SHAPE('','',#502);
        #504=SHAPE_ASPECT('','',#503,.T.);
        #505=SHAPE_DEFINING_RELATIONSHIP('','applied shape',#500,#504);
        #506=MEASURE_REPRESENTATION_ITEM('major diameter',LENGTH_MEASURE(7.),#233);
        #507=MEASURE_REPRESENTATION_ITEM('number of threads',RATIO_MEASURE(1.),$);
        #508=DESCRIPTIVE_REPRESENTATION_ITEM('form','M');
        #509=DESCRIPTIVE_REPRESENTATION_ITEM('fit class','6H');
        #510=SHAPE_REPRESENTATION_WITH_PARAMETERS('',(#506,#507,#508,#509),#239);
        #511=PROPERTY_DEFINITION('','',#502);
        #512=PROPERTY_DEFINITION_REPRESENTATION(#511,#510);",
        aspect(face("blind"))
    )));
    assert_eq!(found.threads[0].designation, "M7x1-6H");
    assert_eq!(found.threads[0].faces, [face("blind")]);
}

#[test]
fn a_sketched_thread_stands_for_the_hole_within_it() {
    let found = annotations(&block_and(&format!(
        "{}#502=CARTESIAN_POINT('',(45.,20.,20.));
        #503=AXIS2_PLACEMENT_3D('',#502,$,$);
        #504=CIRCLE('',#503,3.5);
        #505=LINE('',#502,$);
        #506=GEOMETRIC_CURVE_SET('',(#504,#505));
        #507=DIMENSIONAL_SIZE(#500,'diameter');",
        aspect(506)
    )));
    let thread = found
        .dimensions
        .iter()
        .find(|size| size.entity == 507)
        .unwrap();
    assert_eq!(thread.measure, Measure::Other("thread diameter".into()));
    assert_eq!(thread.faces, [face("blind")]);
}

#[test]
fn a_general_tolerance_is_read() {
    let found = annotations(&block_and(
        "#500=PROPERTY_DEFINITION('default tolerances','',#249);
        #501=DESCRIPTIVE_REPRESENTATION_ITEM('tolerance class','ISO 2768-m');
        #502=REPRESENTATION('',(#501),#239);
        #503=PROPERTY_DEFINITION_REPRESENTATION(#500,#502);",
    ));
    assert_eq!(found.general_tolerance.as_deref(), Some("ISO 2768-m"));
}

#[test]
fn drawn_annotations_give_one_sentence() {
    let callouts = "#500=DRAUGHTING_CALLOUT('',());#501=DRAUGHTING_CALLOUT('',());";
    assert_eq!(
        annotations(&file_of(&(records(..251) + callouts))).unread,
        ["#500 and the other annotations are only drawn, with no values to read"]
    );
}

#[test]
fn broken_annotations_cost_only_themselves() {
    let found = annotations(&block_and(
        "#500=COMPOSITE_SHAPE_ASPECT('','',#249,.T.);
        #501=SHAPE_ASPECT_RELATIONSHIP('','',#500,#500);
        #502=DIMENSIONAL_SIZE(#500,'diameter');
        #503=FLATNESS_TOLERANCE('','',#999,#251);
        #504=DATUM();",
    ));
    assert_eq!((found.dimensions.len(), found.tolerances.len()), (3, 2));
    assert_eq!(
        found.unread[1..],
        [
            "#502 is a dimension that refers to no face of a solid",
            "#503 is a geometric tolerance that has no usable value",
            "#504 is a datum that has no letter",
        ]
    );
}

#[test]
fn each_annotation_goes_to_the_solid_that_has_its_faces() {
    let second = renumbered(&records(..242));
    let text = block_and(&format!(
        "{second}{}#502=DIMENSIONAL_SIZE(#500,'radius');",
        aspect(1000 + face("blind"))
    ));
    let model = model(text.replace("('',(#241),", "('',(#241,#1241),"));
    let counts = model
        .parts
        .iter()
        .map(|part| (&*part.name, part.annotations.dimensions.len()));
    assert_eq!(
        Vec::from_iter(counts),
        [("annotated_1", 3), ("annotated_2", 1)]
    );
}

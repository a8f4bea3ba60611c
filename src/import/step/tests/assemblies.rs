use glam::DVec3;

use super::*;

/// The block's product definition and its representation.
const PART: (u64, u64) = (248, 242);

/// A product with definition `#id` and representation `#id + 1`, which holds `items`.
fn product(id: u64, name: &str, items: &str) -> String {
    let [representation, product, version, shape, link] = [1, 2, 3, 4, 5].map(|n| id + n);
    format!(
        "#{id}=PRODUCT_DEFINITION('','',#{version},#247);
        #{representation}=SHAPE_REPRESENTATION('',({items}),#239);
        #{product}=PRODUCT('{name}','{name}','',(#244));
        #{version}=PRODUCT_DEFINITION_FORMATION('','',#{product});
        #{shape}=PRODUCT_DEFINITION_SHAPE('','',#{id});
        #{link}=SHAPE_DEFINITION_REPRESENTATION(#{shape},#{representation});"
    )
}

fn usage(id: u64, parent: u64, child: u64) -> String {
    format!("#{id}=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#{parent},#{child},$);")
}

/// #600 is the origin, #601 is 100 mm along x, and #602 is there too, turned by 90° about z.
const FRAMES: &str = "#590=CARTESIAN_POINT('',(0.,0.,0.));#591=CARTESIAN_POINT('',(100.,0.,0.));
    #592=DIRECTION('',(0.,1.,0.));#593=DIRECTION('',(0.,-1.,0.));
    #600=AXIS2_PLACEMENT_3D('',#590,$,$);#601=AXIS2_PLACEMENT_3D('',#591,$,$);
    #602=AXIS2_PLACEMENT_3D('',#591,$,#592);";

fn placed(id: u64, parent: u64, child: (u64, u64), frame: u64) -> String {
    let [shape, motion, relationship, link] = [1, 2, 3, 4].map(|n| id + n);
    format!(
        "{}#{shape}=PRODUCT_DEFINITION_SHAPE('','',#{id});
        #{motion}=ITEM_DEFINED_TRANSFORMATION('','',#600,#{frame});
        #{relationship}=(REPRESENTATION_RELATIONSHIP('','',#{},#{})
            REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#{motion})
            SHAPE_REPRESENTATION_RELATIONSHIP());
        #{link}=CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#{relationship},#{shape});",
        usage(id, parent, child.0),
        child.1,
        parent + 1
    )
}

fn assembly(records: &[String]) -> String {
    block_and(&(FRAMES.to_owned() + &records.concat()))
}

/// Each occurrence's path, and where it puts the point (1, 0, 0).
fn places(model: &StepModel) -> Vec<String> {
    let place = |occurrence: &crate::import::step::Occurrence| {
        let at = occurrence
            .placement
            .transform_point3(DVec3::X)
            .round()
            .as_ivec3();
        format!("{} {at}", occurrence.path.join("/"))
    };
    model.occurrences.iter().map(place).collect()
}

#[test]
fn nested_placements_compose_and_a_repeated_part_is_read_once() {
    let model = model(assembly(&[
        product(700, "top", ""),
        product(710, "pair", ""),
        placed(800, 700, (710, 711), 602),
        placed(810, 710, PART, 600),
        placed(820, 710, PART, 601),
    ]));
    assert_eq!((&*model.name, model.parts.len()), ("top", 1));
    assert_eq!(
        places(&model),
        [
            "pair/annotated_1 [100, 1, 0]",
            "pair/annotated_2 [100, 101, 0]"
        ]
    );
    assert_eq!(model.parts[0].annotations.tolerances.len(), 2);
}

#[test]
fn a_relationship_may_name_the_assembly_first() {
    let text = assembly(&[product(700, "top", ""), placed(800, 700, PART, 602)])
        .replace("#242,#701", "#701,#242")
        .replace("#600,#602", "#602,#600");
    assert_eq!(places(&model(text)), ["annotated [100, 1, 0]"]);
}

fn mapped(target: &str) -> String {
    assembly(&[
        product(700, "top", "#801"),
        usage(810, 700, PART.0),
        format!("#800=REPRESENTATION_MAP(#600,#242);#801=MAPPED_ITEM('',#800,#802);#802={target};"),
    ])
}

#[test]
fn a_mapped_item_places_a_component_unless_it_mirrors_or_scales() {
    let operator = |axes: &str, scale: &str| {
        mapped(&format!(
            "CARTESIAN_TRANSFORMATION_OPERATOR_3D('','','',{axes},#591,{scale},$)"
        ))
    };
    assert_eq!(
        places(&model(operator("#592,$", "1."))),
        ["annotated [100, 1, 0]"]
    );
    assert!(cause(operator("$,#593", "$")).ends_with("mirrors a component"));
    assert!(cause(operator("$,$", "2.")).ends_with("scales a component"));
}

#[test]
fn each_component_has_its_own_unit() {
    let in_inches = renumbered(&records(..251))
        .replace("CONTEXT((#1233", "CONTEXT((#1237")
        .replace("annotated", "large");
    let text = assembly(&[
        in_inches,
        product(700, "top", ""),
        placed(800, 700, PART, 600),
        placed(810, 700, (1248, 1242), 601),
    ]);
    let records = crate::import::step::file::parse(text.into(), &Default::default()).unwrap();
    let layout = crate::import::step::occurrences::lay_out(&records, "").unwrap();
    let sizes = layout.bodies.iter().map(|body| {
        let shape = crate::import::step::geometry::build(&records, body).unwrap();
        (body.is_inch(), shape.kernel.bounds().max[0].round())
    });
    assert_eq!(Vec::from_iter(sizes), [(false, 60.0), (true, 1524.0)]);
}

#[test]
fn surfaces_are_ignored_beside_a_solid_and_reported_alone() {
    let text = assembly(&[
        "#650=SHELL_BASED_SURFACE_MODEL('',(#999));".to_owned(),
        product(700, "top", ""),
        product(710, "label", "#650"),
        product(720, "bought", ""),
        usage(800, 700, PART.0),
        usage(801, 700, 710),
        usage(802, 700, 720),
    ]);
    let model = model(text.replace("('',(#241),", "('',(#241,#650),"));
    assert_eq!(places(&model), ["annotated [1, 0, 0]"]);
    assert_eq!(
        model.warnings,
        [
            "`label` has only surfaces and is left out",
            "`bought` has no solid in this file and is left out"
        ]
    );
}

#[test]
fn a_solid_without_a_product_is_named_after_the_file() {
    assert_eq!(
        places(&model(file_of(&records(..242)))),
        ["sample [1, 0, 0]"]
    );
}

/// Each of `levels` assemblies holds the next `copies` times, and the last holds the block.
fn tower(levels: u64, copies: u64) -> String {
    let level = |n: u64| {
        let id = 2000 + 10 * n;
        let child = if n + 1 == levels { PART.0 } else { id + 10 };
        let usages = (0..copies).map(|copy| usage(id + 6 + copy, id, child));
        product(id, "level", "") + &String::from_iter(usages)
    };
    assembly(&Vec::from_iter((0..levels).map(level)))
}

#[test]
fn runaway_nesting_is_refused() {
    assert_eq!(model(tower(10, 2)).occurrences.len(), 1024);
    assert_eq!(
        cause(tower(60, 4)),
        "it has more than the limit of 2000 occurrences of parts"
    );
    assert!(cause(tower(200, 1)).ends_with("deeper than the limit of 64 levels"));
    let cycle = [
        product(700, "top", ""),
        usage(800, 700, PART.0),
        usage(801, PART.0, 700),
    ];
    assert_eq!(
        cause(assembly(&cycle)),
        "the assembly #248 at line 255 contains itself"
    );
}

//! The records that dependencies can read and write.

pub struct Relation {
    pub name: &'static str,
    pub fields: &'static [&'static str],
    /// How many leading fields make up its key. A relation that the tables cannot write has 0.
    pub key: usize,
}

const fn relation(name: &'static str, key: usize, fields: &'static [&'static str]) -> Relation {
    Relation { name, fields, key }
}

const LINE: &[&str] = &["number", "revision", "item", "component", "quantity"];
const STEP: &[&str] = &[
    "number",
    "revision",
    "step",
    "operation",
    "workstation",
    "minutes",
    "note",
];

pub static RELATIONS: [Relation; 15] = [
    relation(
        "design_part",
        1,
        &[
            "number",
            "name",
            "description",
            "unit",
            "supersedes",
            "superseded_by",
        ],
    ),
    relation(
        "design_revision",
        2,
        &["number", "revision", "status", "parent", "file"],
    ),
    relation("design_line", 3, LINE),
    relation("bought_part", 1, &["number"]),
    relation(
        "planning_part",
        1,
        &[
            "number",
            "name",
            "description",
            "unit",
            "source",
            "supersedes",
            "superseded_by",
        ],
    ),
    relation(
        "planning_revision",
        2,
        &[
            "number",
            "revision",
            "status",
            "starts",
            "ends",
            "cost",
            "time",
            "lot",
            "material",
            "mass",
            "material_cost",
        ],
    ),
    relation("planning_line", 3, LINE),
    relation("planning_step", 3, STEP),
    relation(
        "revision_state",
        0,
        &["number", "revision", "state", "is_built"],
    ),
    relation(
        "derivation",
        0,
        &[
            "number",
            "revision",
            "errors",
            "warnings",
            "lacks",
            "cost",
            "time",
            "lot",
            "material",
            "mass",
            "material_cost",
        ],
    ),
    relation(
        "finding",
        0,
        &["number", "revision", "severity", "code", "message"],
    ),
    relation(
        "draft_line",
        0,
        &[
            "number",
            "revision",
            "item",
            "component",
            "component_revision",
            "quantity",
            "role",
        ],
    ),
    relation("draft_step", 0, STEP),
    relation("member", 0, &["configuration", "number", "revision"]),
    // The assemblies whose bills hold a part, at any depth.
    relation("inside", 0, &["part", "assembly"]),
];

//! Import files for planning systems.

use super::Office;
use crate::support::assert_says;

impl Office {
    /// The cells of one column that are not empty.
    fn column(&self, file: &str, name: &str) -> Vec<String> {
        let mut reader = csv::Reader::from_path(self.path().join("out").join(file)).unwrap();
        let index = reader
            .headers()
            .unwrap()
            .iter()
            .position(|header| header == name)
            .unwrap();
        reader
            .records()
            .map(|record| record.unwrap()[index].to_owned())
            .filter(|cell| !cell.is_empty())
            .collect()
    }
}

#[test]
fn released_items_bills_and_routings_are_exported_components_first() {
    let office = Office::with_fixture();
    let plan = office.derive("fixture.toml");
    ["base", "clamp", "fixture"]
        .iter()
        .for_each(|part| _ = office.must(&format!("release {part}")));
    assert_says(
        &office.refused("export odoo --out out"),
        &["release-in-planning"],
    );
    ["base", "clamp", "fixture"].iter().for_each(|part| {
        _ = office.must(&format!(
            "update release-in-planning {part} starts=2027-01-04"
        ))
    });
    assert_says(
        office.ask("export erpnext --out out").refusal(),
        &["--company"],
    );
    assert_says(
        &office.refused("export odoo --out out --on 2027-01-03"),
        &["nothing that is effective"],
    );

    office.must("export erpnext --out out --company Acme --currency EUR");
    assert_eq!(
        office.column("4-bom.csv", "item"),
        ["FX-101", "FX-102", "FX-100"]
    );
    let components = office.column("4-bom.csv", "items.item_code");
    assert_eq!(
        components,
        [
            "1045",
            "6061-T6",
            "FX-101",
            "FX-102",
            "ISO 8734 20x50",
            "ISO 4762 M6x25-8.8"
        ]
    );
    assert_eq!(
        office.column("4-bom.csv", "items.qty")[2..],
        ["1", "1", "2", "3"]
    );
    assert!(
        components
            .iter()
            .all(|code| office.column("1-item.csv", "item_code").contains(code))
    );
    assert!(
        office
            .column("4-bom.csv", "operations.operation")
            .iter()
            .all(|name| office.column("2-operation.csv", "name").contains(name))
    );
    assert_eq!(
        office.column("3-routing.csv", "routing_name"),
        ["FX-101 A", "FX-102 A", "FX-100 A"]
    );

    office.must("export odoo --out out");
    let bom = "3-mrp.bom.csv";
    assert_eq!(
        office.column(bom, "product_tmpl_id"),
        ["FX-101 base", "FX-102 clamp", "FX-100 fixture"]
    );
    assert!(
        office
            .column(bom, "bom_line_ids/product_id")
            .iter()
            .all(|name| office
                .column("1-product.template.csv", "name")
                .contains(name))
    );
    assert!(
        office
            .column(bom, "operation_ids/workcenter_id")
            .iter()
            .all(|name| office.column("2-mrp.workcenter.csv", "name").contains(name))
    );
    let minutes: f64 = office
        .column(bom, "operation_ids/time_cycle_manual")
        .iter()
        .map(|cell| cell.parse::<f64>().unwrap())
        .sum();
    let planned: f64 = plan.0["parts"]
        .as_array()
        .unwrap()
        .iter()
        .map(|part| part["time"].as_f64().unwrap())
        .sum();
    assert!(
        (minutes - planned - 3.7).abs() < 0.01,
        "{minutes} {planned}"
    );
}

#[test]
fn users_text_stays_text() {
    let office = Office::new();
    let number = "x';DROP~TABLE~plan;--";
    office.must(&format!(
        "update add-part {number} revision=1 name==cmd() description=a,\"b\""
    ));
    office.must(&format!("release {number}"));
    office.must(&format!(
        "update release-in-planning {number} starts=2027-01-04"
    ));
    office.must("export erpnext --out out --company Acme --currency EUR");
    assert_eq!(
        ["item_code", "item_name", "description"]
            .map(|name| office.column("1-item.csv", name).remove(0)),
        ["x';DROP TABLE plan;--", "'=cmd()", "a,\"b\""]
    );
}

#[test]
fn revisions_that_do_not_fit_are_not_exported_together() {
    let office = Office::with_fixture();
    office.derive("fixture.toml");
    for part in ["base", "clamp", "fixture"] {
        office.must(&format!("release {part}"));
        office.must(&format!(
            "update release-in-planning {part} starts=2027-01-04"
        ));
    }
    office
        .edit("base.toml", "\"A\"", "\"B\"")
        .edit("base.toml", "[32, 45, 20]", "[30, 45, 20]")
        .derive("base.toml");
    office.must("release base");
    let said =
        office.must("update release-in-planning base starts=2027-03-01")["messages"][1].take();
    assert_says(
        said.as_str().unwrap(),
        &["from 2027-03-01, fixture revision A cannot be built with base revision B"],
    );
    assert_says(
        &office.refused("export odoo --out out"),
        &["2 mm off the axis"],
    );
    office.must("export odoo --out out --on 2027-02-01");
}

//! The columns that each system imports.

use std::collections::BTreeSet;

use super::{Bill, CsvRows, ErpOperation, Released, Site};
use crate::quantity::trimmed;
use crate::source::Diagnostic;
use crate::store::Outcome;
use crate::store::content::hash;

fn row<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(str::to_owned).into()
}

fn decimal(number: f64) -> String {
    trimmed(number, 4)
}

/// Lays lists of rows side by side, each with its number of columns. Both systems import a document
/// so: its own cells on the first row, beside the first row of each of its lists.
fn document(lists: &[(usize, CsvRows)]) -> CsvRows {
    let height = lists
        .iter()
        .map(|(_, rows)| rows.len())
        .max()
        .unwrap_or_default();
    let row = |index: usize| {
        lists
            .iter()
            .flat_map(|(width, rows)| {
                rows.get(index)
                    .cloned()
                    .unwrap_or(vec![String::new(); *width])
            })
            .collect()
    };
    (0..height).map(row).collect()
}

fn sheet(header: &str, rows: impl IntoIterator<Item = Vec<String>>) -> CsvRows {
    [header.split(' ').map(str::to_owned).collect()]
        .into_iter()
        .chain(rows)
        .collect()
}

impl Released {
    fn steps(&self) -> impl Iterator<Item = &ErpOperation> {
        self.bills.iter().flat_map(|bill| &bill.steps)
    }

    fn unit<'u>(&'u self, number: &str, [each, kilogram]: [&'u str; 2]) -> &'u str {
        match self.items.get(number).map_or("each", |item| &item.unit) {
            "each" => each,
            "kg" => kilogram,
            other => other,
        }
    }

    pub(super) fn erpnext(&self, site: &Site) -> Outcome<Vec<(&'static str, CsvRows)>> {
        const OPERATIONS: &str = "operations.sequence_id operations.operation operations.workstation operations.time_in_mins operations.description";
        let (company, currency) = site
            .company
            .as_ref()
            .zip(site.currency.as_ref())
            .ok_or_else(|| {
                Diagnostic::new("an ERPNext bill names its company and currency")
                    .help("add `--company NAME --currency CODE`")
            })?;
        let unit = |number: &str| self.unit(number, ["Nos", "Kg"]);
        let items = self.items.iter().map(|(number, item)| {
            row([
                number,
                &item.name,
                &site.item_group,
                unit(number),
                "1",
                &item.description,
            ])
        });
        let operations: BTreeSet<_> = self.steps().map(|step| row([&step.operation])).collect();
        let steps = |bill: &Bill| {
            let step = |(position, step): (u32, &ErpOperation)| {
                row([
                    &position.to_string(),
                    &step.operation,
                    &step.workstation,
                    &decimal(step.minutes),
                    &step.note,
                ])
            };
            (5, (1..).zip(&bill.steps).map(step).collect())
        };
        let routing = |bill: &Bill| {
            document(&[
                (
                    1,
                    vec![vec![format!("{} {}", bill.key.number, bill.key.revision)]],
                ),
                steps(bill),
            ])
        };
        let bom = |bill: &Bill| {
            let own = row([
                &bill.key.number,
                company,
                "1",
                currency,
                "1",
                if bill.steps.is_empty() { "0" } else { "1" },
            ]);
            let lines = bill.lines.iter().map(|line| {
                row([
                    &line.component,
                    &decimal(line.quantity),
                    unit(&line.component),
                    &decimal(line.rate),
                ])
            });
            document(&[(6, vec![own]), (4, lines.collect()), steps(bill)])
        };
        Ok(vec![
            (
                "1-item.csv",
                sheet(
                    "item_code item_name item_group stock_uom is_stock_item description",
                    items,
                ),
            ),
            ("2-operation.csv", sheet("name", operations)),
            (
                "3-routing.csv",
                sheet(
                    &format!("routing_name {OPERATIONS}"),
                    self.bills
                        .iter()
                        .filter(|bill| !bill.steps.is_empty())
                        .flat_map(routing),
                ),
            ),
            (
                "4-bom.csv",
                sheet(
                    &format!(
                        "item company quantity currency conversion_rate with_operations items.item_code items.qty items.uom items.rate {OPERATIONS}"
                    ),
                    self.bills.iter().flat_map(bom),
                ),
            ),
        ])
    }

    pub(super) fn odoo(&self) -> Vec<(&'static str, CsvRows)> {
        // An external id may hold only plain letters, and must be the same in each export.
        let id = |kind: &str, name: &str| {
            format!("featurewright.{kind}_{}", &hash(name.as_bytes())[..16])
        };
        // Bills find their products by name, so it has the number in it.
        let name = |number: &str| {
            self.items
                .get(number)
                .filter(|item| item.name != number)
                .map_or(number.to_owned(), |item| format!("{number} {}", item.name))
        };
        let unit = |number: &str| self.unit(number, ["Units", "kg"]);
        let products = self
            .items
            .keys()
            .map(|number| row([&id("product", number), &name(number), number, unit(number)]));
        let centres: BTreeSet<_> = self.steps().map(|step| &step.workstation).collect();
        let bom = |Bill { key, lines, steps }: &Bill| {
            let code = format!("{} {}", key.number, key.revision);
            let own = row([
                &id("bom", &code),
                &name(&key.number),
                &code,
                "normal",
                "1",
                unit(&key.number),
            ]);
            let lines = lines.iter().map(|line| {
                row([
                    &name(&line.component),
                    &decimal(line.quantity),
                    unit(&line.component),
                ])
            });
            let steps = steps.iter().map(|step| {
                row([
                    [step.operation.as_str(), &step.note]
                        .join(": ")
                        .trim_end_matches(": "),
                    &step.workstation,
                    &step.number.to_string(),
                    "manual",
                    &decimal(step.minutes),
                ])
            });
            document(&[(6, vec![own]), (3, lines.collect()), (5, steps.collect())])
        };
        let header = "id product_tmpl_id code type product_qty product_uom_id bom_line_ids/product_id bom_line_ids/product_qty bom_line_ids/product_uom_id \
            operation_ids/name operation_ids/workcenter_id operation_ids/sequence operation_ids/time_mode operation_ids/time_cycle_manual";
        vec![
            (
                "1-product.template.csv",
                sheet("id name default_code uom_id", products),
            ),
            (
                "2-mrp.workcenter.csv",
                sheet(
                    "id name",
                    centres
                        .into_iter()
                        .map(|centre| row([&id("workcenter", centre), centre])),
                ),
            ),
            (
                "3-mrp.bom.csv",
                sheet(header, self.bills.iter().flat_map(bom)),
            ),
        ]
    }
}

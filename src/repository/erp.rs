//! What planning has released, as import files for ERPNext and Odoo.

use std::collections::{BTreeMap, BTreeSet};

use super::content::hash;
use super::operations::is_date;
use super::{Failure, Key, Outcome, Repository};
use crate::quantity::trimmed;
use crate::report::as_text;
use crate::source::Diagnostic;

#[derive(Clone, Copy)]
pub enum System {
    ErpNext,
    Odoo,
}

/// The names that the receiving site has for its own records.
pub struct Site {
    pub company: Option<String>,
    pub currency: Option<String>,
    pub item_group: String,
}

struct Item {
    name: String,
    description: String,
    /// `each`, `kg`, or what a user gave.
    unit: String,
}

struct Line {
    component: String,
    quantity: f64,
    rate: f64,
}

struct Step {
    number: i64,
    operation: String,
    workstation: String,
    minutes: f64,
    note: String,
}

struct Bill {
    key: Key,
    lines: Vec<Line>,
    steps: Vec<Step>,
}

struct Released {
    items: BTreeMap<String, Item>,
    /// Each after those of its components.
    bills: Vec<Bill>,
}

type Rows = Vec<Vec<String>>;

impl Repository {
    /// File names and their bytes, in the order in which they are to be imported.
    pub fn export(
        &mut self,
        system: System,
        site: &Site,
        date: Option<&str>,
    ) -> Outcome<Vec<(&'static str, Vec<u8>)>> {
        if let Some(date) = date.filter(|date| !is_date(date)) {
            return Err(
                Diagnostic::new(format!("`{date}` is not a date such as 2027-01-31")).into(),
            );
        }
        let released = self.released(date)?;
        let files = match system {
            System::ErpNext => released.erpnext(site)?,
            System::Odoo => released.odoo(),
        };
        let csv = |(name, rows): (&'static str, Rows)| {
            let mut writer = csv::Writer::from_writer(Vec::new());
            let written = rows
                .iter()
                .try_for_each(|row| writer.write_record(row.iter().map(|cell| as_text(cell))));
            written
                .ok()
                .and(writer.into_inner().ok())
                .map(|bytes| (name, bytes))
                .ok_or_else(|| Diagnostic::new(format!("cannot make `{name}`")).into())
        };
        files.into_iter().map(csv).collect()
    }

    /// Of each part the revision that is effective on a date, or else the one that starts last.
    fn released(&mut self, date: Option<&str>) -> Outcome<Released> {
        let sql = "SELECT number, revision, cost, material, mass, material_cost FROM planning_revision
            WHERE status = 'released' AND (?1 IS NULL OR (starts <= ?1 AND (ends IS NULL OR ends > ?1))) ORDER BY starts";
        type Figures = (Option<f64>, Option<String>, Option<f64>, Option<f64>);
        let found = self.all(sql, [date], |row| {
            Ok((
                Key::of(row)?,
                (row.get(2)?, row.get(3)?, row.get(4)?, row.get(5)?),
            ))
        })?;
        let effective: BTreeMap<String, (Key, Figures)> = found
            .into_iter()
            .map(|found| (found.0.number.clone(), found))
            .collect();
        if effective.is_empty() {
            return Err(Failure::Refused(
                "planning has released nothing that is effective; use `update release-in-planning`"
                    .to_owned(),
            ));
        }
        let (mut items, mut bills) = (BTreeMap::new(), BTreeMap::new());
        for (key, (_, material, mass, material_cost)) in effective.values() {
            let rate = |component: &str| {
                effective
                    .get(component)
                    .and_then(|(_, figures)| figures.0)
                    .unwrap_or_default()
            };
            let line = |row: &rusqlite::Row<'_>| {
                row.get::<_, String>(0).and_then(|component| {
                    Ok(Line {
                        rate: rate(&component),
                        component,
                        quantity: row.get(1)?,
                    })
                })
            };
            let mut lines = self.all("SELECT component, quantity FROM planning_line WHERE number = ? AND revision = ? ORDER BY item", key.params(), line)?;
            for number in lines
                .iter()
                .map(|line| &line.component)
                .chain([&key.number])
            {
                let sql = "SELECT coalesce(name, number), coalesce(description, ''), coalesce(unit, 'each'), source FROM planning_part WHERE number = ?";
                let read = |row: &rusqlite::Row<'_>| {
                    Ok((
                        Item {
                            name: row.get(0)?,
                            description: row.get(1)?,
                            unit: row.get(2)?,
                        },
                        row.get::<_, Option<String>>(3)?,
                    ))
                };
                for (item, source) in self.all(sql, [number], read)? {
                    if items.insert(number.clone(), item).is_none()
                        && source.as_deref() == Some("made")
                        && !effective.contains_key(number)
                    {
                        self.remarks.push(format!("{number} is a component, but planning has not released it, so it has no bill"));
                    }
                }
            }
            if let Some((material, mass)) = material.clone().zip(mass.filter(|&mass| mass > 0.0)) {
                items.entry(material.clone()).or_insert(Item {
                    name: material.clone(),
                    description: "stock".to_owned(),
                    unit: "kg".to_owned(),
                });
                lines.push(Line {
                    component: material,
                    quantity: mass,
                    rate: material_cost.unwrap_or_default() / mass,
                });
            }
            let sql = "SELECT step, coalesce(operation, ''), coalesce(workstation, ''), coalesce(minutes, 0), coalesce(note, '') FROM planning_step WHERE number = ? AND revision = ? ORDER BY step";
            let steps = self.all(sql, key.params(), |row| {
                Ok(Step {
                    number: row.get(0)?,
                    operation: row.get(1)?,
                    workstation: row.get(2)?,
                    minutes: row.get(3)?,
                    note: row.get(4)?,
                })
            })?;
            bills.extend((!lines.is_empty()).then(|| {
                (
                    key.number.clone(),
                    Bill {
                        key: key.clone(),
                        lines,
                        steps,
                    },
                )
            }));
        }
        Ok(Released {
            items,
            bills: components_first(bills),
        })
    }
}

fn components_first(mut waiting: BTreeMap<String, Bill>) -> Vec<Bill> {
    let mut ordered = Vec::new();
    while !waiting.is_empty() {
        let numbers: BTreeSet<_> = waiting.keys().cloned().collect();
        let is_ready = |bill: &Bill| {
            bill.lines
                .iter()
                .all(|line| !numbers.contains(&line.component))
        };
        // A company's own rules could have let a loop in.
        let is_stuck = !waiting.values().any(is_ready);
        ordered.extend(
            waiting
                .extract_if(.., |_, bill| is_stuck || is_ready(bill))
                .map(|(_, bill)| bill),
        );
    }
    ordered
}

fn row<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(str::to_owned).into()
}

fn figure(number: f64) -> String {
    trimmed(number, 4)
}

/// A document's own cells on its first row, beside the rows of each of its lists.
fn document(lists: &[(usize, Rows)]) -> Rows {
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

fn sheet(header: &str, rows: impl IntoIterator<Item = Vec<String>>) -> Rows {
    [header.split(' ').map(str::to_owned).collect()]
        .into_iter()
        .chain(rows)
        .collect()
}

impl Released {
    fn steps(&self) -> impl Iterator<Item = &Step> {
        self.bills.iter().flat_map(|bill| &bill.steps)
    }

    fn unit<'u>(&'u self, number: &str, [each, kilogram]: [&'u str; 2]) -> &'u str {
        match self.items.get(number).map_or("each", |item| &item.unit) {
            "each" => each,
            "kg" => kilogram,
            other => other,
        }
    }

    fn erpnext(&self, site: &Site) -> Outcome<Vec<(&'static str, Rows)>> {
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
            let step = |(position, step): (u32, &Step)| {
                row([
                    &position.to_string(),
                    &step.operation,
                    &step.workstation,
                    &figure(step.minutes),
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
                    &figure(line.quantity),
                    unit(&line.component),
                    &figure(line.rate),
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

    fn odoo(&self) -> Vec<(&'static str, Rows)> {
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
                    &figure(line.quantity),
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
                    &figure(step.minutes),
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

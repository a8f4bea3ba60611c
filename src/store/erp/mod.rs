//! What planning has released, as import files for ERPNext and Odoo.

mod layouts;

use std::collections::{BTreeMap, BTreeSet};

use super::operations::is_date;
use super::{Failure, Key, Outcome, Repository};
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

struct ErpItem {
    name: String,
    description: String,
    /// `each`, `kg`, or what a user gave.
    unit: String,
}

struct BillLine {
    component: String,
    quantity: f64,
    rate: f64,
}

struct ErpOperation {
    number: i64,
    operation: String,
    workstation: String,
    minutes: f64,
    note: String,
}

struct Bill {
    key: Key,
    lines: Vec<BillLine>,
    steps: Vec<ErpOperation>,
}

struct Released {
    items: BTreeMap<String, ErpItem>,
    /// Each bill comes after the bills of its components.
    bills: Vec<Bill>,
}

type CsvRows = Vec<Vec<String>>;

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
        if let Some(clash) = self.clashes(date, None)?.pop() {
            return Err(Failure::Refused(format!(
                "{clash}; release a revision that fits, or export `--on` another day"
            )));
        }
        let released = self.released(date)?;
        let files = match system {
            System::ErpNext => released.erpnext(site)?,
            System::Odoo => released.odoo(),
        };
        let csv = |(name, rows): (&'static str, CsvRows)| {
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

    fn released(&mut self, date: Option<&str>) -> Outcome<Released> {
        type Totals = (Option<f64>, Option<String>, Option<f64>, Option<f64>);
        let mut effective = BTreeMap::<String, (Key, Totals)>::new();
        for key in self.effective(date)? {
            let sql = "SELECT cost, material, mass, material_cost FROM planning_revision WHERE number = ? AND revision = ?";
            let totals = self
                .all(sql, key.params(), |row| row.try_into())?
                .pop()
                .unwrap_or_default();
            effective.insert(key.number.clone(), (key, totals));
        }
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
                    .and_then(|(_, totals)| totals.0)
                    .unwrap_or_default()
            };
            let line = |row: &rusqlite::Row<'_>| {
                row.get::<_, String>(0).and_then(|component| {
                    Ok(BillLine {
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
                        ErpItem {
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
                        self.remarks.push(format!("{number} is a component, but no released revision of it is effective, so it has no bill"));
                    }
                }
            }
            if let Some((material, mass)) = material.clone().zip(mass.filter(|&mass| mass > 0.0)) {
                items.entry(material.clone()).or_insert(ErpItem {
                    name: material.clone(),
                    description: "stock".to_owned(),
                    unit: "kg".to_owned(),
                });
                lines.push(BillLine {
                    component: material,
                    quantity: mass,
                    rate: material_cost.unwrap_or_default() / mass,
                });
            }
            let sql = "SELECT step, coalesce(operation, ''), coalesce(workstation, ''), coalesce(minutes, 0), coalesce(note, '') FROM planning_step WHERE number = ? AND revision = ? ORDER BY step";
            let steps = self.all(sql, key.params(), |row| {
                Ok(ErpOperation {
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
        // A shop's own release rules could have allowed a cycle.
        let is_stuck = !waiting.values().any(is_ready);
        ordered.extend(
            waiting
                .extract_if(.., |_, bill| is_stuck || is_ready(bill))
                .map(|(_, bill)| bill),
        );
    }
    ordered
}

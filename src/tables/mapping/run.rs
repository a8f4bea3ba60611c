//! Applies mappings to files, by a nested-loop join of the lists that each mapping names.

use std::cell::OnceCell;
use std::path::Path;

use indexmap::IndexMap;
use ustr::ustr;

use super::values::{RecordLocations, written};
use super::{Binding, Mapping};
use crate::language::{Context, Fault, Formula};
use crate::model::{Attributes, ClassId, Feature, Role, Type, Units, Value};
use crate::source::records::{Body, Document, MAX_RECORDS, record};
use crate::source::{Content, Diagnostic, Files, Location, Node};
use crate::tables::rows::Skipped;
use crate::tables::{Tables, units_at};

const MAX_COMBINATIONS: usize = 10_000_000;

/// A record whose fields are named after the attributes of the class that it is mapped into.
pub struct Mapped {
    pub class: ClassId,
    pub record: Node,
    pub units: Units,
    /// What a list of skipped records would call it.
    pub label: String,
}

#[derive(Default)]
pub struct Outcome<'d> {
    pub records: Vec<Mapped>,
    pub skipped: Vec<Skipped>,
    /// The documents that no mapping knows.
    pub unknown: Vec<&'d Document>,
}

/// Runs the mappings into the wanted classes. `asked` is the unit for those that must be told.
pub fn apply<'d>(
    tables: &Tables,
    origin: &Files,
    is_wanted: impl Fn(ClassId) -> bool,
    documents: &'d [Document],
    asked: Option<Units>,
    units: Units,
    errors: &mut Vec<Diagnostic>,
) -> Outcome<'d> {
    let mappings: Vec<_> = tables
        .mappings
        .iter()
        .filter(|mapping| is_wanted(mapping.into))
        .collect();
    let mut run = Run {
        tables,
        files: origin,
        context: tables.context(Units::default()),
        locations: RecordLocations::default(),
        asked,
        units,
        records: Vec::new(),
        skip_reasons: IndexMap::new(),
        work: 0,
    };
    let files: Vec<_> = documents
        .iter()
        .map(|document| {
            if mappings.is_empty() {
                Value::None
            } else {
                run.locations.value(&document.root(), tables.known.finding)
            }
        })
        .collect();
    let meeting = |condition: &Formula| -> Vec<_> {
        let meets = |&index: &usize| {
            condition.selects(
                run.context,
                &Attributes::from_iter([(ustr("file"), files[index].clone())]),
            ) == Ok(true)
        };
        (0..files.len()).filter(meets).collect()
    };
    let mut found: Vec<_> = mappings
        .into_iter()
        .map(|mapping| {
            (
                mapping,
                mapping
                    .sources
                    .iter()
                    .map(|(_, condition)| meeting(condition))
                    .collect::<Vec<_>>(),
            )
        })
        .collect();
    found.sort_by_key(|(mapping, _)| std::cmp::Reverse(mapping.layer));

    let mut layers = vec![None; documents.len()];
    for (mapping, sources) in found {
        let others = mapping.sources.iter().zip(&sources).skip(1);
        let joined: Attributes = others
            .clone()
            .map(|((name, _), found)| (*name, merged(found.iter().map(|&index| &files[index]))))
            .collect();
        for &index in &sources[0] {
            if *layers[index].get_or_insert(mapping.layer) != mapping.layer {
                continue;
            }
            let document = &documents[index];
            let mut locals = joined.clone();
            locals.insert(mapping.sources[0].0, files[index].clone());
            let result = match others.clone().find(|(_, found)| found.is_empty()) {
                Some(((name, _), _)) => Err(Diagnostic::new(format!(
                    "the mapping `{}` reads `{}`, and also needs its source `{name}`",
                    mapping.name, document.source.name
                ))
                .help("give that file too")),
                None if mapping.asks_for_units && asked.is_none() => Err(Diagnostic::new(format!(
                    "`{}` does not say whether its lengths are in mm or inches",
                    document.source.name
                ))
                .help("add `--table-units mm` or `--table-units in`")),
                None => run.combine(mapping, document, &mut locals, 0),
            };
            errors.extend(result.err());
            sources[1..]
                .iter()
                .flatten()
                .for_each(|&other| layers[other] = layers[other].or(Some(mapping.layer)));
        }
    }
    let unknown = documents
        .iter()
        .zip(layers)
        .filter(|(_, layer)| layer.is_none())
        .map(|(document, _)| document);
    Outcome {
        records: run.records,
        skipped: run.skip_reasons.into_values().flatten().collect(),
        unknown: unknown.collect(),
    }
}

/// Several files for one source count as one, with the rows of all.
fn merged<'v>(files: impl Iterator<Item = &'v Value>) -> Value {
    let files: Vec<_> = files.filter_map(Value::link).collect();
    let joined = |name| {
        files
            .iter()
            .flat_map(|file| file.get(name).items())
            .cloned()
            .collect::<Value>()
    };
    files
        .first()
        .map(|first| {
            Feature::clone(first)
                .with("rows", joined("rows"))
                .with("lines", joined("lines"))
        })
        .into()
}

struct Run<'a> {
    tables: &'a Tables,
    files: &'a Files,
    context: Context<'a>,
    locations: RecordLocations,
    asked: Option<Units>,
    units: Units,
    records: Vec<Mapped>,
    /// For each record of a mapping's first list, why it gave nothing, or `None` if it gave
    /// something.
    skip_reasons: IndexMap<usize, Option<Skipped>>,
    work: usize,
}

impl Run<'_> {
    /// Tries every record of the list at `depth`, with every one of the later lists.
    fn combine(
        &mut self,
        mapping: &Mapping,
        document: &Document,
        locals: &mut Attributes,
        depth: usize,
    ) -> Result<(), Diagnostic> {
        let Some((name, list)) = mapping.each.get(depth) else {
            return self.map(mapping, document, locals);
        };
        let list = list
            .evaluate(self.context, locals)
            .map_err(|fault| failure(list, &fault, &document.source.at(0..0)))?;
        for item in list.items() {
            self.work += 1;
            let past = [
                (
                    self.work > MAX_COMBINATIONS,
                    MAX_COMBINATIONS,
                    "combinations",
                ),
                (self.records.len() > MAX_RECORDS, MAX_RECORDS, "rows"),
            ];
            if let Some((_, limit, what)) = past.into_iter().find(|(is_past, ..)| *is_past) {
                return Err(Diagnostic::new(format!(
                    "the mapping `{}` makes more than the limit of {limit} {what} of `{}`",
                    mapping.name, document.source.name
                )));
            }
            locals.insert(*name, item.clone());
            self.combine(mapping, document, locals, depth + 1)?;
            if depth == 0
                && RecordLocations::index(item)
                    .is_some_and(|index| !self.skip_reasons.contains_key(&index))
            {
                let name = self.label(mapping, document, locals);
                self.skip_reasons
                    .extend(RecordLocations::index(item).map(|index| {
                        (
                            index,
                            Some(Skipped {
                                name,
                                reason: format!("the mapping `{}` does not take it", mapping.name),
                            }),
                        )
                    }));
            }
        }
        Ok(())
    }

    fn place(
        &self,
        mapping: &Mapping,
        document: &Document,
        locals: &Attributes,
        text: Option<&str>,
    ) -> Location {
        self.locations
            .of(&locals[&mapping.each[0].0], text)
            .cloned()
            .unwrap_or_else(|| document.source.at(0..0))
    }

    fn label(&self, mapping: &Mapping, document: &Document, locals: &Attributes) -> String {
        let name = mapping
            .sets
            .iter()
            .find(|(name, _)| name == "name")
            .map(|(_, formula)| formula);
        let said = mapping.label.iter().chain(name).find_map(|formula| {
            formula
                .evaluate(self.context, locals)
                .ok()?
                .text()
                .map(str::to_owned)
        });
        let copied = || {
            Some(
                locals[&mapping.each[0].0]
                    .link()?
                    .get("name")
                    .text()?
                    .to_owned(),
            )
        };
        said.or_else(copied)
            .unwrap_or_else(|| self.place(mapping, document, locals, None).to_string())
    }

    fn map(
        &mut self,
        mapping: &Mapping,
        document: &Document,
        locals: &mut Attributes,
    ) -> Result<(), Diagnostic> {
        // Most combinations of a join fail, so the location is looked up only when it is needed.
        let place = OnceCell::new();
        let (context, leading) = (
            self.context,
            RecordLocations::index(&locals[&mapping.each[0].0]),
        );
        for (name, binding) in &mapping.bindings {
            let (Binding::Let(formula) | Binding::Open(formula, _)) = binding;
            let mut value = value(formula, context, locals).map_err(|fault| {
                failure(
                    formula,
                    &fault,
                    &self.place(mapping, document, locals, None),
                )
            })?;
            if let Binding::Open(_, folders) = binding {
                value = value
                    .text()
                    .map(|file| self.open(file, folders, &document.path))
                    .transpose()?
                    .into();
            }
            locals.insert(*name, value);
        }
        let at = || place.get_or_init(|| self.place(mapping, document, locals, None));
        let holds = |formula: &Formula| {
            formula
                .selects(context, locals)
                .map_err(|fault| failure(formula, &fault, at()))
        };
        if !mapping.when.as_ref().map_or(Ok(true), holds)? {
            return Ok(());
        }
        let label = self.label(mapping, document, locals);
        for (condition, reason) in &mapping.skips {
            if holds(condition)? {
                let skipped = Skipped {
                    name: label,
                    reason: reason.message(context, locals),
                };
                if let Some(index) = leading {
                    self.skip_reasons.entry(index).or_insert(Some(skipped));
                }
                return Ok(());
            }
        }
        let evaluated = |formula: &Formula| {
            value(formula, context, locals).map_err(|fault| failure(formula, &fault, at()))
        };
        let stated = mapping.units.as_ref().map(evaluated).transpose()?;
        let units = match stated.as_ref().map(Value::text) {
            Some(Some(text)) => {
                let mut errors = Vec::new();
                units_at(
                    &Node {
                        location: at().clone(),
                        content: Content::Text(text.to_owned()),
                    },
                    &mut errors,
                )
                .ok_or_else(|| errors.remove(0))?
            }
            Some(None) => self.asked.ok_or_else(|| {
                at().error(format!(
                    "`{label}` does not say whether its lengths are in mm or inches"
                ))
                .help("add `--table-units mm` or `--table-units in`")
            })?,
            None => self
                .asked
                .filter(|_| mapping.asks_for_units)
                .unwrap_or(self.units),
        };

        let class = &self.tables.classes[mapping.into];
        let copied = mapping
            .copy
            .as_ref()
            .map(evaluated)
            .transpose()?
            .unwrap_or_default();
        let copies = copied
            .link()
            .into_iter()
            .flat_map(|source| &source.attributes);
        let mut values: IndexMap<_, _> = copies
            .map(|(name, value)| (class.present_name(name), (value.clone(), &Type::Any)))
            .collect();
        for (name, formula) in &mapping.sets {
            values.insert(*name, (evaluated(formula)?, &formula.ty));
        }
        let mut fields = Vec::new();
        for (name, (value, ty)) in values {
            let Some(attribute) = class
                .attributes
                .get(&name)
                .filter(|attribute| matches!(attribute.role, Role::Static | Role::Dynamic))
            else {
                continue;
            };
            let place = self.place(mapping, document, locals, value.text());
            if let (Body::Grid(grid), Type::Number(_), Some(text)) =
                (&document.body, &attribute.ty, value.text())
            {
                grid.ambiguity(text)
                    .map_or(Ok(()), |ambiguity| Err(place.error(ambiguity)))?;
            }
            fields.extend(
                written(&value, ty, attribute, &place).map(|node| (name.to_string(), node)),
            );
        }
        let record = record(at(), fields);
        self.records.push(Mapped {
            class: mapping.into,
            record,
            units,
            label,
        });
        self.skip_reasons.extend(leading.map(|index| (index, None)));
        Ok(())
    }

    /// Only the last part of `file` counts, since it may name a folder of another computer.
    fn open(&mut self, file: &str, folders: &[String], beside: &Path) -> Result<Value, Diagnostic> {
        let name = file.rsplit(['/', '\\']).next().unwrap_or(file);
        let Some(path) = folders
            .iter()
            .map(|folder| beside.with_file_name(folder).join(name))
            .find(|path| self.files.is_file(path))
        else {
            return Ok(Value::None);
        };
        let opened = Document::open(self.files, &path, &[])
            .map_err(|error| error.into_diagnostics().remove(0))?;
        Ok(opened
            .first()
            .map(|document| {
                self.locations
                    .value(&document.root(), self.tables.known.finding)
            })
            .into())
    }
}

/// A formula that reads a field which the record lacks has no value.
fn value(formula: &Formula, context: Context<'_>, locals: &Attributes) -> Result<Value, Fault> {
    formula.evaluate(context, locals).or_else(|fault| {
        if let Fault::Missing(_) = fault {
            Ok(Value::None)
        } else {
            Err(fault)
        }
    })
}

fn failure(formula: &Formula, fault: &Fault, record: &Location) -> Diagnostic {
    record.error(fault.to_string()).help(format!(
        "it was read by the formula at {}",
        formula.location
    ))
}

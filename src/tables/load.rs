//! From declarations to checked tables.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use ustr::{UstrMap, ustr};

use super::declarations::{ByName, Declarations};
use super::hierarchy::{self, Hierarchy};
use super::{ClassRecipe, Known, RuleId, TableOptions, Tables, goal, mapping, release, rows, rule};
use crate::language::{Checker, NamedFormula, Scope, Vocabulary};
use crate::model::{ClassId, Type};
use crate::source::{Diagnostic, Entry, Error, Fields};

pub fn load(options: &TableOptions) -> Result<Tables, Error> {
    let mut errors = Vec::new();
    let declarations = Declarations::gather(options, &mut errors);
    let Hierarchy {
        classes,
        declared,
        tables: lookups,
    } = hierarchy::resolve(&declarations, &mut errors);
    let known = match Known::find(&classes) {
        Ok(known) => known,
        Err(error) if errors.is_empty() => return Err(error.into()),
        Err(_) => return Err(Error::of(errors)),
    };
    let views = goal::views(&declarations.views, &mut errors);

    let named = named_formulas(&declarations.formulas, &mut errors);
    let globals = [
        ("part", known.part),
        ("stock", known.stock),
        ("material", known.materials),
    ];
    let globals = globals
        .into_iter()
        .map(|(name, class)| (ustr(name), Type::Link(class)))
        .collect();
    let vocabulary = Vocabulary {
        tables: lookups.iter().copied().collect(),
        globals,
        named,
    };
    let mut checker = Checker::new(&classes, &vocabulary);
    checker.check_named();
    let recipes = recipes(&declared, &mut checker);
    let rules: Vec<_> = declarations
        .rules
        .values()
        .filter_map(|entry| rule::compile(entry, &recipes, &known, &mut checker))
        .collect();
    let goals = declarations
        .goals
        .values()
        .filter_map(|entry| goal::compile(entry, &declarations.views, &known, &mut checker))
        .collect();
    let mappings = declarations
        .mappings
        .iter()
        .filter_map(|(name, entry)| {
            mapping::Mapping::compile(
                entry,
                declarations.layers[&("mapping", name.clone())],
                &mut checker,
            )
        })
        .collect();
    errors.append(&mut checker.errors);

    let mut producers: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for (index, rule) in rules.iter().enumerate() {
        for produced in classes.lineage(rule.output) {
            producers
                .entry((produced, rule.from))
                .or_default()
                .push(RuleId(index));
        }
    }
    let samples = declarations
        .samples
        .iter()
        .map(|(name, entry)| (name.clone(), entry.value.clone()))
        .collect();
    let mut tables = Tables {
        options: options.clone(),
        release: release::Declared::of(&declarations),
        classes,
        known,
        rules,
        goals,
        views,
        samples,
        rows: FxHashMap::default(),
        omissions: Default::default(),
        mappings,
        recipes,
        producers,
        vocabulary,
        nothing: Default::default(),
    };
    for table in lookups {
        let sources = declarations
            .rows
            .get(tables.classes[table].name.as_str())
            .map_or(&[][..], Vec::as_slice);
        let (rows, omissions) = rows::read(table, sources, options.units, &tables, &mut errors);
        tables.rows.insert(table, rows);
        tables.omissions.insert(table, omissions);
    }
    Error::check(errors).map(|()| tables)
}

/// Reads `name = "formula"` and `"name(a, b)" = "formula"`.
fn named_formulas(declared: &ByName, errors: &mut Vec<Diagnostic>) -> UstrMap<NamedFormula> {
    let is_name = |name: &str| {
        name.starts_with(char::is_alphabetic)
            && name.chars().all(|c| c.is_alphanumeric() || c == '_')
    };
    let mut named = UstrMap::default();
    for (
        name,
        Entry {
            key,
            location,
            value,
        },
    ) in declared
    {
        let list = key
            .split_once('(')
            .map_or(Some(""), |(_, rest)| rest.trim_end().strip_suffix(')'));
        let parameters: Vec<_> = list
            .unwrap_or_default()
            .split_terminator(',')
            .map(|parameter| parameter.trim().to_owned())
            .collect();
        if list.is_none()
            || !is_name(name)
            || !parameters.iter().all(|parameter| is_name(parameter))
        {
            errors.push(
                location.error("a formula is named like `allowance` or `\"area(length, width)\"`"),
            );
        }
        named.insert(
            ustr(name),
            NamedFormula {
                parameters,
                body: value.clone(),
            },
        );
    }
    named
}

/// The recipes of all classes, which `declared` lists parents first.
fn recipes(declared: &[(ClassId, &Entry)], checker: &mut Checker<'_>) -> Vec<ClassRecipe> {
    let classes = checker.classes;
    let mut conditions: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for &(class, entry) in declared {
        if let (Some(node), Some(parent)) = (entry.value.get("when"), classes[class].parent) {
            let condition = checker.formula(
                node,
                &Scope {
                    names: Vec::new(),
                    class: Some(parent),
                },
                &Type::Flag,
            );
            conditions
                .entry(parent)
                .or_default()
                .push((class, Arc::new(condition)));
        }
    }
    let mut recipes = vec![ClassRecipe::default(); declared.len()];
    for &(class, entry) in declared {
        let inherited = classes[class]
            .parent
            .map(|parent| recipes[parent.0].clone())
            .unwrap_or_default();
        recipes[class.0] = inherited.compile(class, Fields(&entry.value), checker);
        recipes[class.0]
            .conditions
            .extend(conditions.remove(&class).into_iter().flatten());
    }
    recipes
}

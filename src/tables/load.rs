//! Turns the declarations into checked tables, and gathers every mistake on the way.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use ustr::{UstrMap, ustr};

use super::assembly_order::AssemblyOrder;
use super::declarations::{ByName, Declarations};
use super::hierarchy::{self, Hierarchy};
use super::history::{Aliases, Digests, UpgradeNote};
use super::planner_formulas::PlannerFormulas;
use super::rows::TableLoader;
use super::section::Section;
use super::{
    BuiltIn, ClassRecipe, Known, RuleId, TableOptions, Tables, goal, mapping, release, rule,
};
use crate::language::{Checker, NamedFormula, Scope, Vocabulary};
use crate::model::{ClassId, Type};
use crate::source::{Diagnostic, Entry, Error, Fields};

pub fn load(built_in: &BuiltIn, options: &TableOptions) -> Result<Tables, Error> {
    let mut errors = Vec::new();
    let declarations = Declarations::gather(built_in, options, &mut errors);
    check(&declarations, options, errors)
}

/// The digests of the tables, with whatever `options` lays over them.
pub fn digests(built_in: &BuiltIn, options: &TableOptions) -> Result<Digests, Error> {
    let mut errors = Vec::new();
    let declarations = Declarations::gather(built_in, options, &mut errors);
    let tables = check(&declarations, options, errors)?;
    let mut loader = TableLoader {
        tables: &tables,
        declarations: &declarations,
        notes: &mut Vec::new(),
        errors: &mut Vec::new(),
    };
    let rows = declarations[Section::Table]
        .keys()
        .filter_map(|name| Some((name.clone(), loader.digests(tables.classes.named(name)?))));
    Ok(Digests::of(&declarations, rows.collect()))
}

fn check(
    declarations: &Declarations,
    options: &TableOptions,
    mut errors: Vec<Diagnostic>,
) -> Result<Tables, Error> {
    let Hierarchy {
        classes,
        declared,
        tables: lookups,
    } = hierarchy::resolve(declarations, &mut errors);
    let known = match Known::find(&classes) {
        Ok(known) => known,
        Err(error) if errors.is_empty() => return Err(error.into()),
        Err(_) => return Err(Error::of(errors)),
    };
    let views = goal::views(&declarations[Section::View], &mut errors);

    let named = named_formulas(
        &declarations[Section::Formula],
        &declarations.aliases,
        &mut errors,
    );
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
    let rules: Vec<_> = declarations[Section::Rule]
        .values()
        .filter_map(|entry| rule::compile(entry, declarations, &recipes, &known, &mut checker))
        .collect();
    let goals = declarations[Section::Goal]
        .values()
        .filter_map(|entry| {
            goal::compile(entry, &declarations[Section::View], &known, &mut checker)
        })
        .collect();
    let mappings = declarations[Section::Mapping]
        .iter()
        .filter_map(|(name, entry)| {
            mapping::Mapping::compile(
                entry,
                declarations.height(Section::Mapping, name)?,
                &mut checker,
            )
        })
        .collect();
    let planner = PlannerFormulas::check(&vocabulary, &known, &mut checker);
    errors.append(&mut checker.errors);
    let planner = match planner {
        Ok(planner) => planner,
        Err(error) => return Err(Error::of([errors, vec![error]].concat())),
    };

    let mut producers: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for (index, rule) in rules.iter().enumerate() {
        for produced in classes.lineage(rule.output) {
            producers
                .entry((produced, rule.from))
                .or_default()
                .push(RuleId(index));
        }
    }
    let samples = declarations[Section::Sample]
        .iter()
        .map(|(name, entry)| (name.clone(), entry.value.clone()))
        .collect();
    let mut tables = Tables {
        options: options.clone(),
        release: release::Declared::of(declarations),
        aliases: declarations.aliases.clone(),
        upgrade_notes: Vec::new(),
        classes,
        known,
        rules,
        goals,
        views,
        planner,
        assembly_order: AssemblyOrder::default(),
        samples,
        rows: FxHashMap::default(),
        omissions: Default::default(),
        mappings,
        recipes,
        producers,
        vocabulary,
        nothing: Default::default(),
    };
    let mut notes = declarations.notes.clone();
    for table in lookups {
        let mut loader = TableLoader {
            tables: &tables,
            declarations,
            notes: &mut notes,
            errors: &mut errors,
        };
        let (rows, omissions) = loader.rows(table);
        tables.rows.insert(table, rows);
        tables.omissions.insert(table, omissions);
    }
    suggest_overrides(&mut errors, &notes, declarations);
    tables.upgrade_notes = notes;
    // A row that could not be read would only cause further errors in the order of assembly.
    Error::check(errors)?;
    tables.assembly_order = AssemblyOrder::read(&tables, declarations)?;
    Ok(tables)
}

/// A mistake in a built-in file comes from something of the shop's. An override that is out of date
/// is the likely cause.
fn suggest_overrides(
    errors: &mut [Diagnostic],
    notes: &[UpgradeNote],
    declarations: &Declarations,
) {
    let is_built_in = |error: &&mut Diagnostic| {
        error
            .location
            .as_ref()
            .is_some_and(|at| declarations.is_built_in(at))
    };
    if let Some(error) = errors
        .iter_mut()
        .find(is_built_in)
        .filter(|_| !notes.is_empty())
    {
        let notes: Vec<_> = notes.iter().map(ToString::to_string).collect();
        error.help = Some(format!(
            "one of your edits may be the cause:\n{}",
            notes.join("\n")
        ));
    }
}

/// Reads `name = "formula"` and `"name(a, b)" = "formula"`.
fn named_formulas(
    declared: &ByName,
    aliases: &Aliases,
    errors: &mut Vec<Diagnostic>,
) -> UstrMap<NamedFormula> {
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
    for (old, present) in aliases.renamed(Section::Formula) {
        if let Some(formula) = named.get(&ustr(present)).cloned() {
            named.insert(ustr(old), formula);
        }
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

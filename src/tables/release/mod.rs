//! What may be done to a repository's records: update dependencies, and rules on combinations.
//!
//! After Harhalakis, Mark, Lin and Cochrane (1987). An operation has alternatives, which are tried
//! in order. Each is a condition on the [`relations`] and the operations that it implies, written
//! as [`clause`]s. The repository runs them.

mod clause;
mod relations;

use indexmap::IndexMap;
use ustr::{Ustr, ustr};

pub use clause::{Argument, Clause, Pattern, Target, Update};
pub use relations::{RELATIONS, Relation};

use super::Tables;
use super::declarations::{ByName, Declarations};
use super::section::Section;
use crate::language::{Checker, Formula, Scope};
use crate::model::Type;
use crate::source::{Entry, Error};

pub(super) struct Declared {
    operations: ByName,
    /// A company's own come before the built-in ones, so that they can refuse.
    dependencies: Vec<Entry>,
    misfits: ByName,
}

impl Declared {
    pub fn of(all: &Declarations) -> Self {
        let mut dependencies: Vec<_> = all[Section::Dependency].values().cloned().collect();
        dependencies
            .sort_by_key(|entry| std::cmp::Reverse(all.height(Section::Dependency, &entry.key)));
        Self {
            operations: all[Section::Operation].clone(),
            dependencies,
            misfits: all[Section::Misfit].clone(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text,
    Number,
    Count,
    Date,
    /// A part's number, for which a user may give its name.
    Part,
}

pub struct Parameter {
    pub name: Ustr,
    pub kind: Kind,
    pub is_optional: bool,
}

pub struct Operation {
    pub about: String,
    /// Whether a user may ask for it, or only other operations.
    pub is_listed: bool,
    pub parameters: Vec<Parameter>,
    /// The clauses of each alternative: its condition, and then what it does.
    pub alternatives: Vec<Vec<Clause>>,
}

/// Two revisions, `a` and `b`, that must not be combined in an `assembly`.
pub struct Misfit {
    pub when: Formula,
    pub reason: Formula,
}

pub struct Release {
    pub operations: IndexMap<String, Operation>,
    pub misfits: Vec<Misfit>,
}

/// `component_revision` is the variable `ComponentRevision`.
pub fn variable(field: &str) -> Ustr {
    let capitalised = |word: &str| {
        word.chars()
            .take(1)
            .flat_map(char::to_uppercase)
            .chain(word.chars().skip(1))
            .collect::<String>()
    };
    ustr(&field.split('_').map(capitalised).collect::<String>())
}

fn scope(names: impl IntoIterator<Item = Ustr>) -> Scope {
    Scope {
        names: names
            .into_iter()
            .map(|name| (name, name, Type::Any))
            .collect(),
        class: None,
    }
}

impl Tables {
    pub fn release(&self) -> Result<Release, Error> {
        let mut checker = Checker::new(&self.classes, &self.vocabulary);
        let mut operations: IndexMap<_, _> = self
            .release
            .operations
            .iter()
            .map(|(name, entry)| (name.clone(), operation(entry, &mut checker)))
            .collect();
        for entry in &self.release.dependencies {
            if let Some((index, clauses)) = alternative(entry, &operations, &mut checker) {
                operations[index].alternatives.push(clauses);
            }
        }
        let misfits = self
            .release
            .misfits
            .values()
            .filter_map(|entry| misfit(entry, &mut checker))
            .collect();
        Error::check(checker.errors).map(|()| Release {
            operations,
            misfits,
        })
    }
}

fn operation(entry: &Entry, checker: &mut Checker<'_>) -> Operation {
    const KINDS: [(&str, Kind); 5] = [
        ("text", Kind::Text),
        ("number", Kind::Number),
        ("count", Kind::Count),
        ("date", Kind::Date),
        ("part", Kind::Part),
    ];
    let errors = &mut checker.errors;
    let fields = entry
        .value
        .fields(&["about", "listed", "arguments"], errors);
    let (about, is_listed) = (
        fields.text("about", errors).unwrap_or_default().to_owned(),
        fields.flag("listed", errors).unwrap_or(true),
    );
    let arguments = fields.entries("arguments", errors);
    let parameter = |entry: &Entry| {
        let written = entry.value.text(errors)?;
        let name = written.strip_prefix("optional ").unwrap_or(written);
        let kind = KINDS
            .iter()
            .find(|(known, _)| *known == name)
            .map(|(_, kind)| *kind);
        errors.extend(kind.is_none().then(|| {
            entry
                .value
                .location
                .error(format!("unknown type `{name}`"))
                .suggest(name, KINDS.map(|(name, _)| name))
        }));
        Some(Parameter {
            name: ustr(&entry.key),
            kind: kind?,
            is_optional: name != written,
        })
    };
    Operation {
        about,
        is_listed,
        parameters: arguments.iter().filter_map(parameter).collect(),
        alternatives: Vec::new(),
    }
}

fn alternative(
    entry: &Entry,
    operations: &IndexMap<String, Operation>,
    checker: &mut Checker<'_>,
) -> Option<(usize, Vec<Clause>)> {
    let fields = entry.value.fields(
        &["name", "about", "operation", "when", "do"],
        &mut checker.errors,
    );
    let node = fields.required("operation", &mut checker.errors)?;
    let name = node.text(&mut checker.errors)?;
    let Some((index, _, operation)) = operations.get_full(name) else {
        checker.errors.push(
            node.location
                .error(format!("there is no operation `{name}`"))
                .suggest(name, operations.keys()),
        );
        return None;
    };
    let nodes = ["when", "do"].map(|key| fields.list(key, &mut checker.errors));
    let scope = scope(
        operation
            .parameters
            .iter()
            .map(|parameter| variable(&parameter.name)),
    );
    let mut compiler = clause::Compiler {
        operations,
        scope,
        checker,
    };
    Some((
        index,
        nodes
            .into_iter()
            .flatten()
            .filter_map(|node| compiler.clause(node))
            .collect(),
    ))
}

fn misfit(entry: &Entry, checker: &mut Checker<'_>) -> Option<Misfit> {
    let fields = entry
        .value
        .fields(&["name", "about", "when", "reason"], &mut checker.errors);
    let [when, reason] = ["when", "reason"].map(|key| fields.required(key, &mut checker.errors));
    let scope = scope(["a", "b", "assembly"].map(ustr));
    Some(Misfit {
        when: checker.formula(when?, &scope, &Type::Flag),
        reason: checker.template(reason?, &scope),
    })
}

//! Mappings: which records of a foreign file become which rows or features.
//!
//! After the mapping language of the COMBI project. A mapping knows its sources by their
//! content, runs through every combination of the records that `each` lists, and makes one record
//! of each that meets `when`. That record is then read as if it had been typed in a table.

mod features;
mod run;
mod values;

use ustr::{Ustr, ustr};

pub use run::{Mapped, apply};

use crate::language::{Checker, Formula, Scope};
use crate::model::{ClassId, Role, Type};
use crate::source::{Entry, Fields, Node};

pub const KEYS: [&str; 13] = [
    "name", "about", "into", "source", "each", "open", "let", "when", "skip", "label", "units",
    "copy", "set",
];
/// The value of `units` in a mapping for files that never state theirs.
const ASK: &str = "ask";

pub struct Mapping {
    name: String,
    /// A mapping from a later layer of tables takes a file before one from an earlier.
    layer: usize,
    into: ClassId,
    /// Conditions on `file`. The mapping runs once for each file that meets the first.
    sources: Vec<(Ustr, Formula)>,
    /// Lists of records. Each record of the first list gives a row, or is listed as skipped.
    each: Vec<(Ustr, Formula)>,
    /// The `let` and `open` entries, in the order in which they are written.
    bindings: Vec<(Ustr, Binding)>,
    when: Option<Formula>,
    /// The conditions under which a record is skipped, each with its reason.
    skips: Vec<(Formula, Formula)>,
    label: Option<Formula>,
    units: Option<Formula>,
    asks_for_units: bool,
    copy: Option<Formula>,
    sets: Vec<(Ustr, Formula)>,
}

enum Binding {
    Let(Formula),
    /// The content of the file with this name, looked for in these folders beside the source.
    Open(Formula, Vec<String>),
}

struct Compiler<'c, 'a> {
    scope: Scope,
    checker: &'c mut Checker<'a>,
}

impl Compiler<'_, '_> {
    fn formula(&mut self, node: &Node, expected: &Type) -> Formula {
        self.checker.formula(node, &self.scope, expected)
    }

    fn declare(&mut self, name: &str, ty: Type) -> Ustr {
        self.scope.names.push((ustr(name), ustr(name), ty));
        ustr(name)
    }

    fn binding(&mut self, entry: &Entry, is_open: bool) -> Option<(Ustr, Binding)> {
        if !is_open {
            let formula = self.formula(&entry.value, &Type::Any);
            return Some((
                self.declare(&entry.key, formula.ty.clone()),
                Binding::Let(formula),
            ));
        }
        let errors = &mut self.checker.errors;
        let fields = entry.value.fields(&["file", "folders"], errors);
        let folders = fields
            .list("folders", errors)
            .iter()
            .filter_map(|node| node.text(errors))
            .map(str::to_owned)
            .collect();
        let file = fields.required("file", errors)?;
        let file = self.formula(file, &Type::Text);
        Some((
            self.declare(&entry.key, Type::Any),
            Binding::Open(file, folders),
        ))
    }

    fn skip(&mut self, node: &Node) -> Option<(Formula, Formula)> {
        let fields = node.fields(&["when", "reason"], &mut self.checker.errors);
        let [when, reason] =
            ["when", "reason"].map(|key| fields.required(key, &mut self.checker.errors));
        Some((
            self.formula(when?, &Type::Flag),
            self.checker.template(reason?, &self.scope),
        ))
    }

    fn setting(&mut self, entry: &Entry, into: ClassId) -> Option<(Ustr, Formula)> {
        let class = &self.checker.classes[into];
        let written = || {
            class
                .attributes
                .values()
                .filter(|attribute| matches!(attribute.role, Role::Static | Role::Dynamic))
        };
        let name = class.present_name(&entry.key);
        let Some(attribute) = written().find(|attribute| attribute.name == name) else {
            let error = entry
                .location
                .error(format!("`{}` has no attribute `{}`", class.name, entry.key));
            self.checker
                .errors
                .push(error.suggest(&entry.key, written().map(|attribute| attribute.name)));
            return None;
        };
        let formula = self.formula(&entry.value, &Type::Any);
        // Text and bare numbers are read as they would be in a file.
        if matches!(formula.ty.element(), Type::Number(_))
            && *formula.ty.element() != Type::NUMBER
            && formula.ty != attribute.ty
        {
            let [expected, found] =
                [&attribute.ty, &formula.ty].map(|ty| self.checker.classes.describe(ty));
            self.checker.errors.push(
                entry
                    .value
                    .location
                    .error(format!("expected {expected}, but this is {found}")),
            );
        }
        Some((attribute.name, formula))
    }
}

impl Mapping {
    pub fn compile(entry: &Entry, layer: usize, checker: &mut Checker<'_>) -> Option<Self> {
        let fields: Fields<'_> = entry.value.fields(&KEYS, &mut checker.errors);
        let [into, source, each] =
            ["into", "source", "each"].map(|key| fields.required(key, &mut checker.errors));
        let name = into?.text(&mut checker.errors)?;
        let Some(class) = checker.classes.named(name) else {
            checker.errors.push(
                into?
                    .location
                    .error(format!("there is no table or class `{name}`"))
                    .suggest(name, checker.classes.names()),
            );
            return None;
        };
        let [source, each] = [source?, each?].map(|node| node.entries(&mut checker.errors));
        if source.is_empty() || each.is_empty() {
            checker.errors.push(
                entry
                    .location
                    .error("a mapping needs a `source` and an `each`"),
            );
            return None;
        }
        let mut sections: Vec<_> = [("let", false), ("open", true)]
            .into_iter()
            .flat_map(|(key, is_open)| {
                fields
                    .entries(key, &mut checker.errors)
                    .iter()
                    .map(move |entry| (entry, is_open))
            })
            .collect();
        sections.sort_by_key(|(entry, _)| entry.location.span.start);
        let (skips, sets) = (
            fields.list("skip", &mut checker.errors),
            fields.entries("set", &mut checker.errors),
        );
        let asks_for_units = fields
            .get("units")
            .and_then(|node| node.text(&mut Vec::new()))
            == Some(ASK);

        let mut compiler = Compiler {
            scope: Scope::default(),
            checker,
        };
        compiler.declare("file", Type::Any);
        let conditions: Vec<_> = source
            .iter()
            .map(|entry| compiler.formula(&entry.value, &Type::Flag))
            .collect();
        compiler.scope.names.clear();
        let sources = source
            .iter()
            .map(|entry| compiler.declare(&entry.key, Type::Any))
            .zip(conditions)
            .collect();
        let listed = |entry: &Entry| {
            let list = compiler.formula(&entry.value, &Type::Any.list());
            (compiler.declare(&entry.key, Type::Any), list)
        };
        let each = each.iter().map(listed).collect();
        let bindings = sections
            .into_iter()
            .filter_map(|(entry, is_open)| compiler.binding(entry, is_open))
            .collect();
        Some(Self {
            name: entry.key.clone(),
            layer,
            into: class,
            sources,
            each,
            bindings,
            when: fields
                .get("when")
                .map(|node| compiler.formula(node, &Type::Flag)),
            skips: skips
                .iter()
                .filter_map(|node| compiler.skip(node))
                .collect(),
            label: fields
                .get("label")
                .map(|node| compiler.formula(node, &Type::Text)),
            units: fields
                .get("units")
                .filter(|_| !asks_for_units)
                .map(|node| compiler.formula(node, &Type::Text)),
            asks_for_units,
            copy: fields
                .get("copy")
                .map(|node| compiler.formula(node, &Type::Any)),
            sets: sets
                .iter()
                .filter_map(|entry| compiler.setting(entry, class))
                .collect(),
        })
    }
}

//! Static analysis of which attributes, tables and rows some formulas could read. The derivation
//! cache uses it to tell which changes matter.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashSet;
use ustr::Ustr;

use super::builtin::Builtin;
use super::syntax::Binary;
use super::term::{Formula, Term};
use crate::model::{ClassId, Feature, Value};

/// Columns, each with a value. A row that has none of these values cannot meet the condition.
type Selector = Vec<(Ustr, Value)>;

#[derive(Default)]
pub struct Footprint {
    /// The text of the formulas, of the named formulas that they call, and of all constants.
    pub texts: Vec<Arc<str>>,
    /// The attributes read of any feature but `part`, `stock` and `material`.
    pub fields: BTreeSet<Ustr>,
    /// Which of those three are read, each with the attribute. `None` stands for any of `fields`.
    pub globals: BTreeSet<(Ustr, Option<Ustr>)>,
    /// The classes that `derived` looks for.
    pub derived: BTreeSet<ClassId>,
    scans: BTreeMap<ClassId, Option<Selector>>,
    calls: FxHashSet<(usize, Vec<Binding>)>,
}

/// What is known of a variable.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Binding {
    Unknown,
    Constant(Value),
    Global(Ustr),
    /// The row being tested.
    Row,
}

impl Footprint {
    pub fn add(&mut self, formula: &Formula) {
        self.texts.push(Arc::clone(&formula.text));
        self.walk(&formula.term, &[]);
    }

    /// Adds a pick, whose condition calls each row `name`.
    pub fn add_pick(&mut self, name: Ustr, from: &Formula, condition: Option<&Formula>) {
        match (&from.term, condition) {
            (&Term::Table(table), Some(condition)) => {
                self.texts.push(Arc::clone(&from.text));
                self.scan(table, selector(&condition.term, &[], Some(name)));
            }
            _ => self.add(from),
        }
        condition
            .into_iter()
            .for_each(|condition| self.add(condition));
    }

    pub fn tables(&self) -> impl Iterator<Item = ClassId> {
        self.scans.keys().copied()
    }

    /// Whether a row of one of [`Self::tables`] could matter.
    pub fn reads_row(&self, row: &Feature) -> bool {
        let selects = |selector: &Selector| {
            selector
                .iter()
                .any(|(column, value)| row.get(*column).matches(value))
        };
        self.scans
            .get(&row.class)
            .is_some_and(|selector| selector.as_ref().is_none_or(selects))
    }

    fn scan(&mut self, table: ClassId, selector: Option<Selector>) {
        let known = self.scans.entry(table).or_insert(Some(Vec::new()));
        *known = known
            .take()
            .zip(selector)
            .map(|(known, more)| [known, more].concat());
    }

    fn walk(&mut self, term: &Term, variables: &[Binding]) {
        if let Binding::Global(name) = binding(term, variables, None) {
            self.globals.insert((name, None));
        }
        let inner: &[Term] = match term {
            // A named constant stands here as its value, and is in no formula's text.
            Term::Constant(value) => return self.texts.push(format!("{value:?}").into()),
            Term::Local(_) | Term::Global(_) | Term::Variable(_) => &[],
            &Term::Table(table) => return self.scan(table, None),
            Term::Field(owner, field) => {
                if let Binding::Global(name) = binding(owner, variables, None) {
                    self.globals.insert((name, Some(*field)));
                    return;
                }
                self.fields.insert(*field);
                std::slice::from_ref(owner)
            }
            Term::Derived(feature, class) => {
                self.derived.insert(*class);
                std::slice::from_ref(feature)
            }
            Term::For(parts) => return self.comprehension(parts, false, variables),
            Term::Builtin(Builtin::Any, arguments)
                if let [Term::For(parts)] = arguments.as_slice() =>
            {
                return self.comprehension(parts, true, variables);
            }
            Term::Call(formula, arguments) => return self.call(formula, arguments, variables),
            Term::Template(parts) => {
                return parts
                    .iter()
                    .for_each(|(part, ..)| self.walk(part, variables));
            }
            Term::Not(inner) | Term::Is(inner, _) => std::slice::from_ref(inner),
            Term::Index(parts) | Term::Binary(_, parts) | Term::Concatenate(parts) => {
                parts.as_slice()
            }
            Term::If(parts) => parts.as_slice(),
            Term::List(parts) | Term::Builtin(_, parts) => parts,
        };
        inner.iter().for_each(|term| self.walk(term, variables));
    }

    /// Inside `any`, a row whose item is false matters as little as one that the condition leaves
    /// out.
    fn comprehension(
        &mut self,
        [item, list, condition]: &[Term; 3],
        is_any: bool,
        variables: &[Binding],
    ) {
        let with = |last| [variables, &[last]].concat();
        if let Term::Table(table) = *list {
            let selected = |test| selector(test, &with(Binding::Row), None);
            self.scan(
                table,
                selected(condition).or_else(|| selected(item).filter(|_| is_any)),
            );
        } else {
            self.walk(list, variables);
        }
        self.walk(item, &with(Binding::Unknown));
        self.walk(condition, &with(Binding::Unknown));
    }

    fn call(&mut self, formula: &Arc<Formula>, arguments: &[Term], variables: &[Binding]) {
        let passed: Vec<_> = arguments
            .iter()
            .map(|argument| binding(argument, variables, None))
            .collect();
        for (argument, _) in arguments
            .iter()
            .zip(&passed)
            .filter(|(_, known)| !matches!(known, Binding::Global(_)))
        {
            self.walk(argument, variables);
        }
        if self
            .calls
            .insert((Arc::as_ptr(formula).addr(), passed.clone()))
        {
            self.texts.push(Arc::clone(&formula.text));
            self.walk(&formula.term, &passed);
        }
    }
}

fn binding(term: &Term, variables: &[Binding], row: Option<Ustr>) -> Binding {
    match term {
        Term::Constant(value) => Binding::Constant(value.clone()),
        Term::Global(name) => Binding::Global(*name),
        Term::Local(name) if Some(*name) == row => Binding::Row,
        Term::Variable(position) => variables
            .get(*position)
            .cloned()
            .unwrap_or(Binding::Unknown),
        _ => Binding::Unknown,
    }
}

/// The values of which a row needs one to pass the condition's first clause, if the clause has such
/// a form.
fn selector(condition: &Term, variables: &[Binding], row: Option<Ustr>) -> Option<Selector> {
    let constant = |term: &Term| match binding(term, variables, row) {
        Binding::Constant(value) => Some(value),
        _ => None,
    };
    match condition {
        Term::Binary(Binary::And, sides) => selector(&sides[0], variables, row),
        Term::Binary(Binary::Or, sides) => Some(
            [
                selector(&sides[0], variables, row)?,
                selector(&sides[1], variables, row)?,
            ]
            .concat(),
        ),
        Term::Binary(operator, sides)
            if let Term::Field(owner, column) = &sides[0]
                && binding(owner, variables, row) == Binding::Row =>
        {
            let values = match (operator, &sides[1]) {
                (Binary::Equal, value) => vec![constant(value)?],
                (Binary::In, Term::List(items)) => {
                    items.iter().map(constant).collect::<Option<_>>()?
                }
                (Binary::In, list) => constant(list)?.items().to_vec(),
                _ => return None,
            };
            Some(values.into_iter().map(|value| (*column, value)).collect())
        }
        Term::Call(formula, arguments) => {
            let passed: Vec<_> = arguments
                .iter()
                .map(|argument| binding(argument, variables, row))
                .collect();
            selector(&formula.term, &passed, None)
        }
        _ => None,
    }
}

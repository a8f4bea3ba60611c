//! Evaluating a checked formula.

use std::fmt;

use rustc_hash::FxHashMap;
use ustr::Ustr;

use super::builtin::Builtin;
use super::syntax::Binary;
use super::term::{Formula, Term};
use super::{MAX_LENGTH, Memo};
use crate::model::{Attributes, Axes, ClassId, Classes, Graph, Units, Value, nearly_equal};

/// The most iterations and calls in one evaluation, so that nested loops cannot hang the program.
const MAX_WORK: usize = 5_000_000;

/// What a formula can see besides the names of its own rule or class.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub classes: &'a Classes,
    pub rows: &'a FxHashMap<ClassId, Value>,
    pub globals: &'a Attributes,
    pub graph: &'a Graph,
    pub units: Units,
    /// For showing directions in messages and other text templates.
    pub axes: &'a Axes,
    pub memo: Option<&'a Memo>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Fault {
    /// It needs a value that this feature or row does not have.
    Missing(String),
    /// It is wrong for these values, as a division by zero is.
    Undefined(String),
}

impl Fault {
    pub(super) fn too_long() -> Self {
        Self::Undefined(format!(
            "it makes a list or text longer than the limit of {MAX_LENGTH}"
        ))
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Missing(what) => write!(f, "{what} has no value"),
            Self::Undefined(cause) => f.write_str(cause),
        }
    }
}

/// How near a condition came to holding.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct NearMiss {
    /// How many of its leading `and` clauses hold.
    pub held: usize,
    /// How far apart the sides of the failing comparison are; zero if it is not numeric.
    pub gap: f64,
}

impl NearMiss {
    pub fn is_nearer_than(self, other: Self) -> bool {
        (self.held, -self.gap) > (other.held, -other.gap)
    }
}

impl Formula {
    pub fn evaluate(&self, context: Context<'_>, locals: &Attributes) -> Result<Value, Fault> {
        Evaluation::new(context, locals).value(&self.term)
    }

    /// A result of `none` is false. A missing operand, as in `x < 1`, is a [`Fault::Missing`].
    pub fn holds(&self, context: Context<'_>, locals: &Attributes) -> Result<bool, Fault> {
        Evaluation::new(context, locals).holds(&self.term)
    }

    /// Like [`Self::holds`], but a clause that lacks a value is false, and the other clauses still
    /// count.
    pub fn selects(&self, context: Context<'_>, locals: &Attributes) -> Result<bool, Fault> {
        Evaluation::new(context, locals).selects(&self.term)
    }

    /// Evaluates a message template. If that fails, returns its source text.
    pub fn message(&self, context: Context<'_>, locals: &Attributes) -> String {
        let value = self.evaluate(context, locals).unwrap_or_default();
        value.text().unwrap_or(&self.text).to_owned()
    }

    /// Evaluates this list and, where it can, drops rows that fail the first clause of `condition`,
    /// with each row bound to `name`. The caller must still test the whole condition.
    pub fn candidates(
        &self,
        condition: Option<&Self>,
        name: Ustr,
        context: Context<'_>,
        locals: &Attributes,
    ) -> Result<Value, Fault> {
        let rows = self.evaluate(context, locals)?;
        let filter = condition.and_then(|condition| {
            condition
                .term
                .leading_filter(&|term| matches!(term, Term::Local(local) if *local == name))
        });
        let (Term::Table(_), Some(filter), Some(memo)) = (&self.term, filter, context.memo) else {
            return Ok(rows);
        };
        memo.get_or(filter, Vec::new(), || {
            // A row on which the clause faults is kept, so that the whole condition reports the
            // fault.
            let may_pass = |row: &&Value| {
                Evaluation::new(context, &Attributes::from_iter([(name, Value::clone(row))]))
                    .holds(filter)
                    != Ok(false)
            };
            Ok(rows.items().iter().filter(may_pass).cloned().collect())
        })
    }

    /// The source text of the first `and` clause that failed.
    pub fn clause(&self, miss: NearMiss) -> &str {
        let is_nested = |text: &str| {
            text.matches(['(', '[']).count() > text.matches([')', ']']).count()
                || text.matches('\'').count() % 2 == 1
        };
        let is_whole_word = |at: usize| {
            self.text[..at].ends_with(char::is_whitespace)
                && self.text[at + 3..].starts_with(char::is_whitespace)
        };
        let ends: Vec<_> = self
            .text
            .match_indices("and")
            .map(|(at, _)| at)
            .filter(|&at| is_whole_word(at) && !is_nested(&self.text[..at]))
            .chain([self.text.len()])
            .collect();
        match (&self.term, ends.get(miss.held)) {
            (Term::Binary(Binary::And, _), Some(&end)) => self.text[miss
                .held
                .checked_sub(1)
                .map_or(0, |before| ends[before] + 3)
                ..end]
                .trim(),
            _ => &self.text,
        }
    }

    pub fn miss(&self, context: Context<'_>, locals: &Attributes) -> NearMiss {
        let mut miss = NearMiss::default();
        Evaluation::new(context, locals).measure(&self.term, &mut miss);
        miss
    }
}

struct Evaluation<'a> {
    context: Context<'a>,
    locals: &'a Attributes,
    variables: Vec<Value>,
    /// Where the variables of the current call begin.
    base: usize,
    work: usize,
}

impl<'a> Evaluation<'a> {
    fn new(context: Context<'a>, locals: &'a Attributes) -> Self {
        Self {
            context,
            locals,
            variables: Vec::new(),
            base: 0,
            work: 0,
        }
    }

    /// Borrows the value of a constant, name or field. `None` if the term must be computed.
    fn borrow_value<'s>(&'s self, term: &'s Term) -> Option<&'s Value> {
        let value = match term {
            Term::Constant(value) => Some(value),
            Term::Local(name) => self.locals.get(name),
            Term::Global(name) => self.context.globals.get(name),
            Term::Variable(position) => self.variables.get(self.base + position),
            Term::Table(table) => self.context.rows.get(table),
            Term::Field(owner, name) => self
                .borrow_value(owner)?
                .link()
                .map(|feature| feature.get(*name)),
            _ => return None,
        };
        Some(value.unwrap_or(&Value::None))
    }

    fn value(&mut self, term: &Term) -> Result<Value, Fault> {
        if let Some(value) = self.borrow_value(term) {
            return Ok(value.clone());
        }
        let Context {
            classes,
            graph,
            units,
            axes,
            ..
        } = self.context;
        let value = match term {
            Term::Field(owner, name) => self
                .value(owner)?
                .link()
                .map(|feature| feature.get(*name).clone())
                .into(),
            Term::Index(parts) => {
                let (list, index) = (self.value(&parts[0])?, self.number(&parts[1])?);
                match list.items().get(index as usize).filter(|_| index >= 0.0) {
                    None if !list.is_none() => {
                        return Err(Fault::Undefined(format!(
                            "a list of {} has no item {index}; the first is 0",
                            list.items().len()
                        )));
                    }
                    item => item.cloned().into(),
                }
            }
            Term::List(items) => self.values(items)?.into_iter().collect(),
            Term::Template(parts) => {
                let shown = parts.iter().map(|(part, ty, with_unit)| {
                    Ok(units.show(&self.value(part)?, ty, *with_unit, axes))
                });
                shown.collect::<Result<String, Fault>>()?.into()
            }
            Term::Not(inner) => (!self.holds(inner)?).into(),
            Term::Binary(operator, sides) => self.binary(*operator, &sides[0], &sides[1])?,
            Term::Concatenate(sides) => match (self.value(&sides[0])?, self.value(&sides[1])?) {
                (Value::Text(left), Value::Text(right)) => format!("{left}{right}").into(),
                (Value::None, other) | (other, Value::None) => other,
                (left, right) => left.items().iter().chain(right.items()).cloned().collect(),
            },
            Term::If(parts) => {
                let branch = if self.holds(&parts[0])? {
                    &parts[1]
                } else {
                    &parts[2]
                };
                self.value(branch)?
            }
            Term::For(parts) => self.comprehension(parts)?,
            Term::Builtin(builtin, arguments) => builtin.apply(&self.values(arguments)?, units)?,
            Term::Is(feature, class) => self
                .value(feature)?
                .link()
                .is_some_and(|feature| classes.includes(*class, feature))
                .into(),
            Term::Derived(feature, class) => {
                let about = self
                    .value(feature)?
                    .link()
                    .map(|feature| graph.describing(&feature.subjects));
                let features = about.into_iter().flatten().map(|id| &graph[id].feature);
                features
                    .filter(|feature| classes.includes(*class, feature))
                    .cloned()
                    .collect()
            }
            Term::Call(formula, arguments) => self.call(formula, arguments)?,
            Term::Constant(_)
            | Term::Local(_)
            | Term::Global(_)
            | Term::Variable(_)
            | Term::Table(_) => Value::None,
        };
        match value {
            Value::Number(number) => finite(number),
            Value::Size(size) => [size.nominal, size.lower, size.upper]
                .into_iter()
                .try_for_each(|number| finite(number).map(drop))
                .map(|()| Value::Size(size)),
            value if value.length() > MAX_LENGTH => Err(Fault::too_long()),
            value => Ok(value),
        }
    }

    fn values(&mut self, terms: &[Term]) -> Result<Vec<Value>, Fault> {
        terms.iter().map(|term| self.value(term)).collect()
    }

    fn holds(&mut self, term: &Term) -> Result<bool, Fault> {
        // Picks test these forms on every row, so they are evaluated without building a value.
        match term {
            Term::Binary(Binary::And, sides) => {
                Ok(self.holds(&sides[0])? && self.holds(&sides[1])?)
            }
            Term::Builtin(Builtin::Within, sides)
                if let [inner, outer] = sides.as_slice()
                    && let Some((inner, outer)) =
                        self.borrow_value(inner).zip(self.borrow_value(outer)) =>
            {
                Ok(inner.within(outer))
            }
            _ => Ok(self.value(term)?.is_true()),
        }
    }

    fn selects(&mut self, term: &Term) -> Result<bool, Fault> {
        match term {
            Term::Binary(Binary::Or, sides) => {
                Ok(self.selects(&sides[0])? || self.selects(&sides[1])?)
            }
            Term::Binary(Binary::And, sides) => {
                Ok(self.selects(&sides[0])? && self.selects(&sides[1])?)
            }
            _ => self.holds(term).or_else(|fault| {
                if let Fault::Missing(_) = fault {
                    Ok(false)
                } else {
                    Err(fault)
                }
            }),
        }
    }

    fn number(&mut self, term: &Term) -> Result<f64, Fault> {
        let number = |value: &Value| {
            value
                .number()
                .ok_or_else(|| value.text().map_or_else(|| missing(term), not_a_number))
        };
        match self.borrow_value(term) {
            Some(value) => number(value),
            None => number(&self.value(term)?),
        }
    }

    fn binary(&mut self, operator: Binary, left: &Term, right: &Term) -> Result<Value, Fault> {
        Ok(match operator {
            Binary::Or => (self.holds(left)? || self.holds(right)?).into(),
            Binary::And => (self.holds(left)? && self.holds(right)?).into(),
            Binary::Equal | Binary::NotEqual => {
                let equal = match self.borrow_value(left).zip(self.borrow_value(right)) {
                    Some((left, right)) => left.matches(right),
                    None => self.value(left)?.matches(&self.value(right)?),
                };
                (equal == (operator == Binary::Equal)).into()
            }
            Binary::Less | Binary::AtMost | Binary::Greater | Binary::AtLeast => {
                let (a, b) = (self.number(left)?, self.number(right)?);
                if nearly_equal(a, b) {
                    matches!(operator, Binary::AtMost | Binary::AtLeast).into()
                } else {
                    ((a < b) == matches!(operator, Binary::Less | Binary::AtMost)).into()
                }
            }
            Binary::In => {
                let sought = self.value(left)?;
                self.value(right)?
                    .items()
                    .iter()
                    .any(|item| item.matches(&sought))
                    .into()
            }
            Binary::Otherwise => match self.value(left)? {
                Value::None => self.value(right)?,
                value => value,
            },
            Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Divide | Binary::Power => {
                match (self.value(left)?, self.value(right)?) {
                    (Value::None, _) => return Err(missing(left)),
                    (_, Value::None) => return Err(missing(right)),
                    (Value::Text(text), _) | (_, Value::Text(text)) => {
                        return Err(not_a_number(&text));
                    }
                    (a, b) => arithmetic(operator, &a, &b)?,
                }
            }
        })
    }

    fn comprehension(&mut self, [item, list, condition]: &[Term; 3]) -> Result<Value, Fault> {
        let mut elements = self.value(list)?;
        let loop_variable = self.variables.len() - self.base;
        let filter = condition.leading_filter(
            &|term| matches!(term, Term::Variable(position) if *position == loop_variable),
        );
        if let (Term::Table(_), Some(filter), Some(memo)) = (list, filter, self.context.memo) {
            elements = memo.get_or(filter, Vec::new(), || {
                self.collect(&Term::Variable(loop_variable), &elements, filter)
            })?;
        }
        self.collect(item, &elements, condition)
    }

    fn collect(&mut self, item: &Term, elements: &Value, condition: &Term) -> Result<Value, Fault> {
        let mut results = Vec::new();
        for element in elements.items() {
            self.count_work()?;
            self.variables.push(element.clone());
            let result = self
                .holds(condition)
                .and_then(|holds| holds.then(|| self.value(item)).transpose());
            self.variables.pop();
            results.extend(result?);
        }
        Ok(results.into_iter().collect())
    }

    fn call(&mut self, formula: &Formula, arguments: &[Term]) -> Result<Value, Fault> {
        self.count_work()?;
        let arguments = self.values(arguments)?;
        // Calls with features as arguments are not memoised, because comparing those costs more
        // than it saves.
        let has_no_features = |value: &Value| {
            value
                .items()
                .iter()
                .chain([value])
                .all(|value| value.link().is_none())
        };
        match self
            .context
            .memo
            .filter(|_| formula.scans && arguments.iter().all(has_no_features))
        {
            Some(memo) => memo.get_or(&formula.term, arguments.clone(), || {
                self.enter(formula, arguments)
            }),
            None => self.enter(formula, arguments),
        }
    }

    fn enter(&mut self, formula: &Formula, arguments: Vec<Value>) -> Result<Value, Fault> {
        let caller = std::mem::replace(&mut self.base, self.variables.len());
        self.variables.extend(arguments);
        let result = self.value(&formula.term);
        self.variables.truncate(self.base);
        self.base = caller;
        result
    }

    fn count_work(&mut self) -> Result<(), Fault> {
        self.work += 1;
        if self.work > MAX_WORK {
            return Err(Fault::Undefined(format!(
                "it takes more than the limit of {MAX_WORK} steps"
            )));
        }
        Ok(())
    }

    /// Counts the leading clauses that hold and measures the first that does not.
    fn measure(&mut self, term: &Term, miss: &mut NearMiss) -> bool {
        let sides: &[Term] = match term {
            Term::Binary(Binary::And, sides) => {
                return sides.iter().all(|side| self.measure(side, miss));
            }
            Term::Binary(_, sides) => sides.as_slice(),
            Term::Builtin(Builtin::Within, sides) => sides,
            _ => &[],
        };
        let holds = self.holds(term).unwrap_or(false);
        if holds {
            miss.held += 1;
        } else if let [left, right] = sides
            && let (Ok(left), Ok(right)) = (self.number(left), self.number(right))
        {
            miss.gap = (left - right).abs();
        }
        holds
    }
}

fn missing(term: &Term) -> Fault {
    Fault::Missing(match term {
        Term::Local(name) | Term::Global(name) | Term::Field(_, name) => format!("`{name}`"),
        _ => "an operand".to_owned(),
    })
}

/// The fault for text in arithmetic. Only a field of a mapped file's record can cause it, because
/// its type is unknown when the formula is checked.
fn not_a_number(text: &str) -> Fault {
    Fault::Undefined(format!(
        "`{text}` is text; read it with `to_number` or `to_length`"
    ))
}

fn finite(number: f64) -> Result<Value, Fault> {
    if number.is_finite() {
        Ok(number.into())
    } else {
        Err(Fault::Undefined(
            "its result is not a finite number".to_owned(),
        ))
    }
}

/// Vectors add and subtract by component, and a number scales each component.
fn arithmetic(operator: Binary, left: &Value, right: &Value) -> Result<Value, Fault> {
    match (left, right) {
        (Value::List(a), Value::List(b)) if a.len() == b.len() => a
            .iter()
            .zip(b.iter())
            .map(|(a, b)| arithmetic(operator, a, b))
            .collect(),
        (Value::List(_), Value::List(_)) => {
            Err(Fault::Undefined("its lists differ in length".to_owned()))
        }
        (Value::List(items), _) => items
            .iter()
            .map(|item| arithmetic(operator, item, right))
            .collect(),
        (_, Value::List(items)) => items
            .iter()
            .map(|item| arithmetic(operator, left, item))
            .collect(),
        _ => {
            let (a, b) = left
                .number()
                .zip(right.number())
                .ok_or_else(|| Fault::Missing("an operand".to_owned()))?;
            finite(match operator {
                Binary::Add => a + b,
                Binary::Subtract => a - b,
                Binary::Divide if b == 0.0 => {
                    return Err(Fault::Undefined("it divides by zero".to_owned()));
                }
                Binary::Divide => a / b,
                Binary::Power => a.powf(b),
                // Adding zero turns -0 into 0.
                _ => a * b + 0.0,
            })
        }
    }
}

//! The interpreter for the update dependencies of the release tables. Like Prolog, it works left to
//! right and depth first, with backtracking.
//!
//! Each clause is solved with a continuation, which is the rest of the work. If that fails, the
//! clause undoes what it did and tries its next solution. A refusal ends the whole operation.

use ustr::Ustr;

use super::records::{Fields, Records};
use super::{Failure, Outcome};
use crate::language::{Context, Fault, Formula};
use crate::model::{Attributes, Value};
use crate::tables::release::{Argument, Clause, Pattern, Release, Target, Update, variable};

const MAX_DEPTH: usize = 300;
const MAX_STEPS: usize = 10_000_000;

type Next<'n, 'a> = &'n mut dyn FnMut(&mut Interpreter<'a>, &Attributes) -> Outcome<bool>;

pub struct Interpreter<'a> {
    release: &'a Release,
    context: Context<'a>,
    pub records: Records<'a>,
    pub messages: Vec<String>,
    depth: usize,
    steps: usize,
}

impl<'a> Interpreter<'a> {
    pub fn new(release: &'a Release, context: Context<'a>, records: Records<'a>) -> Self {
        Self {
            release,
            context,
            records,
            messages: Vec::new(),
            depth: 0,
            steps: 0,
        }
    }

    /// Whether any alternative succeeds.
    pub fn run(&mut self, operation: usize, arguments: &Fields) -> Outcome<bool> {
        self.operation(operation, arguments, &mut |_, _| Ok(true))
    }

    /// Runs an operation, and passes the values of its parameters to `next`. Those that are not
    /// `known` start unbound.
    fn operation(&mut self, index: usize, known: &Fields, next: Next<'_, 'a>) -> Outcome<bool> {
        let operation = &self.release.operations[index];
        let names = || operation.parameters.iter().map(|parameter| parameter.name);
        let variables: Attributes = known
            .iter()
            .map(|(name, value)| (variable(name), value.clone()))
            .collect();
        for clauses in &operation.alternatives {
            let mut answer = |this: &mut Self, variables: &Attributes| {
                next(
                    this,
                    &names()
                        .map(|name| {
                            (
                                name,
                                variables.get(&variable(&name)).cloned().unwrap_or_default(),
                            )
                        })
                        .collect(),
                )
            };
            if self.solve(clauses, &variables, &mut answer)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Solves the clauses in turn. If it fails, all their changes are undone.
    fn solve(
        &mut self,
        clauses: &[Clause],
        variables: &Attributes,
        next: Next<'_, 'a>,
    ) -> Outcome<bool> {
        let Some((clause, rest)) = clauses.split_first() else {
            return next(self, variables);
        };
        let savepoint = (self.records.savepoint(), self.messages.len());
        let succeeds = self.clause(clause, variables, &mut |this, variables| {
            this.solve(rest, variables, next)
        })?;
        if !succeeds {
            self.records.undo(savepoint.0)?;
            self.messages.truncate(savepoint.1);
        }
        Ok(succeeds)
    }

    fn clause(
        &mut self,
        clause: &Clause,
        variables: &Attributes,
        next: Next<'_, 'a>,
    ) -> Outcome<bool> {
        let holds = match clause {
            Clause::Call(pattern) => return self.call(pattern, variables, next),
            Clause::Let(name, formula) => {
                let value = self.value(formula, variables)?;
                return bound(variables, [(*name, value)])
                    .map_or(Ok(false), |variables| next(self, &variables));
            }
            Clause::Not(pattern) => !self.call(pattern, variables, &mut |_, _| Ok(true))?,
            Clause::Each(pattern, body) => self.each(pattern, body, variables)?,
            Clause::Update(update, relation, pattern) => {
                let (mut fields, unbound) = self.arguments(pattern, variables)?;
                fields.extend(unbound.into_iter().map(|(field, _)| (field, Value::None)));
                match update {
                    Update::Add => self.records.add(relation, &fields)?,
                    Update::Change => self.records.change(relation, &fields)?,
                    Update::Remove => self.records.remove(relation, &fields)?,
                }
            }
            Clause::Say(message) => {
                self.messages.push(message.message(self.context, variables));
                true
            }
            Clause::Refuse(message) => {
                return Err(Failure::Refused(message.message(self.context, variables)));
            }
            Clause::Test(formula) => formula
                .selects(self.context, variables)
                .map_err(|fault| failure(formula, &fault))?,
        };
        Ok(holds && next(self, variables)?)
    }

    /// The body has to succeed once for each solution that the pattern has at the start.
    fn each(&mut self, pattern: &Pattern, body: &Clause, variables: &Attributes) -> Outcome<bool> {
        let mut solutions = Vec::new();
        self.call(pattern, variables, &mut |_, variables| {
            solutions.push(variables.clone());
            Ok(false)
        })?;
        for variables in solutions {
            if !self.solve(std::slice::from_ref(body), &variables, &mut |_, _| Ok(true))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn call(
        &mut self,
        pattern: &Pattern,
        variables: &Attributes,
        next: Next<'_, 'a>,
    ) -> Outcome<bool> {
        (self.depth, self.steps) = (self.depth + 1, self.steps + 1);
        if self.depth > MAX_DEPTH || self.steps > MAX_STEPS {
            return Err(pattern
                .location
                .error(format!(
                    "the dependencies go past the limit of {MAX_DEPTH} levels or {MAX_STEPS} steps"
                ))
                .into());
        }
        let (known, wanted) = self.arguments(pattern, variables)?;
        let mut proceed = |this: &mut Self, fields: &Attributes| {
            let found = wanted
                .iter()
                .map(|(field, name)| (*name, fields[field].clone()));
            bound(variables, found).map_or(Ok(false), |variables| next(this, &variables))
        };
        let succeeds = match pattern.target {
            Target::Operation(index) => self.operation(index, &known, &mut proceed)?,
            Target::Relation(relation) => {
                let records = self.records.matching(relation, &known)?;
                records
                    .iter()
                    .map(|record| proceed(self, &record.fields))
                    .find(|outcome| !matches!(outcome, Ok(false)))
                    .unwrap_or(Ok(false))?
            }
        };
        self.depth -= 1;
        Ok(succeeds)
    }

    /// The fields whose values are known, and those that give a variable its value.
    #[expect(clippy::type_complexity, reason = "two plain lists")]
    fn arguments(
        &self,
        pattern: &Pattern,
        variables: &Attributes,
    ) -> Outcome<(Vec<(Ustr, Value)>, Vec<(Ustr, Ustr)>)> {
        let (mut known, mut wanted) = (Vec::new(), Vec::new());
        for (field, argument) in &pattern.arguments {
            match argument {
                Argument::Formula(formula) => known.push((*field, self.value(formula, variables)?)),
                Argument::Variable(name) => match variables.get(name) {
                    Some(value) => known.push((*field, value.clone())),
                    None => wanted.push((*field, *name)),
                },
            }
        }
        Ok((known, wanted))
    }

    fn value(&self, formula: &Formula, variables: &Attributes) -> Outcome<Value> {
        formula
            .evaluate(self.context, variables)
            .map_err(|fault| failure(formula, &fault))
    }
}

/// Adds bindings to the variables. Gives `None` if one of them already has another value.
fn bound(
    variables: &Attributes,
    more: impl IntoIterator<Item = (Ustr, Value)>,
) -> Option<Attributes> {
    let mut variables = variables.clone();
    more.into_iter()
        .all(|(name, value)| {
            let held = variables.entry(name).or_insert(value.clone());
            held.matches(&value)
        })
        .then_some(variables)
}

pub fn failure(formula: &Formula, fault: &Fault) -> Failure {
    formula
        .location
        .error(format!("this formula fails: {fault}"))
        .into()
}

//! Checking one formula's tree: resolving its names, and giving each term its type.

use std::ops::Range;
use std::sync::Arc;

use ustr::{Ustr, ustr};

use super::SyntaxError;
use super::builtin::Builtin;
use super::check::{Checker, Scope, Vocabulary};
use super::signature::{binary_type, builtin_type, unify};
use super::syntax::{Binary, Form, Tree};
use super::term::{Formula, Term};
use crate::model::{Attribute, Type, Value};
use crate::quantity::Unit;
use crate::source::{Diagnostic, Location};

const MAX_CALL_DEPTH: usize = 16;

type Typed = (Term, Type);

/// The check of one formula.
pub struct Walk<'w, 'a> {
    checker: &'w mut Checker<'a>,
    scope: &'w Scope,
    variables: Vec<(String, Type)>,
    formula: Formula,
    /// The attribute that was read last. A text that it is compared with must be one of its
    /// choices.
    last_field: Option<Arc<Attribute>>,
}

impl<'w, 'a> Walk<'w, 'a> {
    /// Fills in `formula`, which so far has only its text and place, from its parsed `tree`.
    pub fn run(
        checker: &'w mut Checker<'a>,
        scope: &'w Scope,
        variables: Vec<(String, Type)>,
        formula: Formula,
        tree: Result<Tree, SyntaxError>,
    ) -> Formula {
        let mut walk = Self {
            checker,
            scope,
            variables,
            formula,
            last_field: None,
        };
        let (term, ty) = match tree {
            Ok(tree) => walk.check(&tree),
            Err(error) => walk.fail(walk.at(error.span).error(error.message)),
        };
        let mut formula = Formula {
            term,
            ty,
            ..walk.formula
        };
        formula.fields.sort();
        formula.fields.dedup();
        formula
    }

    fn check(&mut self, tree: &Tree) -> Typed {
        let classes = self.checker.classes;
        match &tree.form {
            Form::None => (Term::Constant(Value::None), Type::Any),
            Form::Flag(flag) => (Term::Constant((*flag).into()), Type::Flag),
            // Zero is the same in every unit.
            Form::Number(0.0, Unit::NONE) => (Term::Constant(0.0.into()), Type::Any),
            Form::Number(number, unit) if !(number * unit.scale).is_finite() => {
                self.fail(self.at(tree.span.clone()).error("this number is too large"))
            }
            Form::Number(number, unit) => quantity(*number, *unit),
            Form::Text(text) => (Term::Constant(text.as_str().into()), Type::Text),
            Form::Template(parts) => self.template(parts),
            Form::Name(name) => self.name(name, &tree.span),
            Form::Field(owner, name) => self.field(owner, name, tree.span.clone()),
            Form::Call(name, arguments) => self.call(name, arguments, &tree.span),
            Form::Not(inner) => (
                Term::Not(Box::new(self.expect(inner, &Type::Flag).0)),
                Type::Flag,
            ),
            Form::Negate(inner) => {
                let (term, ty) = self.check(inner);
                let negated = binary_type(classes, Binary::Multiply, &Type::NUMBER, &ty, None);
                self.typed(
                    Term::Binary(
                        Binary::Multiply,
                        Box::new([Term::Constant((-1.0).into()), term]),
                    ),
                    negated,
                    &tree.span,
                )
            }
            Form::Binary(operator, sides) => self.binary(*operator, sides, &tree.span),
            Form::List(items) => {
                let mut ty = Type::Any;
                let mut terms = Vec::new();
                for item in items {
                    let (term, common) = self.expect(item, &ty);
                    terms.push(term);
                    ty = common;
                }
                (Term::List(terms), ty.list())
            }
            Form::Index(parts) => {
                let (list, item) = self.list(&parts[0]);
                (
                    Term::Index(Box::new([list, self.expect(&parts[1], &Type::NUMBER).0])),
                    item,
                )
            }
            Form::If(parts) => {
                let condition = self.expect(&parts[0], &Type::Flag).0;
                let (yes, ty) = self.check(&parts[1]);
                let (no, ty) = self.expect(&parts[2], &ty);
                (Term::If(Box::new([condition, yes, no])), ty)
            }
            Form::For(variable, parts) => {
                let (list, ty) = self.list(&parts[1]);
                self.variables.push((variable.clone(), ty));
                let (item, ty) = self.check(&parts[0]);
                let condition = self.expect(&parts[2], &Type::Flag).0;
                self.variables.pop();
                self.formula.scans = true;
                (Term::For(Box::new([item, list, condition])), ty.list())
            }
        }
    }

    fn expect(&mut self, tree: &Tree, expected: &Type) -> Typed {
        let classes = self.checker.classes;
        let (term, found) = self.check(tree);
        let common = unify(classes, &found, expected).ok_or_else(|| {
            format!(
                "expected {}, but this is {}",
                classes.describe(expected),
                classes.describe(&found)
            )
        });
        self.typed(term, common, &tree.span)
    }

    /// A list, and the type of its items.
    fn list(&mut self, tree: &Tree) -> Typed {
        match self.expect(tree, &Type::Any.list()) {
            (term, Type::List(item)) => (term, *item),
            (term, _) => (term, Type::Any),
        }
    }

    fn template(&mut self, parts: &[Tree]) -> Typed {
        let mut with_unit = true;
        let mut terms = Vec::new();
        for part in parts {
            let (term, ty) = self.check(part);
            if matches!(ty.element(), Type::Link(class) if self.checker.classes[*class].domain.is_some())
            {
                self.formula.fields.push(ustr("name"));
            }
            terms.push((term, ty, with_unit));
            with_unit = !matches!(&part.form, Form::Text(text) if text.ends_with(['Ø', 'R']));
        }
        (Term::Template(terms), Type::Text)
    }

    fn binary(&mut self, operator: Binary, sides: &[Tree; 2], span: &Range<usize>) -> Typed {
        let [(left, left_type), (right, right_type)] =
            [self.check(&sides[0]), self.check(&sides[1])];
        if let (Binary::Equal | Binary::NotEqual, Some(attribute), Form::Text(text)) =
            (operator, self.last_field.take(), &sides[1].form)
            && matches!(sides[0].form, Form::Field(..))
            && let Some(violation) = attribute.violation(&text.as_str().into())
        {
            return self.fail(
                self.at(sides[1].span.clone())
                    .error(violation)
                    .suggest(text, &attribute.one_of),
            );
        }
        let exponent = match &right {
            Term::Constant(value) => value.number(),
            _ => None,
        };
        let ty = binary_type(
            self.checker.classes,
            operator,
            &left_type,
            &right_type,
            exponent,
        );
        let sides = Box::new([left, right]);
        let term = match ty.as_ref().map(Type::element) {
            Ok(Type::Text | Type::Link(_)) if operator == Binary::Add => Term::Concatenate(sides),
            _ => Term::Binary(operator, sides),
        };
        self.typed(term, ty, span)
    }

    fn name(&mut self, name: &str, span: &Range<usize>) -> Typed {
        let (
            classes,
            Vocabulary {
                tables,
                globals,
                named,
            },
        ) = (self.checker.classes, self.checker.vocabulary);
        if let Some(position) = self
            .variables
            .iter()
            .rposition(|(variable, _)| variable == name)
        {
            return (Term::Variable(position), self.variables[position].1.clone());
        }
        let key = ustr(name);
        let attributes = self.scope.class.map(|class| &classes[class].attributes);
        let local = |name: Ustr| {
            let found = self.scope.names.iter().rfind(|(known, ..)| *known == name);
            found.map(|(_, key, ty)| (*key, ty))
        };
        let own_attribute = || {
            let attribute = classes[self.scope.class?].attribute(name)?;
            Some((attribute.name, &attribute.ty))
        };
        // A goal calls its feature by the present name of its class, and a query its attributes.
        let renamed = || {
            let class = classes.named(name).map(|class| classes[class].name);
            local(class.or_else(|| classes.renamed_attribute(key))?)
        };
        let is_shared = globals.contains_key(&key) || named.contains_key(&key);
        if let Some((key, ty)) = local(key)
            .or_else(own_attribute)
            .or_else(|| (!is_shared).then(renamed)?)
        {
            self.formula.locals.push(key);
            (Term::Local(key), ty.clone())
        } else if let Some(ty) = globals.get(&key) {
            (Term::Global(key), ty.clone())
        } else if named.contains_key(&key) {
            self.call(name, &[], span)
        } else if let Some(table) = classes.named(name).filter(|class| tables.contains(class)) {
            (Term::Table(table), Type::Link(table).list())
        } else if name == "pi" {
            quantity(std::f64::consts::PI, Unit::NONE)
        } else if let Some(unit) = Unit::named(name) {
            quantity(1.0, unit)
        } else {
            let mut known: Vec<_> = (self.scope.names.iter().map(|(name, ..)| *name))
                .chain(
                    attributes
                        .into_iter()
                        .flat_map(|attributes| attributes.keys().copied()),
                )
                .chain(globals.keys().chain(named.keys()).copied())
                .chain(tables.iter().map(|&table| classes[table].name))
                .collect();
            known.sort();
            self.fail(
                self.at(span.clone())
                    .error(format!("unknown name `{name}`"))
                    .suggest(name, known),
            )
        }
    }

    fn field(&mut self, owner: &Tree, name: &str, span: Range<usize>) -> Typed {
        let classes = self.checker.classes;
        let (term, ty) = self.check(owner);
        let at = |walk: &Self| walk.at(span.end.saturating_sub(name.len())..span.end);
        let owners = match &ty {
            Type::Link(class) => std::slice::from_ref(class),
            Type::Composite(classes) => classes,
            Type::Any => {
                // The owner's class is not known, so the name may be an old one or a present one.
                let field = |owner, name| Term::Field(Box::new(owner), name);
                let term = match classes.renamed_attribute(ustr(name)) {
                    None => field(term, ustr(name)),
                    Some(present) => {
                        let sides = [field(term.clone(), ustr(name)), field(term, present)];
                        Term::Binary(Binary::Otherwise, Box::new(sides))
                    }
                };
                return (term, Type::Any);
            }
            other => {
                return self.fail(
                    at(self).error(format!("{} has no attributes", classes.describe(other))),
                );
            }
        };
        let declared = || owners.iter().map(|&class| &classes[class].attributes);
        let Some(attribute) = owners
            .iter()
            .find_map(|&class| classes[class].attribute(name))
        else {
            let message = format!("`{}` has no attribute `{name}`", classes[owners[0]].name);
            return self.fail(
                at(self)
                    .error(message)
                    .suggest(name, declared().flat_map(|attributes| attributes.keys())),
            );
        };
        let key = attribute.name;
        if !matches!(term, Term::Global(_))
            && owners.iter().any(|&class| classes[class].domain.is_some())
        {
            self.formula.fields.push(key);
        }
        self.last_field = Some(Arc::clone(attribute));
        (Term::Field(Box::new(term), key), attribute.ty.clone())
    }

    fn call(&mut self, name: &str, arguments: &[Tree], span: &Range<usize>) -> Typed {
        if let ("is" | "as_a" | "derived", [feature, class]) = (name, arguments) {
            return self.class_query(name, feature, class);
        }
        let (terms, types): (Vec<_>, Vec<_>) = arguments
            .iter()
            .map(|argument| self.check(argument))
            .unzip();
        let (classes, named) = (self.checker.classes, &self.checker.vocabulary.named);
        let key = ustr(name);
        let Some(formula) = named.get(&key) else {
            let Some(builtin) = Builtin::named(name) else {
                let mut known: Vec<_> = Builtin::names()
                    .chain(named.keys().map(Ustr::as_str))
                    .collect();
                known.sort_unstable();
                return self.fail(
                    self.at(span.clone())
                        .error(format!("unknown function `{name}`"))
                        .suggest(name, known),
                );
            };
            let ty = builtin_type(classes, builtin, &types).ok_or_else(|| {
                let given: Vec<_> = types.iter().map(|ty| classes.describe(ty)).collect();
                format!(
                    "`{}` cannot take {}",
                    builtin.usage(),
                    if given.is_empty() {
                        "nothing".to_owned()
                    } else {
                        given.join(" and ")
                    }
                )
            });
            return self.typed(Term::Builtin(builtin, terms), ty, span);
        };
        let objection = if formula.parameters.len() != terms.len() {
            format!(
                "`{name}({})` cannot take {} arguments",
                formula.parameters.join(", "),
                terms.len()
            )
        } else if self.checker.calling.contains(&key) {
            format!("`{name}` is defined by itself")
        } else if self.checker.calling.len() >= MAX_CALL_DEPTH {
            format!("named formulas call each other past the limit of {MAX_CALL_DEPTH} levels")
        } else {
            let body = self.checker.instance(key, formula, types);
            self.formula.fields.extend(&body.fields);
            self.formula.reads_plan |= body.reads_plan;
            self.formula.scans |= body.scans;
            let ty = body.ty.clone();
            return (
                if body.is_constant() {
                    body.term.clone()
                } else {
                    Term::Call(body, terms)
                },
                ty,
            );
        };
        self.fail(self.at(span.clone()).error(objection))
    }

    /// `is(feature, 'class')` and `derived(feature, 'class')`, whose class is known at load.
    fn class_query(&mut self, function: &str, feature: &Tree, class: &Tree) -> Typed {
        let classes = self.checker.classes;
        let (term, ty) = self.check(feature);
        if !matches!(ty, Type::Link(_) | Type::Composite(_) | Type::Any) {
            return self.fail(self.at(feature.span.clone()).error(format!(
                "expected a feature, but this is {}",
                classes.describe(&ty)
            )));
        }
        let Form::Text(name) = &class.form else {
            return self.fail(
                self.at(class.span.clone())
                    .error("expected the name of a class in quotes"),
            );
        };
        match classes.named(name) {
            Some(class) if function == "is" => (Term::Is(Box::new(term), class), Type::Flag),
            Some(class) if function == "as_a" => {
                let is_one = Term::Is(Box::new(term.clone()), class);
                let branches = [is_one, term, Term::Constant(Value::None)];
                (Term::If(Box::new(branches)), Type::Link(class))
            }
            Some(class) => {
                self.formula.reads_plan = true;
                (
                    Term::Derived(Box::new(term), class),
                    Type::Link(class).list(),
                )
            }
            None => self.fail(
                self.at(class.span.clone())
                    .error(format!("unknown class `{name}`"))
                    .suggest(name, classes.names()),
            ),
        }
    }

    fn typed(&mut self, term: Term, ty: Result<Type, String>, span: &Range<usize>) -> Typed {
        match ty {
            Ok(ty) => (term, ty),
            Err(message) => self.fail(self.at(span.clone()).error(message)),
        }
    }

    fn at(&self, span: Range<usize>) -> Location {
        self.formula.location.inside(&self.formula.text, span)
    }

    fn fail(&mut self, diagnostic: Diagnostic) -> Typed {
        self.checker.errors.push(diagnostic);
        (Term::Constant(Value::None), Type::Any)
    }
}

fn quantity(number: f64, unit: Unit) -> Typed {
    (
        Term::Constant((number * unit.scale).into()),
        Type::Number(unit.dimension),
    )
}

//! The names that formulas can use, and the checker of their types and dimensions.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use ustr::{Ustr, UstrMap};

use super::signature::unify;
use super::syntax::{Tree, parse_formula, parse_template};
use super::term::{Formula, Term};
use super::walk::Walk;
use crate::model::{ClassId, Classes, Type, Value};
use crate::quantity::trimmed;
use crate::source::{Content, Diagnostic, Node};

/// A formula that others may call. It is checked for the argument types of each use.
#[derive(Clone, Debug)]
pub struct NamedFormula {
    pub parameters: Vec<String>,
    pub body: Node,
}

/// The names that a rule or class gives its formulas.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    /// Each name with the key under which its value is kept, and its type.
    pub names: Vec<(Ustr, Ustr, Type)>,
    /// The class whose attributes may be named bare.
    pub class: Option<ClassId>,
}

impl Scope {
    /// The present name of one of its class's attributes. Any other name is returned as it is.
    pub fn present_name(&self, name: &str, classes: &Classes) -> Ustr {
        self.class
            .map_or_else(|| name.into(), |class| classes[class].present_name(name))
    }
}

/// The names that every formula may use.
#[derive(Clone, Debug, Default)]
pub struct Vocabulary {
    pub tables: FxHashSet<ClassId>,
    pub globals: UstrMap<Type>,
    pub named: UstrMap<NamedFormula>,
}

pub struct Checker<'a> {
    pub classes: &'a Classes,
    pub errors: Vec<Diagnostic>,
    pub(super) vocabulary: &'a Vocabulary,
    instances: FxHashMap<(Ustr, Vec<Type>), Arc<Formula>>,
    /// The named formulas being checked, outermost first.
    pub(super) calling: Vec<Ustr>,
}

impl<'a> Checker<'a> {
    pub fn new(classes: &'a Classes, vocabulary: &'a Vocabulary) -> Self {
        Self {
            classes,
            errors: Vec::new(),
            vocabulary,
            instances: FxHashMap::default(),
            calling: Vec::new(),
        }
    }

    /// Checks a formula. A mistake goes to `errors`, and the result is then not for evaluation.
    pub fn formula(&mut self, node: &Node, scope: &Scope, expected: &Type) -> Formula {
        let formula = self.compile(node, scope, Vec::new(), parse_formula);
        let fits = match (&formula.ty, expected) {
            (Type::Link(found), Type::Link(wanted)) => self.classes.descends(*found, *wanted),
            (found, _) => unify(self.classes, found, expected).is_some(),
        };
        if !fits {
            let (expected, found) = (
                self.classes.describe(expected),
                self.classes.describe(&formula.ty),
            );
            self.errors.push(
                node.location
                    .error(format!("expected {expected}, but this is {found}")),
            );
        }
        formula
    }

    /// Checks a message: text with formulas between braces.
    pub fn template(&mut self, node: &Node, scope: &Scope) -> Formula {
        self.compile(node, scope, Vec::new(), parse_template)
    }

    /// Checks what can be checked of every named formula without knowing its arguments.
    pub fn check_named(&mut self) {
        for (&name, named) in &self.vocabulary.named {
            self.instance(name, named, vec![Type::Any; named.parameters.len()]);
        }
    }

    fn compile(
        &mut self,
        node: &Node,
        scope: &Scope,
        variables: Vec<(String, Type)>,
        parse: fn(&str) -> Result<Tree, super::SyntaxError>,
    ) -> Formula {
        let text = match &node.content {
            Content::Text(text) => text.clone(),
            Content::Number(number) => trimmed(*number, 12),
            Content::Flag(flag) => flag.to_string(),
            _ => {
                self.errors.push(node.mismatch("a formula in quotes"));
                "none".to_owned()
            }
        };
        let formula = Formula {
            term: Term::Constant(Value::None),
            ty: Type::Any,
            text: text.as_str().into(),
            location: node.location.clone(),
            locals: Vec::new(),
            fields: Vec::new(),
            reads_plan: false,
            scans: false,
        };
        Walk::run(self, scope, variables, formula, parse(&text))
    }

    pub(super) fn instance(
        &mut self,
        name: Ustr,
        named: &NamedFormula,
        types: Vec<Type>,
    ) -> Arc<Formula> {
        let key = (name, types);
        if let Some(known) = self.instances.get(&key) {
            return Arc::clone(known);
        }
        let variables = named
            .parameters
            .iter()
            .cloned()
            .zip(key.1.iter().cloned())
            .collect();
        self.calling.push(name);
        let formula =
            Arc::new(self.compile(&named.body, &Scope::default(), variables, parse_formula));
        self.calling.pop();
        self.instances.insert(key, Arc::clone(&formula));
        formula
    }
}

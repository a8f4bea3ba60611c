//! A checked formula, ready to evaluate.

use std::sync::Arc;

use ustr::Ustr;

use super::builtin::Builtin;
use super::syntax::Binary;
use crate::model::{ClassId, Type, Value};
use crate::source::Location;

#[derive(Clone, Debug)]
pub enum Term {
    Constant(Value),
    /// A name of the rule or class that the formula stands in.
    Local(Ustr),
    /// `part`, `stock` or `material`.
    Global(Ustr),
    /// A parameter or loop variable, counted from the start of the current call.
    Variable(usize),
    Table(ClassId),
    Field(Box<Term>, Ustr),
    Index(Box<[Term; 2]>),
    List(Vec<Term>),
    /// Each part with its type, and whether a length shows its unit.
    Template(Vec<(Term, Type, bool)>),
    Not(Box<Term>),
    Binary(Binary, Box<[Term; 2]>),
    /// `+` on texts, or on lists that are not vectors.
    Concatenate(Box<[Term; 2]>),
    If(Box<[Term; 3]>),
    /// The item, the list and the condition.
    For(Box<[Term; 3]>),
    Builtin(Builtin, Vec<Term>),
    Is(Box<Term>, ClassId),
    Derived(Box<Term>, ClassId),
    Call(Arc<Formula>, Vec<Term>),
}

#[derive(Clone, Debug)]
pub struct Formula {
    pub(super) term: Term,
    pub ty: Type,
    pub text: Arc<str>,
    pub location: Location,
    /// The names of its rule or class that it reads.
    pub locals: Vec<Ustr>,
    /// The attributes that it reads of any feature. Features alike in these give like results.
    pub fields: Vec<Ustr>,
    /// Whether it looks at the plan so far, so that its result cannot be reused.
    pub reads_plan: bool,
    /// Whether it loops over a list, so that its result is worth remembering.
    pub(super) scans: bool,
}

impl Formula {
    /// Whether it is a literal, which explains itself.
    pub fn is_constant(&self) -> bool {
        matches!(self.term, Term::Constant(_))
    }
}

//! Type checking of a rule's transformation, which finds operands that can never be valid before
//! any part is read.

use std::ops::Range;

use crate::language::Expression;
use crate::model::{Algebra, ClassId, Classes, Joints, Operand, Operator};

/// What is known of an operand when the tables are loaded.
#[derive(Clone, Debug)]
pub enum OperandType {
    Constant(Operand),
    /// The goal in some state of work. All such operands have exactly the same class.
    State(ClassId),
    /// A feature of each of these classes or their subclasses.
    Other(Vec<ClassId>),
}

impl OperandType {
    pub fn classes(&self) -> Vec<ClassId> {
        match self {
            Self::Constant(_) => Vec::new(),
            Self::State(class) => vec![*class],
            Self::Other(classes) => classes.clone(),
        }
    }
}

/// `resolve` is told whether a name stands on the right of `/-`.
pub fn infer_type(
    expression: &Expression,
    classes: &Classes,
    resolve: &impl Fn(&str, bool) -> Option<OperandType>,
    compared: bool,
) -> Result<OperandType, (Range<usize>, String)> {
    let (operator, span, sides) = match expression {
        Expression::Constant(operand) => return Ok(OperandType::Constant(operand.clone())),
        Expression::Name(name, span) => {
            return resolve(name, compared).ok_or_else(|| (span.clone(), format!("`{name}` is not the goal, `stock`, `part`, or a name under `needs` or `with`")));
        }
        Expression::Apply(operator, span, sides) => (*operator, span, sides),
    };
    let left = infer_type(&sides[0], classes, resolve, false)?;
    let right = infer_type(
        &sides[1],
        classes,
        resolve,
        operator == Operator::Comparison,
    )?;
    let algebra = Algebra {
        classes,
        joints: &Joints::default(),
    };
    let twice =
        matches!(sides.as_ref(), [Expression::Name(a, _), Expression::Name(b, _)] if a == b);
    let is_leaf = |class| classes.iter().all(|(_, other)| other.parent != Some(class));
    let conflict = match (operator, &left, &right) {
        (_, OperandType::Constant(Operand::Invalid(reason)), _)
        | (_, _, OperandType::Constant(Operand::Invalid(reason))) => Some(reason.clone()),
        (Operator::Equality, ..) => return Ok(OperandType::Constant(Operand::Truth(true))),
        _ if twice => Some(format!("`{operator}` needs two different features")),
        (Operator::Grouping | Operator::Reference, _, OperandType::Constant(Operand::Empty))
        | (Operator::Grouping, OperandType::Constant(Operand::Empty), _) => None,
        (_, OperandType::Constant(_), _) | (_, _, OperandType::Constant(_)) => Some(format!(
            "`{operator}` needs one subject, and TRUE, FALSE and the empty feature have none"
        )),
        (_, OperandType::State(a), OperandType::State(b)) => {
            algebra.class_conflict(operator, *a, *b)
        }
        _ => left
            .classes()
            .first()
            .zip(right.classes().first())
            .and_then(|(&a, &b)| {
                let certain = match operator {
                    Operator::Comparison => !classes.descends(a, b) && !classes.descends(b, a),
                    _ => is_leaf(a) && is_leaf(b),
                };
                algebra.class_conflict(operator, a, b).filter(|_| certain)
            }),
    };
    match conflict {
        Some(reason) => Err((span.clone(), format!("this can never be valid: {reason}"))),
        None if operator == Operator::Comparison => Ok(left),
        None => Ok(OperandType::Other(
            [left.classes(), right.classes()].concat(),
        )),
    }
}

//! The types that operators and built-in functions take and give.

use super::builtin::Builtin;
use super::syntax::Binary;
use crate::model::{Classes, Type};
use crate::quantity::Dimension;

/// The narrowest type that covers both.
pub fn unify(classes: &Classes, a: &Type, b: &Type) -> Option<Type> {
    match (a, b) {
        (Type::Any, other) | (other, Type::Any) => Some(other.clone()),
        (Type::List(a), Type::List(b)) => unify(classes, a, b).map(Type::list),
        (Type::Link(a), Type::Link(b)) => classes
            .lineage(*a)
            .find(|&common| classes.descends(*b, common))
            .map(Type::Link),
        _ => (a == b).then(|| a.clone()),
    }
}

fn is_number(ty: &Type) -> bool {
    matches!(ty, Type::Number(_) | Type::Any)
}

fn item(list: &Type) -> Option<&Type> {
    match list {
        Type::List(item) => Some(item),
        Type::Any => Some(list),
        _ => None,
    }
}

/// `exponent` is the right side's value, if that is a literal.
pub fn binary_type(
    classes: &Classes,
    operator: Binary,
    left: &Type,
    right: &Type,
    exponent: Option<f64>,
) -> Result<Type, String> {
    let common = unify(classes, left, right);
    let (verb, result) = match operator {
        Binary::Or | Binary::And => (
            "join",
            common.and_then(|ty| unify(classes, &ty, &Type::Flag)),
        ),
        // A row or feature equals its own name.
        Binary::Equal | Binary::NotEqual
            if matches!((left, right), (Type::Link(_), Type::Text)) =>
        {
            ("compare", Some(Type::Flag))
        }
        Binary::Equal | Binary::NotEqual => ("compare", common.map(|_| Type::Flag)),
        Binary::Less | Binary::AtMost | Binary::Greater | Binary::AtLeast => {
            ("compare", common.filter(is_number).map(|_| Type::Flag))
        }
        Binary::In => (
            "match",
            unify(classes, &left.clone().list(), right).map(|_| Type::Flag),
        ),
        Binary::Otherwise => ("choose between", common),
        Binary::Add => (
            "add",
            common.filter(|ty| is_number(ty) || matches!(ty, Type::Text | Type::List(_))),
        ),
        Binary::Subtract => ("subtract", common.filter(|ty| is_number(ty.element()))),
        Binary::Multiply => ("multiply", product(left, right, |a, b| a * b)),
        Binary::Divide => (
            "divide",
            product(left, right, |a, b| a / b).filter(|_| is_number(right)),
        ),
        Binary::Power => {
            return power(left, right, exponent).ok_or_else(|| {
                "a power needs plain numbers, or a quantity and a small whole number".to_owned()
            });
        }
    };
    result.ok_or_else(|| {
        format!(
            "cannot {verb} {} and {}",
            classes.describe(left),
            classes.describe(right)
        )
    })
}

/// A number may scale a vector.
fn product(
    left: &Type,
    right: &Type,
    combine: fn(Dimension, Dimension) -> Dimension,
) -> Option<Type> {
    match (left, right) {
        (Type::Number(a), Type::Number(b)) => Some(Type::Number(combine(*a, *b))),
        (Type::List(item), _) if is_number(right) => product(item, right, combine).map(Type::list),
        (_, Type::List(item)) if is_number(left) => product(left, item, combine).map(Type::list),
        _ => (is_number(left) && is_number(right)).then_some(Type::Any),
    }
}

fn power(base: &Type, exponent_type: &Type, exponent: Option<f64>) -> Option<Type> {
    match (base, exponent_type) {
        (&Type::NUMBER | Type::Any, &Type::NUMBER | Type::Any) => Some(base.clone()),
        (Type::Number(dimension), &Type::NUMBER) => exponent
            .filter(|exponent| exponent.fract() == 0.0 && exponent.abs() <= 6.0)
            .map(|exponent| Type::Number(dimension.powi(exponent as i8))),
        _ => None,
    }
}

pub fn builtin_type(classes: &Classes, builtin: Builtin, arguments: &[Type]) -> Option<Type> {
    use Builtin as B;
    let takes = |expected: &[Type], result: Type| {
        let fits = |(found, expected)| unify(classes, found, expected).is_some();
        (arguments.len() == expected.len() && arguments.iter().zip(expected).all(fits))
            .then_some(result)
    };
    let common_number = || {
        arguments
            .iter()
            .try_fold(Type::Any, |ty, next| unify(classes, &ty, next.element()))
            .filter(is_number)
    };
    let scalars = arguments.iter().all(is_number);
    let direction = Type::NUMBER.list();
    match (builtin, arguments) {
        (B::Min | B::Max, [_, ..]) | (B::Sum, [_]) => common_number(),
        (B::Abs, [_]) | (B::Ceil | B::Floor | B::Round, [_, _]) if scalars => common_number(),
        (B::Ceil | B::Floor | B::Round, [_]) => takes(&[Type::NUMBER], Type::NUMBER),
        (B::Sqrt, [Type::Number(dimension)]) => dimension.sqrt().map(Type::Number),
        (B::Sqrt, [Type::Any]) => Some(Type::Any),
        (B::Sin | B::Cos | B::Tan, _) => takes(&[Type::Number(Dimension::ANGLE)], Type::NUMBER),
        (B::Known, [_]) => Some(Type::Flag),
        (B::Count, [list]) => item(list).map(|_| Type::NUMBER),
        (B::Any | B::All, _) => takes(&[Type::Flag.list()], Type::Flag),
        (B::First | B::Last, [list]) => item(list).cloned(),
        (B::Flatten, [lists]) => item(item(lists)?).cloned().map(Type::list),
        (B::Join, _) => takes(&[Type::Text.list(), Type::Text], Type::Text),
        (B::Number | B::Figure, [_]) => Some(Type::NUMBER),
        (B::Length, _) => takes(&[Type::Any, Type::LENGTH], Type::LENGTH),
        (B::Has, [_, words]) => takes(&[Type::Text, words.clone()], Type::Flag)
            .filter(|_| matches!(words.element(), Type::Text | Type::Any)),
        (B::Replace, _) => takes(&[Type::Text, Type::Text, Type::Text], Type::Any),
        (B::Split, _) => takes(&[Type::Text, Type::Text], Type::Text.list()),
        (B::Lower | B::Upper | B::Band, _) => takes(&[Type::LENGTH], Type::LENGTH),
        (B::Grade, _) => takes(&[Type::LENGTH], Type::NUMBER),
        (B::Stated | B::IsFit, _) => takes(&[Type::LENGTH], Type::Flag),
        (B::Limits | B::Bare, _) => takes(&[Type::LENGTH], Type::Text),
        (B::Fit | B::General, _) => takes(&[Type::LENGTH, Type::Text], Type::LENGTH),
        (B::Toleranced, _) => takes(&[Type::LENGTH; 3], Type::LENGTH),
        (B::Shifted, _) => takes(&[Type::LENGTH; 2], Type::LENGTH),
        (B::Within, _) => takes(&[Type::LENGTH; 2], Type::Flag),
        (B::Dot, [a, b]) => product(item(a)?, item(b)?, |a, b| a * b),
        (B::Component, [vector, _]) => takes(&[vector.clone(), direction], item(vector)?.clone()),
        (B::Axes, _) => takes(&[Type::LENGTH.list()], direction.list()),
        _ => None,
    }
}

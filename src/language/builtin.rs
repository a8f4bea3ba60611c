//! The functions that every formula may call.

use glam::DVec3;

use super::{Fault, MAX_LENGTH};
use crate::model::{Size, Units, Value};
use crate::quantity::{Fit, Unit, grade_of, leading_number, parse_quantity};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Min,
    Max,
    Sum,
    Abs,
    Sqrt,
    Ceil,
    Floor,
    Round,
    Sin,
    Cos,
    Tan,
    Known,
    Count,
    Any,
    All,
    First,
    Last,
    Flatten,
    Join,
    Number,
    Figure,
    Length,
    Has,
    Replace,
    Split,
    Lower,
    Upper,
    Band,
    Grade,
    Stated,
    IsFit,
    Limits,
    Bare,
    Fit,
    General,
    Toleranced,
    Shifted,
    Within,
    Dot,
    Component,
    Axes,
}

const USAGES: &[(Builtin, &str)] = &[
    (Builtin::Min, "min(a, b, ...)"),
    (Builtin::Max, "max(a, b, ...)"),
    (Builtin::Sum, "sum(list)"),
    (Builtin::Abs, "abs(x)"),
    (Builtin::Sqrt, "sqrt(x)"),
    (Builtin::Ceil, "ceil(x, step)"),
    (Builtin::Floor, "floor(x, step)"),
    (Builtin::Round, "round(x, step)"),
    (Builtin::Sin, "sin(angle)"),
    (Builtin::Cos, "cos(angle)"),
    (Builtin::Tan, "tan(angle)"),
    (Builtin::Known, "known(x)"),
    (Builtin::Count, "count(list)"),
    (Builtin::Any, "any(list)"),
    (Builtin::All, "all(list)"),
    (Builtin::First, "first(list)"),
    (Builtin::Last, "last(list)"),
    (Builtin::Flatten, "flatten(lists)"),
    (Builtin::Join, "join(texts, separator)"),
    (Builtin::Number, "to_number(text)"),
    (Builtin::Figure, "figure(text)"),
    (Builtin::Length, "to_length(text, unit)"),
    (Builtin::Has, "has(text, words)"),
    (Builtin::Replace, "replace(text, old, new)"),
    (Builtin::Split, "split(text, separator)"),
    (Builtin::Lower, "lower(size)"),
    (Builtin::Upper, "upper(size)"),
    (Builtin::Band, "band(size)"),
    (Builtin::Grade, "grade(size)"),
    (Builtin::Stated, "stated(size)"),
    (Builtin::IsFit, "is_fit(size)"),
    (Builtin::Limits, "limits(size)"),
    (Builtin::Bare, "bare(length)"),
    (Builtin::Fit, "fit(length, class)"),
    (Builtin::General, "general(length, class)"),
    (Builtin::Toleranced, "toleranced(nominal, lower, upper)"),
    (Builtin::Shifted, "shifted(size, by)"),
    (Builtin::Within, "within(size, size)"),
    (Builtin::Dot, "dot(vector, vector)"),
    (Builtin::Component, "component(vector, direction)"),
    (Builtin::Axes, "axes(size)"),
];

fn name_in(usage: &'static str) -> &'static str {
    usage.split('(').next().unwrap_or(usage)
}

impl Builtin {
    pub fn named(name: &str) -> Option<Self> {
        USAGES
            .iter()
            .find(|(_, usage)| name_in(usage) == name)
            .map(|(builtin, _)| *builtin)
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        USAGES
            .iter()
            .map(|(_, usage)| name_in(usage))
            .chain(["is", "as_a", "derived"])
    }

    pub fn usage(self) -> &'static str {
        USAGES
            .iter()
            .find(|(builtin, _)| *builtin == self)
            .map_or("", |(_, usage)| usage)
    }

    /// The checker has made sure of the number and types of `arguments`.
    pub fn apply(self, arguments: &[Value], units: Units) -> Result<Value, Fault> {
        let missing = || Fault::Missing(format!("an argument of `{}`", self.usage()));
        let argument = |index: usize| arguments.get(index).unwrap_or(&Value::None);
        let number = |index| argument(index).number().ok_or_else(missing);
        let vector = |index| argument(index).vector().ok_or_else(missing);
        let text = |index| argument(index).text().ok_or_else(missing);
        let first = argument(0);
        let limits = || first.limits().ok_or_else(missing);
        let size = if let Value::Size(size) = first {
            Some(size.as_ref())
        } else {
            None
        };
        let numbers = || {
            let spread = arguments.iter().flat_map(|value| match value {
                Value::List(items) => items,
                single => std::slice::from_ref(single),
            });
            spread.filter_map(Value::number)
        };
        // The small allowance keeps a rounding error, as in 3.0000000001, from being rounded up to
        // 4.
        let to_step = |round: fn(f64) -> f64, nudge: f64| {
            let step = if arguments.len() == 2 {
                number(1)?
            } else {
                1.0
            };
            Ok(Value::from(round(number(0)? / step + nudge) * step))
        };
        Ok(match self {
            Self::Min => numbers().reduce(f64::min).into(),
            Self::Max => numbers().reduce(f64::max).into(),
            Self::Sum => (numbers().sum::<f64>() + 0.0).into(),
            Self::Abs => number(0)?.abs().into(),
            Self::Sqrt => number(0)?.sqrt().into(),
            Self::Ceil => to_step(f64::ceil, -1e-9)?,
            Self::Floor => to_step(f64::floor, 1e-9)?,
            Self::Round => to_step(f64::round, 0.0)?,
            Self::Sin => number(0)?.to_radians().sin().into(),
            Self::Cos => number(0)?.to_radians().cos().into(),
            Self::Tan => number(0)?.to_radians().tan().into(),
            Self::Known => (!first.is_none()).into(),
            Self::Count => first.items().len().into(),
            Self::Any => first.items().iter().any(Value::is_true).into(),
            Self::All => first.items().iter().all(Value::is_true).into(),
            Self::First => first.items().first().cloned().into(),
            Self::Last => first.items().last().cloned().into(),
            Self::Flatten | Self::Join
                if first
                    .items()
                    .iter()
                    .map(|item| item.length() + argument(1).length())
                    .sum::<usize>()
                    > MAX_LENGTH =>
            {
                return Err(Fault::too_long());
            }
            Self::Flatten => first
                .items()
                .iter()
                .flat_map(Value::items)
                .cloned()
                .collect(),
            Self::Join => {
                let texts: Vec<_> = first
                    .items()
                    .iter()
                    .filter_map(Value::text)
                    .filter(|text| !text.is_empty())
                    .collect();
                texts.join(argument(1).text().unwrap_or_default()).into()
            }
            Self::Number | Self::Figure | Self::Length if first.is_none() => Value::None,
            Self::Number => first.text().map_or(Ok(first.clone()), |text| {
                parse_quantity(text, Unit::NONE)
                    .map(Value::from)
                    .map_err(Fault::Undefined)
            })?,
            Self::Figure => first.text().map_or(first.number(), leading_number).into(),
            Self::Length => match first.text() {
                Some(text) => parse_quantity(
                    text,
                    Unit {
                        scale: number(1)?,
                        ..Unit::MM
                    },
                )
                .map_err(Fault::Undefined)?
                .into(),
                None => (number(0)? * number(1)?).into(),
            },
            Self::Has => {
                let text = first.text().unwrap_or_default().to_lowercase();
                let words = argument(1)
                    .items()
                    .iter()
                    .chain([argument(1)])
                    .filter_map(Value::text);
                words
                    .into_iter()
                    .any(|word| text.contains(&word.to_lowercase()))
                    .into()
            }
            Self::Replace => match (first.text(), text(1)?) {
                (Some(whole), old)
                    if !old.is_empty() && whole.len() * text(2)?.len() < MAX_LENGTH =>
                {
                    whole.replace(old, text(2)?).into()
                }
                (Some(_), _) => {
                    return Err(Fault::Undefined(
                        "`replace` has nothing to look for, or too much to put in".to_owned(),
                    ));
                }
                (None, _) => first.clone(),
            },
            Self::Split => first
                .text()
                .unwrap_or_default()
                .split(text(1)?)
                .map(str::trim)
                .filter(|piece| !piece.is_empty())
                .collect(),
            Self::Lower => first.limits().map(|limits| limits.0).into(),
            Self::Upper => first.limits().map(|limits| limits.1).into(),
            Self::Band => size.map(|size| size.upper - size.lower).into(),
            Self::Grade => size.map(|size| f64::from(grade(size))).into(),
            Self::Stated => size.is_some_and(|size| size.stated).into(),
            Self::IsFit => size.is_some_and(|size| size.fit.is_some()).into(),
            Self::Limits => units.limits(limits()?.0, limits()?.1).into(),
            Self::Bare => units.bare(number(0)?).into(),
            Self::Fit => fit(number(0)?, argument(1).text().ok_or_else(missing)?)?,
            Self::General => {
                let class = argument(1)
                    .text()
                    .ok_or_else(missing)?
                    .parse()
                    .map_err(Fault::Undefined)?;
                Value::from(number(0)?).with_limits(class)
            }
            Self::Toleranced => Size {
                nominal: number(0)?,
                lower: number(1)?,
                upper: number(2)?,
                fit: None,
                stated: false,
            }
            .into(),
            Self::Shifted => match (size, number(1)?) {
                (_, 0.0) => first.clone(),
                (Some(size), by) => Size {
                    lower: size.lower + by,
                    upper: size.upper + by,
                    fit: None,
                    ..*size
                }
                .into(),
                (None, by) => (number(0)? + by).into(),
            },
            Self::Within => first.within(argument(1)).into(),
            Self::Dot => vector(0)?.dot(vector(1)?).into(),
            Self::Component => first
                .items()
                .get(vector(1)?.abs().max_position())
                .cloned()
                .into(),
            Self::Axes => {
                let size = vector(0)?;
                // Of equal sides, z counts as the shortest: parts are drawn lying flat.
                let mut axes = [DVec3::Z, DVec3::Y, DVec3::X];
                axes.sort_by(|a, b| size.dot(*a).total_cmp(&size.dot(*b)));
                axes.into_iter().collect()
            }
        })
    }
}

fn grade(size: &Size) -> i8 {
    size.fit.map_or_else(
        || grade_of(size.nominal, size.upper - size.lower),
        Fit::grade,
    )
}

fn fit(nominal: f64, class: &str) -> Result<Value, Fault> {
    let limits = class
        .parse::<Fit>()
        .and_then(|fit| fit.limits(nominal))
        .map_err(Fault::Undefined)?;
    Ok(Size {
        nominal,
        lower: limits.lower,
        upper: limits.upper,
        fit: limits.fit,
        stated: true,
    }
    .into())
}

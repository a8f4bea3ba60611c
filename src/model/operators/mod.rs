//! Equality, grouping, reference and comparison, with their operand constraints.
//!
//! The fifth operator, reasoning, needs the tables and lives in `reason`.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Attributes, ClassId, Classes, Feature, FeatureId, Value};

/// In order of precedence, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Operator {
    Equality,
    Reference,
    Comparison,
    Grouping,
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Equality => "=",
            Self::Reference => "¬",
            Self::Comparison => "/-",
            Self::Grouping => "+*",
        })
    }
}

/// An element of the feature algebra, which is closed under every operator.
#[derive(Clone, Debug, PartialEq)]
pub enum Operand {
    /// The result of a broken constraint, with the reason. Any operator on it gives it again.
    Invalid(String),
    Truth(bool),
    Empty,
    Feature(Arc<Feature>),
}

impl From<&Value> for Operand {
    fn from(value: &Value) -> Self {
        value
            .link()
            .map_or(Self::Empty, |feature| Self::Feature(Arc::clone(feature)))
    }
}

/// Pairs of design features that mate. Both sides of a joint have it as their subject.
#[derive(Clone, Debug, Default)]
pub struct Joints(FxHashSet<(FeatureId, FeatureId)>);

impl Joints {
    pub fn join(&mut self, a: FeatureId, b: FeatureId) {
        self.0.insert((a.min(b), a.max(b)));
    }

    pub fn pairs(&self) -> impl Iterator<Item = [FeatureId; 2]> {
        self.0.iter().map(|&pair| pair.into())
    }

    fn connect(&self, a: FeatureId, b: FeatureId) -> bool {
        a == b || self.0.contains(&(a.min(b), a.max(b)))
    }
}

#[derive(Clone, Copy)]
pub struct Algebra<'a> {
    pub classes: &'a Classes,
    pub joints: &'a Joints,
}

impl Algebra<'_> {
    pub fn apply(self, operator: Operator, left: &Operand, right: &Operand) -> Operand {
        use Operand::{Empty, Invalid, Truth};
        let invalid = |reason: &str| Invalid(format!("`{operator}` needs {reason}"));
        match (operator, left, right) {
            (_, Invalid(_), _) => left.clone(),
            (_, _, Invalid(_)) => right.clone(),
            (Operator::Equality, ..) => Truth(equal(left, right)),
            (Operator::Grouping | Operator::Reference, ..) if equal(left, right) => {
                invalid("two different features")
            }
            (Operator::Grouping | Operator::Reference, _, Empty) => left.clone(),
            (Operator::Grouping, Empty, _) => right.clone(),
            (_, Operand::Feature(a), Operand::Feature(b)) => {
                if !self.same_subject(a, b) {
                    let [a, b] = [a, b].map(|feature| {
                        if feature.name().is_empty() {
                            self.classes[feature.class].name.as_str()
                        } else {
                            feature.name()
                        }
                    });
                    return invalid(&format!(
                        "one subject, but `{a}` and `{b}` describe different things"
                    ));
                }
                match self.class_conflict(operator, a.class, b.class) {
                    Some(reason) => Invalid(reason),
                    None if operator == Operator::Comparison => self.compare(a, b),
                    None => combine(operator, a, b),
                }
            }
            _ => invalid("one subject, and TRUE, FALSE and the empty feature have none"),
        }
    }

    /// Why features of exactly these classes can never be operands of `operator`.
    pub fn class_conflict(self, operator: Operator, a: ClassId, b: ClassId) -> Option<String> {
        let (left, right) = (&self.classes[a], &self.classes[b]);
        let need = match operator {
            Operator::Comparison if a != b => "features of one class",
            Operator::Grouping if (left.domain, left.level) == (right.domain, right.level) => {
                "features that differ in domain or detail level"
            }
            _ => return None,
        };
        Some(format!(
            "`{operator}` needs {need}, not `{}` and `{}`",
            left.name, right.name
        ))
    }

    pub fn same_subject(self, a: &Feature, b: &Feature) -> bool {
        a.subjects
            .iter()
            .any(|&a| b.subjects.iter().any(|&b| self.joints.connect(a, b)))
    }

    /// The work still to do: each dynamic attribute that `present` does not satisfy. Numbers hold
    /// their difference, and other values what is wanted.
    fn compare(self, wanted: &Feature, present: &Feature) -> Operand {
        let differences: Attributes = self.classes[wanted.class]
            .attributes
            .values()
            .filter(|attribute| attribute.is_worked)
            .filter_map(|attribute| {
                let (to_be, is) = (wanted.get(attribute.name), present.get(attribute.name));
                let difference = match to_be.number().zip(is.number()) {
                    Some((to_be, is)) => Value::Number(to_be - is),
                    None => to_be.clone(),
                };
                (!is.satisfies(to_be)).then_some((attribute.name, difference))
            })
            .collect();
        if differences.is_empty() {
            return Operand::Empty;
        }
        let subjects = wanted.subjects.clone();
        Operand::Feature(Arc::new(Feature {
            subjects,
            attributes: differences,
            ..Feature::new(wanted.class)
        }))
    }
}

/// The paper asks for the same domain, level and attribute types. Having the same class implies all
/// three.
fn equal(left: &Operand, right: &Operand) -> bool {
    let (Operand::Feature(a), Operand::Feature(b)) = (left, right) else {
        return left == right;
    };
    let covers = |a: &Feature, b: &Feature| {
        a.attributes
            .iter()
            .all(|(&name, value)| value == b.get(name))
    };
    a.class == b.class && a.subjects == b.subjects && covers(a, b) && covers(b, a)
}

/// Grouping and reference both fill the gaps of `a` from `b`. A group has the subjects of both, and
/// a reference only those of `a`.
fn combine(operator: Operator, a: &Feature, b: &Feature) -> Operand {
    let mut result = a.clone();
    for (&name, value) in &b.attributes {
        if result.get(name).is_none() {
            result.attributes.insert(name, value.clone());
        }
    }
    if operator == Operator::Grouping {
        result.id = None;
        result.also.push(b.class);
        result.also.extend(&b.also);
        result.subjects.extend(&b.subjects);
        result.subjects.sort();
        result.subjects.dedup();
    }
    Operand::Feature(Arc::new(result))
}

#[cfg(test)]
mod laws;

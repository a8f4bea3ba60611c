//! The semantic feature model: values, classes, features, the five operators and the graph that
//! records what was inferred from what.

mod axes;
mod class;
mod feature;
mod finding;
mod graph;
mod operators;
mod value;
mod wording;

pub use axes::Axes;
pub use class::{Attribute, Class, ClassId, Classes, Role, Type, Written};
pub use feature::{Attributes, Feature, FeatureId};
pub use finding::{Finding, Severity};
pub use graph::Graph;
pub use operators::{Algebra, Joints, Operand, Operator};
pub use value::{Size, Value, nearly_equal};
pub use wording::{Units, direction_name, direction_named};

/// Searches count money in whole units, so that equal plans cost exactly the same.
pub type Cost = u64;

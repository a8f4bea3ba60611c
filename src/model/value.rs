//! What an attribute can hold. Numbers are in base units; their dimension is in the [`Type`].
//!
//! [`Type`]: super::Type

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use glam::DVec3;
use ordered_float::OrderedFloat;
use rustc_hash::FxBuildHasher;

use super::Feature;
use crate::quantity::{Fit, GeneralTolerance};

#[derive(Clone, Debug, Default)]
pub enum Value {
    #[default]
    None,
    Flag(bool),
    Number(f64),
    /// A length with limits. Arithmetic sees its nominal value.
    Size(Arc<Size>),
    Text(Arc<str>),
    /// A vector is a list of three numbers.
    List(Arc<[Value]>),
    /// A feature, or a row of a lookup table.
    Link(Arc<Feature>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Size {
    pub nominal: f64,
    pub lower: f64,
    pub upper: f64,
    pub fit: Option<Fit>,
    /// Whether the designer wrote these limits, as against a general tolerance or a rule.
    pub stated: bool,
}

/// Equality that forgives the rounding of unit conversions and sums.
pub fn nearly_equal(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-9 * a.abs().max(b.abs()).max(1.0)
}

impl Value {
    pub fn is_none(&self) -> bool {
        matches!(self, Self::None)
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Self::Flag(true))
    }

    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Size(size) => Some(size.nominal),
            _ => None,
        }
    }

    /// The lower and upper limit; a plain number is both.
    pub fn limits(&self) -> Option<(f64, f64)> {
        match self {
            Self::Size(size) => Some((size.lower, size.upper)),
            _ => self.number().map(|number| (number, number)),
        }
    }

    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    /// The items of a list; anything else has none.
    pub fn items(&self) -> &[Value] {
        match self {
            Self::List(items) => items,
            _ => &[],
        }
    }

    /// The items of a list, or the bytes of a text.
    pub fn length(&self) -> usize {
        self.text().map_or(self.items().len(), str::len)
    }

    pub fn vector(&self) -> Option<DVec3> {
        let [x, y, z] = self.items() else { return None };
        Some(DVec3::new(x.number()?, y.number()?, z.number()?))
    }

    pub fn link(&self) -> Option<&Arc<Feature>> {
        match self {
            Self::Link(feature) => Some(feature),
            _ => None,
        }
    }

    /// Equality as formulas see it: nominal values, give or take rounding.
    pub fn matches(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::List(a), Self::List(b)) => {
                a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| a.matches(b))
            }
            (Self::Link(named), Self::Text(name)) => named.name() == &**name,
            _ => match (self.number(), other.number()) {
                (Some(a), Some(b)) => nearly_equal(a, b),
                _ => self == other,
            },
        }
    }

    /// Whether these limits lie inside those of `outer`.
    pub fn within(&self, outer: &Self) -> bool {
        let at_most = |a: f64, b: f64| a <= b || nearly_equal(a, b);
        self.limits()
            .zip(outer.limits())
            .is_some_and(|(inner, outer)| at_most(outer.0, inner.0) && at_most(inner.1, outer.1))
    }

    /// Gives an untoleranced length the general tolerance. Sizes outside the standard's table take
    /// that of its nearest band.
    pub fn with_limits(&self, general: GeneralTolerance) -> Self {
        match self {
            Self::List(items) => items.iter().map(|item| item.with_limits(general)).collect(),
            &Self::Number(nominal) if nominal > 0.0 => {
                let nearest = [
                    nominal,
                    nominal.clamp(0.5, 4000.0),
                    nominal.clamp(6.0, 2000.0),
                ];
                let deviation = nearest
                    .into_iter()
                    .find_map(|size| general.deviation(size))
                    .unwrap_or_default();
                Size {
                    nominal,
                    lower: (nominal - deviation).max(0.0),
                    upper: nominal + deviation,
                    fit: None,
                    stated: false,
                }
                .into()
            }
            other => other.clone(),
        }
    }

    /// Whether this value already meets `wanted`, so that no work is left to do on it.
    pub fn satisfies(&self, wanted: &Self) -> bool {
        match wanted {
            Self::None => true,
            Self::Size(_) => self.within(wanted),
            Self::List(items) => {
                self.items().len() == items.len()
                    && self
                        .items()
                        .iter()
                        .zip(items.iter())
                        .all(|(is, wanted)| is.satisfies(wanted))
            }
            _ => self.matches(wanted),
        }
    }
}

/// Exact equality, by which the search recognises a state that it has seen before.
impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::None, Self::None) => true,
            (Self::Flag(a), Self::Flag(b)) => a == b,
            (Self::Number(a), Self::Number(b)) => a == b,
            (Self::Size(a), Self::Size(b)) => a == b,
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::List(a), Self::List(b)) => a == b,
            (Self::Link(a), Self::Link(b)) => Arc::ptr_eq(a, b) || a == b,
            _ => false,
        }
    }
}

// No value is NaN: readers and the evaluator refuse it.
impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::None => 0u8.hash(state),
            Self::Flag(flag) => flag.hash(state),
            Self::Number(number) => OrderedFloat(*number).hash(state),
            Self::Size(size) => [size.nominal, size.lower, size.upper]
                .map(OrderedFloat)
                .hash(state),
            Self::Text(text) => text.hash(state),
            Self::List(items) => items.hash(state),
            Self::Link(feature) if feature.id.is_some() => feature.id.hash(state),
            Self::Link(feature) => {
                // Equal maps may differ in order, so the hashes of their numbers are summed.
                let numbers = feature.attributes.values().filter_map(Value::number);
                let hashes = numbers.map(|number| FxBuildHasher.hash_one(OrderedFloat(number)));
                hashes.fold(0, u64::wrapping_add).hash(state);
            }
        }
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Self {
        Self::Number(count as f64)
    }
}

impl From<Size> for Value {
    fn from(size: Size) -> Self {
        Self::Size(Arc::new(size))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}

impl From<DVec3> for Value {
    fn from(vector: DVec3) -> Self {
        vector
            .to_array()
            .into_iter()
            .map(|component| component + 0.0)
            .collect()
    }
}

impl From<Arc<Feature>> for Value {
    fn from(feature: Arc<Feature>) -> Self {
        Self::Link(feature)
    }
}

impl From<Feature> for Value {
    fn from(feature: Feature) -> Self {
        Self::Link(Arc::new(feature))
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(option: Option<T>) -> Self {
        option.map_or(Self::None, Into::into)
    }
}

impl<T: Into<Value>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

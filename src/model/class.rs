//! The class hierarchy, and the attributes that classes declare.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use ustr::Ustr;

use super::{Feature, Value, nearly_equal};
use crate::quantity::{Dimension, Unit, trimmed};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClassId(pub usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// The type of `none`, zero and `[]`, and of anything that has already been reported as wrong.
    Any,
    Flag,
    Number(Dimension),
    Text,
    List(Box<Type>),
    Link(ClassId),
    /// What the operators make of several features: it has the attributes of each class.
    Composite(Vec<ClassId>),
}

impl Type {
    pub const NUMBER: Self = Self::Number(Dimension::NONE);
    pub const LENGTH: Self = Self::Number(Dimension::LENGTH);

    pub fn list(self) -> Self {
        Self::List(Box::new(self))
    }

    /// The type of a list's items, however deeply nested, or else this type.
    pub fn element(&self) -> &Self {
        match self {
            Self::List(item) => item.element(),
            other => other,
        }
    }
}

/// Who gives an attribute its value, and whether that can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Set once, and the same in every state of the feature. The paper calls it a constraint.
    Static,
    /// May change within its range. Comparison looks at these alone.
    Dynamic,
    /// Static, with a value that the class dictates.
    Fixed,
    /// Follows from the other attributes, in every state.
    Computed,
    /// Supplied by the geometry or the planner.
    Fact,
}

impl Role {
    /// Whether the rule that derives a feature may give it this value.
    pub fn is_open(self) -> bool {
        !matches!(self, Self::Fixed | Self::Computed)
    }
}

/// Restrictions on how a file writes a value, beyond its [`Type`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Written {
    Freely,
    WholeNumber,
    /// One along each axis.
    ThreeNumbers,
    Point,
    Direction,
}

#[derive(Clone, Debug)]
pub struct Attribute {
    pub name: Ustr,
    pub about: Option<String>,
    pub role: Role,
    pub ty: Type,
    pub written: Written,
    /// The unit of bare numbers in files and in output.
    pub unit: Unit,
    pub unit_name: Ustr,
    pub required: bool,
    pub hidden: bool,
    /// Work changes it: it is dynamic here, or in a parent whose rules make this class too.
    pub is_worked: bool,
    /// Only the finished feature has it; a less worked state does not, unless a rule says so.
    pub is_final: bool,
    pub min: Option<f64>,
    pub above: Option<f64>,
    pub max: Option<f64>,
    pub one_of: Vec<String>,
    /// Texts that rules look for. Others are allowed, unless they look like a misspelling of one of
    /// these.
    pub usual: Vec<String>,
    /// Other names, each with the text that it stands for.
    pub synonyms: Vec<(String, String)>,
    /// A word that stands for "no value", as `through` does for a depth.
    pub word: Option<String>,
    /// How inspection measures it. Measured lengths come under the general tolerance.
    pub measured: Option<String>,
}

impl Attribute {
    /// An attribute with no type or constraint yet.
    pub fn new(name: Ustr, role: Role) -> Self {
        Self {
            name,
            about: None,
            role,
            ty: Type::Any,
            written: Written::Freely,
            unit: Unit::NONE,
            unit_name: Ustr::default(),
            required: matches!(role, Role::Static | Role::Dynamic),
            hidden: matches!(role, Role::Computed | Role::Fact),
            is_final: false,
            min: None,
            above: None,
            max: None,
            one_of: Vec::new(),
            usual: Vec::new(),
            synonyms: Vec::new(),
            is_worked: role == Role::Dynamic,
            word: None,
            measured: None,
        }
    }

    /// Whether a less worked state may differ in it. It may also be reached from another side.
    pub fn varies_with_work(&self) -> bool {
        self.is_worked || self.name == "approach"
    }

    /// Says why `value` is out of range, if it is.
    pub fn violation(&self, value: &Value) -> Option<String> {
        let name = self.name;
        if let Value::List(items) = value {
            return items.iter().find_map(|item| self.violation(item));
        }
        if let Some(text) = value.text() {
            let allowed = self.one_of.is_empty() || self.one_of.iter().any(|choice| choice == text);
            return (!allowed).then(|| format!("`{name}` cannot be `{text}`"));
        }
        if let Value::Size(size) = value
            && size.stated
            && self
                .above
                .is_some_and(|above| size.lower <= above && size.nominal > above)
        {
            return Some(format!(
                "the lower limit of `{name}` is {}",
                self.show(size.lower)
            ));
        }
        let number = value.number()?;
        let (relation, limit) = [
            (
                "at least",
                self.min
                    .filter(|&min| number < min && !nearly_equal(number, min)),
            ),
            ("more than", self.above.filter(|&above| number <= above)),
            (
                "at most",
                self.max
                    .filter(|&max| number > max && !nearly_equal(number, max)),
            ),
        ]
        .into_iter()
        .find_map(|(relation, limit)| Some((relation, limit?)))?;
        Some(format!(
            "`{name}` must be {relation} {}, not {}",
            self.show(limit),
            self.show(number)
        ))
    }

    /// A number in this attribute's unit.
    pub fn show(&self, number: f64) -> String {
        format!(
            "{} {}",
            trimmed(number / self.unit.scale, 4),
            self.unit_name
        )
        .trim_end()
        .to_owned()
    }
}

#[derive(Clone, Debug)]
pub struct Class {
    pub name: Ustr,
    pub parent: Option<ClassId>,
    /// None for plain records, such as the rows of a table.
    pub domain: Option<Ustr>,
    /// The paper's detail level: how far below its root it is.
    pub level: usize,
    /// Whether its features appear in a plan, or only help to derive one.
    pub listed: bool,
    /// Inherited attributes first.
    pub attributes: IndexMap<Ustr, Arc<Attribute>, FxBuildHasher>,
    /// The old name and the present name of each attribute that has been renamed since a release.
    pub aliases: Vec<(Ustr, Ustr)>,
}

impl Class {
    /// The name that an attribute has now. Any name but an old one is returned as it is.
    pub fn present_name(&self, name: &str) -> Ustr {
        let renamed = self.aliases.iter().find(|(old, _)| *old == name);
        renamed.map_or_else(|| name.into(), |(_, present)| *present)
    }

    /// Finds an attribute by the name that a user wrote, which may be an old one.
    pub fn attribute(&self, name: &str) -> Option<&Arc<Attribute>> {
        self.attributes.get(&self.present_name(name))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Classes {
    by_name: IndexMap<Ustr, Class, FxBuildHasher>,
    /// The names that classes had in earlier releases.
    aliases: Vec<(Ustr, ClassId)>,
}

impl Classes {
    /// Adds a root class without attributes.
    pub fn declare(&mut self, name: Ustr) -> ClassId {
        let attributes = IndexMap::default();
        let class = Class {
            name,
            parent: None,
            domain: None,
            level: 0,
            listed: true,
            attributes,
            aliases: Vec::new(),
        };
        ClassId(self.by_name.insert_full(name, class).0)
    }

    pub fn add_alias(&mut self, name: Ustr, class: ClassId) {
        self.aliases.push((name, class));
    }

    /// Finds a class by its name, or by one that it had in an earlier release.
    pub fn named(&self, name: &str) -> Option<ClassId> {
        let name = ustr::existing_ustr(name)?;
        let renamed = || Some(self.aliases.iter().find(|(old, _)| *old == name)?.1);
        self.by_name
            .get_index_of(&name)
            .map(ClassId)
            .or_else(renamed)
    }

    /// The present name of an attribute that any class used to have under this one.
    pub fn renamed_attribute(&self, name: Ustr) -> Option<Ustr> {
        let mut aliases = self.by_name.values().flat_map(|class| &class.aliases);
        Some(aliases.find(|(old, _)| *old == name)?.1)
    }

    pub fn iter(&self) -> impl Iterator<Item = (ClassId, &Class)> {
        self.by_name
            .values()
            .enumerate()
            .map(|(index, class)| (ClassId(index), class))
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.by_name.keys().map(Ustr::as_str)
    }

    /// The class and its ancestors, nearest first.
    pub fn lineage(&self, class: ClassId) -> impl Iterator<Item = ClassId> {
        std::iter::successors(Some(class), |&class| self[class].parent)
    }

    pub fn descends(&self, class: ClassId, ancestor: ClassId) -> bool {
        self.lineage(class).any(|class| class == ancestor)
    }

    /// Every class that a feature belongs to, the most detailed first.
    pub fn of(&self, feature: &Feature) -> Vec<ClassId> {
        let mut classes: Vec<_> = self.lineage(feature.class).collect();
        for class in feature.also.iter().flat_map(|&class| self.lineage(class)) {
            if !classes.contains(&class) {
                classes.push(class);
            }
        }
        classes.sort_by_key(|&class| std::cmp::Reverse(self[class].level));
        classes
    }

    pub fn includes(&self, class: ClassId, feature: &Feature) -> bool {
        self.descends(feature.class, class)
            || feature.also.iter().any(|&also| self.descends(also, class))
    }

    /// A type as a message names it.
    pub fn describe(&self, ty: &Type) -> String {
        match ty {
            Type::Any => "nothing".to_owned(),
            Type::Flag => "true or false".to_owned(),
            Type::Number(dimension) => dimension.to_string(),
            Type::Text => "text".to_owned(),
            Type::List(item) if **item == Type::Any => "a list".to_owned(),
            Type::List(item) => format!("a list (each {})", self.describe(item)),
            Type::Link(class) => format!("one of `{}`", self[*class].name),
            Type::Composite(_) => "a composite feature".to_owned(),
        }
    }
}

impl Index<ClassId> for Classes {
    type Output = Class;

    fn index(&self, class: ClassId) -> &Class {
        &self.by_name[class.0]
    }
}

impl IndexMut<ClassId> for Classes {
    fn index_mut(&mut self, class: ClassId) -> &mut Class {
        &mut self.by_name[class.0]
    }
}

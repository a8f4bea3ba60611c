//! A recipe is the list of a class's or rule's formulas, picks and requirements, ready to evaluate.

use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashSet;
use ustr::{Ustr, ustr};

use super::evaluation_order::ordered;
use super::hierarchy::{SECTIONS, class_at};
use crate::language::{Checker, Expression, Formula, Scope};
use crate::model::{ClassId, Type};
use crate::source::{Entry, Fields, Location, Node};

/// The internal names under which a rule keeps its goal, its input and its cost.
pub struct Keys {
    pub goal: Ustr,
    pub present: Ustr,
    pub input: Ustr,
    pub cost: Ustr,
}

impl Keys {
    pub fn get() -> &'static Self {
        static KEYS: LazyLock<Keys> = LazyLock::new(|| Keys {
            goal: ustr("@goal"),
            present: ustr("@present"),
            input: ustr("@input"),
            cost: ustr("cost"),
        });
        &KEYS
    }
}

/// One formula, pick or requirement of a recipe. All but a requirement give `name` a value.
#[derive(Debug)]
pub struct Item {
    pub name: Ustr,
    pub action: Action,
    pub location: Location,
    pub reads: Vec<Ustr>,
}

#[derive(Debug)]
pub enum Action {
    /// Used only if the part file or the rule gives no value.
    Default(Formula),
    Set(Formula),
    Pick(Box<Pick>),
    /// The goal with these attributes changed, which becomes a goal in its turn.
    Need(Vec<(Ustr, Formula)>),
    /// An estimate of the time and cost of making the goal with these attributes changed.
    Suppose(Vec<(Ustr, Formula)>),
    /// The operators, and the name that they call the goal by.
    Transform(Expression, Ustr),
    Require(Box<Requirement>),
}

#[derive(Debug)]
pub struct Pick {
    pub from: Formula,
    pub condition: Option<Formula>,
    pub missing: Option<Formula>,
}

#[derive(Debug)]
pub struct Requirement {
    pub that: Formula,
    pub otherwise: Formula,
    pub code: Option<String>,
}

impl Item {
    pub fn new(name: Ustr, action: Action, location: &Location) -> Self {
        let mut item = Self {
            name,
            action,
            location: location.clone(),
            reads: Vec::new(),
        };
        item.reads = item
            .formulas()
            .iter()
            .flat_map(|formula| formula.locals.iter().copied())
            .collect();
        match &item.action {
            Action::Pick(_) => item.reads.retain(|&read| read != name),
            Action::Transform(expression, goal) => {
                item.reads = expression
                    .names()
                    .iter()
                    .map(|(operand, _)| ustr(operand))
                    .filter(|operand| operand != goal)
                    .collect();
            }
            _ => {}
        }
        item
    }

    pub fn formulas(&self) -> Vec<&Formula> {
        match &self.action {
            Action::Default(formula) | Action::Set(formula) => vec![formula],
            Action::Pick(pick) => [&pick.from]
                .into_iter()
                .chain(&pick.condition)
                .chain(&pick.missing)
                .collect(),
            Action::Need(changes) | Action::Suppose(changes) => {
                changes.iter().map(|(_, formula)| formula).collect()
            }
            Action::Transform(..) => Vec::new(),
            Action::Require(requirement) => vec![&requirement.that, &requirement.otherwise],
        }
    }

    pub fn is_requirement(&self) -> bool {
        matches!(self.action, Action::Require(_))
    }

    /// Reads `{ that, otherwise, code, at }`. The item is named after the attribute `at`.
    pub fn requirement(node: &Node, scope: &Scope, checker: &mut Checker<'_>) -> Option<Self> {
        let fields = node.fields(&["that", "otherwise", "code", "at"], &mut checker.errors);
        let (that, otherwise) = (
            fields.required("that", &mut checker.errors),
            fields.required("otherwise", &mut checker.errors),
        );
        let requirement = Requirement {
            that: checker.formula(that?, scope, &Type::Flag),
            otherwise: checker.template(otherwise?, scope),
            code: fields.text("code", &mut checker.errors).map(str::to_owned),
        };
        let at = fields.text("at", &mut checker.errors).unwrap_or_default();
        let at = scope.present_name(at, checker.classes);
        Some(Self::new(
            at,
            Action::Require(Box::new(requirement)),
            &that?.location,
        ))
    }

    /// Reads the `from` of `name = { from, where, missing }`, and adds the name to `scope`.
    pub fn pick_source(
        entry: &Entry,
        scope: &mut Scope,
        checker: &mut Checker<'_>,
    ) -> Option<Formula> {
        let name = ustr(&entry.key);
        let fields = entry
            .value
            .fields(&["from", "where", "missing"], &mut checker.errors);
        let declared = scope
            .class
            .and_then(|class| checker.classes[class].attribute(&name));
        let key = declared.map_or(name, |attribute| attribute.name);
        let expected = declared
            .map_or(Type::Any, |attribute| attribute.ty.clone())
            .list();
        let from = fields
            .required("from", &mut checker.errors)
            .map(|from| checker.formula(from, scope, &expected));
        let item_type = match from.as_ref().map(|from| &from.ty) {
            Some(Type::List(item)) => Type::clone(item),
            _ => Type::Any,
        };
        scope.names.push((name, key, item_type));
        from
    }

    /// Reads the rest of a pick.
    pub fn pick(entry: &Entry, from: Formula, scope: &Scope, checker: &mut Checker<'_>) -> Self {
        let pick = Pick {
            from,
            condition: entry
                .value
                .get("where")
                .map(|node| checker.formula(node, scope, &Type::Flag)),
            missing: entry
                .value
                .get("missing")
                .map(|node| checker.template(node, scope)),
        };
        let name = scope.present_name(&entry.key, checker.classes);
        Self::new(name, Action::Pick(Box::new(pick)), &entry.location)
    }
}

/// The formulas of a class, the inherited ones included.
#[derive(Clone, Debug, Default)]
pub struct ClassRecipe {
    pub items: Vec<Arc<Item>>,
    /// The values of dynamic attributes before any work is done.
    pub blank: Vec<(Ustr, Arc<Formula>)>,
    /// Classes that its features are also in, each while its condition holds.
    pub conditions: Vec<(ClassId, Arc<Formula>)>,
    /// The class that rules derive it from, which its formulas call `goal`.
    pub from: Option<ClassId>,
    /// The kind of solid that a design feature has.
    pub solid: Option<Node>,
}

impl ClassRecipe {
    /// The recipe of `class`, which starts from its parent's.
    pub fn compile(
        mut self,
        class: ClassId,
        fields: Fields<'_>,
        checker: &mut Checker<'_>,
    ) -> Self {
        let classes = checker.classes;
        self.from = class_at(fields, "from", classes, &mut checker.errors).or(self.from);
        self.solid = fields.get("solid").cloned().or(self.solid);
        let mut scope = Scope {
            names: Vec::new(),
            class: Some(class),
        };
        if let Some(from) = self.from {
            let keys = Keys::get();
            scope.names = vec![
                (ustr("goal"), keys.goal, Type::Link(from)),
                (ustr("present"), keys.present, Type::Link(from)),
            ];
        }
        let mut check = |entry: &Entry, node: Option<&Node>| {
            let attribute = classes[class].attribute(&entry.key)?;
            Some((
                attribute.name,
                checker.formula(node?, &scope, &attribute.ty),
            ))
        };
        // Mistakes in the sections themselves were reported when the hierarchy was resolved.
        let entries = |section| fields.entries(section, &mut Vec::new());
        let mut own = Vec::new();
        let mut add = |checked: Option<(Ustr, Formula)>, action: fn(Formula) -> Action| {
            own.extend(checked.map(|(name, formula)| {
                let location = formula.location.clone();
                Item::new(name, action(formula), &location)
            }));
        };
        for entry in SECTIONS.iter().flat_map(|(section, _)| entries(section)) {
            add(check(entry, entry.value.get("default")), Action::Default);
            add(check(entry, entry.value.get("is")), Action::Set);
            if let Some((name, formula)) = check(entry, entry.value.get("blank")) {
                self.blank.retain(|(inherited, _)| *inherited != name);
                self.blank.push((name, Arc::new(formula)));
            }
        }
        entries("default")
            .iter()
            .for_each(|entry| add(check(entry, Some(&entry.value)), Action::Default));
        entries("fixed")
            .iter()
            .for_each(|entry| add(check(entry, Some(&entry.value)), Action::Set));
        for entry in entries("pick") {
            own.extend(
                Item::pick_source(entry, &mut scope, checker)
                    .map(|from| Item::pick(entry, from, &scope, checker)),
            );
        }
        for node in fields.list("require", &mut checker.errors) {
            own.extend(Item::requirement(node, &scope, checker));
        }
        self.items = ordered(overlay(own, &self.items, false), &mut checker.errors);
        self
    }
}

/// `own` items and the `inherited` ones that they do not replace.
pub fn overlay(own: Vec<Item>, inherited: &[Arc<Item>], own_first: bool) -> Vec<Arc<Item>> {
    let replaced: FxHashSet<_> = own
        .iter()
        .filter(|item| !item.is_requirement())
        .map(|item| item.name)
        .collect();
    let kept = inherited
        .iter()
        .filter(|item| item.is_requirement() || !replaced.contains(&item.name))
        .cloned();
    let own = own.into_iter().map(Arc::new);
    if own_first {
        own.chain(kept).collect()
    } else {
        kept.chain(own).collect()
    }
}

//! Turning each section of a rule into items of its recipe.

use ustr::{Ustr, ustr};

use super::Known;
use super::declarations::Declarations;
use super::operand_types::{OperandType, infer_type};
use super::recipe::{Action, Item, Keys};
use crate::language::{Checker, Expression, Formula, Scope};
use crate::model::{Attribute, ClassId, Role, Type};
use crate::source::{Entry, Fields, Node};

/// The sections of a rule, as they become items.
pub struct RuleBody<'b, 'a> {
    pub fields: Fields<'b>,
    pub declarations: &'b Declarations,
    pub from: ClassId,
    pub output: ClassId,
    pub scope: Scope,
    pub items: Vec<Item>,
    pub checker: &'b mut Checker<'a>,
}

impl<'b> RuleBody<'b, '_> {
    pub fn entries(&mut self, section: &str) -> &'b [Entry] {
        self.fields.entries(section, &mut self.checker.errors)
    }

    fn name(&mut self, entry: &Entry, ty: Type) -> Ustr {
        let name = ustr(&entry.key);
        if self.checker.classes[self.output]
            .attributes
            .contains_key(&name)
            || self.scope.names.iter().any(|(known, ..)| *known == name)
        {
            self.checker.errors.push(entry.location.error(format!(
                "the name `{name}` is already in use in this rule or its class"
            )));
        }
        self.scope.names.push((name, name, ty));
        name
    }

    pub fn declare(&mut self, section: &str, ty: &Type) -> Vec<Ustr> {
        self.entries(section)
            .iter()
            .map(|entry| self.name(entry, ty.clone()))
            .collect()
    }

    pub fn helper(&mut self, entry: &Entry) -> Ustr {
        let formula = self.checker.formula(&entry.value, &self.scope, &Type::Any);
        let name = self.name(entry, formula.ty.clone());
        self.items
            .push(Item::new(name, Action::Set(formula), &entry.location));
        name
    }

    /// A shop's `let` may have a name that the class has been given since. The rule then goes on
    /// reading its own value, and the attribute keeps its default.
    fn local_value(&mut self, entry: &Entry) {
        let is_taken = self.checker.classes[self.output]
            .attribute(&entry.key)
            .is_some();
        if !is_taken || !self.declarations.is_newer_than_a_folder(&entry.key) {
            self.helper(entry);
            return;
        }
        let formula = self.checker.formula(&entry.value, &self.scope, &Type::Any);
        let key = ustr(&format!("let.{}", entry.key));
        self.scope
            .names
            .push((ustr(&entry.key), key, formula.ty.clone()));
        self.items
            .push(Item::new(key, Action::Set(formula), &entry.location));
    }

    pub fn transform(
        &mut self,
        node: &Node,
        text: &str,
        input: Expression,
        goal: Ustr,
        needs: &[Ustr],
        known: &Known,
    ) {
        let resolve = |name: &str, compared: bool| match name {
            _ if goal == name || needs.contains(&ustr(name)) => Some(OperandType::State(self.from)),
            "stock" if compared => Some(OperandType::State(self.from)),
            "stock" => Some(OperandType::Other(vec![known.stock])),
            "part" => Some(OperandType::Other(vec![known.part])),
            _ => self
                .items
                .iter()
                .find(|item| item.name == name)
                .and_then(|item| match item.formulas().first()?.ty {
                    Type::Link(class) => Some(OperandType::Other(vec![class])),
                    _ => None,
                }),
        };
        let ty = match infer_type(&input, self.checker.classes, &resolve, false)
            .map(|operand| operand.classes())
        {
            Ok(classes) if classes.is_empty() => Type::Any,
            Ok(classes) => Type::Composite(classes),
            Err((span, message)) => {
                self.checker
                    .errors
                    .push(node.location.inside(text, span).error(message));
                Type::Any
            }
        };
        for need in needs
            .iter()
            .filter(|need| !input.names().iter().any(|(name, _)| *name == need.as_str()))
        {
            self.checker.errors.push(node.location.error(format!(
                "the rule needs `{need}`, but its transformation does not use it"
            )));
        }
        let key = Keys::get().input;
        self.scope.names.push((ustr("input"), key, ty));
        self.items.push(Item::new(
            key,
            Action::Transform(input, goal),
            &node.location,
        ));
    }

    /// A `let` or a pick's `from` may use those written above it, and a `where` may use them all.
    pub fn picks_and_helpers(&mut self) {
        let mut entries: Vec<_> = ["let", "pick"]
            .into_iter()
            .flat_map(|section| {
                self.entries(section)
                    .iter()
                    .map(move |entry| (section, entry))
            })
            .collect();
        entries.sort_by_key(|(_, entry)| entry.location.span.start);
        let mut sources = Vec::new();
        for (section, entry) in entries {
            if section == "let" {
                self.local_value(entry);
            } else {
                sources.extend(
                    Item::pick_source(entry, &mut self.scope, self.checker)
                        .map(|from| (entry, from)),
                );
            }
        }
        self.items.extend(
            sources
                .into_iter()
                .map(|(entry, from)| Item::pick(entry, from, &self.scope, self.checker)),
        );
    }

    /// `needs` and `suppose`: each entry is the goal with some attributes changed.
    pub fn changes(&mut self, section: &str, action: fn(Vec<(Ustr, Formula)>) -> Action) {
        let may_change = |attribute: &Attribute| {
            attribute.varies_with_work()
                || (section == "suppose" && attribute.role != Role::Computed)
        };
        for entry in self.entries(section) {
            let changed = entry.value.entries(&mut self.checker.errors).iter();
            let changes = changed
                .filter_map(|change| self.assignment(change, self.from, may_change))
                .collect();
            self.items.push(Item::new(
                ustr(&entry.key),
                action(changes),
                &entry.location,
            ));
        }
    }

    pub fn settings(&mut self) {
        for entry in self.entries("set") {
            let name = self.checker.classes[self.output].present_name(&entry.key);
            if self.items.iter().any(|item| item.name == name) {
                self.checker.errors.push(
                    entry
                        .location
                        .error(format!("`{}` is already picked", entry.key)),
                );
            } else if let Some((name, formula)) =
                self.assignment(entry, self.output, |attribute| attribute.role.is_open())
            {
                self.items
                    .push(Item::new(name, Action::Set(formula), &entry.location));
            }
        }
        if let Some(node) = self.fields.get("cost") {
            let formula = self.checker.formula(node, &self.scope, &Type::NUMBER);
            self.items.push(Item::new(
                Keys::get().cost,
                Action::Set(formula),
                &node.location,
            ));
        }
    }

    fn assignment(
        &mut self,
        entry: &Entry,
        class: ClassId,
        allowed: impl Fn(&Attribute) -> bool,
    ) -> Option<(Ustr, Formula)> {
        let Entry {
            key,
            location,
            value,
        } = entry;
        let class = &self.checker.classes[class];
        let error = match class.attribute(key) {
            Some(attribute) if allowed(attribute) => {
                return Some((
                    attribute.name,
                    self.checker.formula(value, &self.scope, &attribute.ty),
                ));
            }
            Some(attribute) => {
                let kind = match attribute.role {
                    Role::Computed => "computed",
                    Role::Fact => "a fact",
                    Role::Fixed => "fixed",
                    Role::Static | Role::Dynamic => "static",
                };
                location.error(format!(
                    "`{key}` is {kind} in `{}`, so a rule cannot change it",
                    class.name
                ))
            }
            None => location
                .error(format!("`{}` has no attribute `{key}`", class.name))
                .suggest(key, class.attributes.keys()),
        };
        self.checker.errors.push(error);
        None
    }
}

//! Checking a rule and turning it into a recipe.

use std::ops::Range;
use std::sync::Arc;

use ustr::{Ustr, ustr};

use super::Known;
use super::recipe::{Action, ClassRecipe, Item, Keys, ordered, overlay};
use super::transform::{Shadow, foresee};
use crate::language::{Checker, Expression, Formula, Scope, Transformation};
use crate::model::{Attribute, ClassId, Role, Type};
use crate::source::{Entry, Fields, Location, Node};

const KEYS: [&str; 15] = [
    "name",
    "about",
    "transform",
    "when",
    "fallback",
    "with",
    "let",
    "pick",
    "needs",
    "suppose",
    "require",
    "set",
    "prefer",
    "cost",
    "example",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RuleId(pub usize);

#[derive(Debug)]
pub struct Rule {
    pub name: String,
    pub location: Location,
    pub transform: String,
    pub from: ClassId,
    pub output: ClassId,
    pub when: Option<Formula>,
    /// While this holds, the rule is tried only if no other applies or a pin asks for it.
    pub fallback: Option<Formula>,
    /// Of a rule's alternatives, only those with the least value are kept.
    pub prefer: Option<Formula>,
    pub items: Vec<Arc<Item>>,
    /// The names of the features that it draws on besides the goal.
    pub with: Vec<Ustr>,
    /// The attributes of features that it reads; `None` if its result depends on more than those.
    pub fields: Option<Vec<Ustr>>,
    pub reads_present: bool,
    pub examples: Vec<Node>,
}

pub fn compile(
    entry: &Entry,
    recipes: &[ClassRecipe],
    known: &Known,
    checker: &mut Checker<'_>,
) -> Option<Rule> {
    let (classes, keys) = (checker.classes, Keys::get());
    let fields = entry.value.fields(&KEYS, &mut checker.errors);
    let node = fields.required("transform", &mut checker.errors)?;
    let Heading {
        text,
        input,
        goal,
        from,
        output,
    } = Heading::read(node, checker)?;
    let recipe = &recipes[output.0];
    if let Some(expected) = recipe
        .from
        .filter(|&expected| !classes.descends(from, expected))
    {
        let message = format!(
            "`{}` is derived from `{}`, which `{goal}` is not",
            classes[output].name, classes[expected].name
        );
        checker.errors.push(node.location.error(message));
    }

    let state = |name: &str, key: Ustr| (ustr(name), key, Type::Link(from));
    let scope = Scope {
        names: vec![
            state("goal", keys.goal),
            state("present", keys.present),
            state(&goal, keys.goal),
        ],
        class: None,
    };
    let [when, fallback] = ["when", "fallback"].map(|key| {
        fields
            .get(key)
            .map(|node| checker.formula(node, &scope, &Type::Flag))
    });

    let mut body = Body {
        fields,
        from,
        output,
        scope: Scope {
            class: Some(output),
            ..scope
        },
        items: Vec::new(),
        checker,
    };
    let needs = body.declare("needs", &Type::Link(from));
    body.declare("suppose", &Type::Link(known.estimate));
    let with: Vec<_> = body
        .entries("with")
        .iter()
        .map(|entry| body.helper(entry))
        .collect();
    body.transform(node, text, input, goal, &needs, known);
    body.picks_and_helpers();
    body.changes("needs", Action::Need);
    body.changes("suppose", Action::Suppose);
    body.settings();
    let Body {
        scope,
        mut items,
        checker,
        ..
    } = body;
    for node in fields.list("require", &mut checker.errors) {
        items.extend(Item::requirement(node, &scope, checker));
    }
    let prefer = fields.get("prefer").map(|node| {
        let formula = checker.formula(node, &scope, &Type::Any);
        if !matches!(formula.ty, Type::Number(_) | Type::Any) {
            checker.errors.push(
                node.location
                    .error("`prefer` must be a number; the least wins"),
            );
        }
        formula
    });
    let items = ordered(overlay(items, &recipe.items, true), &mut checker.errors);
    for attribute in classes[output]
        .attributes
        .values()
        .filter(|attribute| attribute.required)
    {
        if !items
            .iter()
            .any(|item| item.name == attribute.name && !item.is_requirement())
        {
            let message = format!(
                "this rule does not set `{}`, which `{}` needs",
                attribute.name, classes[output].name
            );
            checker.errors.push(entry.location.error(message));
        }
    }

    let formulas: Vec<_> = items
        .iter()
        .flat_map(|item| item.formulas())
        .chain(&when)
        .chain(&fallback)
        .chain(&prefer)
        .collect();
    let supposes = items
        .iter()
        .any(|item| matches!(item.action, Action::Suppose(_)));
    let reusable =
        with.is_empty() && !supposes && !formulas.iter().any(|formula| formula.reads_plan);
    let mut read: Vec<_> = formulas
        .iter()
        .flat_map(|formula| formula.fields.iter().copied())
        .collect();
    read.sort_by_key(Ustr::precomputed_hash);
    read.dedup();
    let reads_present = text.contains("/-")
        || formulas
            .iter()
            .any(|formula| formula.locals.contains(&keys.present));
    Some(Rule {
        name: entry.key.clone(),
        location: entry.location.clone(),
        transform: text.to_owned(),
        examples: fields.list("example", &mut checker.errors).to_vec(),
        fields: reusable.then_some(read),
        from,
        output,
        when,
        fallback,
        prefer,
        items,
        with,
        reads_present,
    })
}

/// A rule's `transform`, with the classes at both of its ends.
struct Heading<'a> {
    text: &'a str,
    input: Expression,
    goal: Ustr,
    from: ClassId,
    output: ClassId,
}

impl<'a> Heading<'a> {
    fn read(node: &'a Node, checker: &mut Checker<'_>) -> Option<Self> {
        let Checker {
            classes, errors, ..
        } = checker;
        let text = node.text(errors)?;
        let at = |span: Range<usize>| node.location.inside(text, span);
        let Transformation { input, output } = Transformation::parse(text)
            .map_err(|error| errors.push(at(error.span).error(error.message)))
            .ok()?;
        let (Some((goal, goal_span)), Some((output, output_span))) =
            (input.names().into_iter().next(), output)
        else {
            errors.push(node.location.error(
                "a rule's transformation starts with a class, and ends with `=>` and a class",
            ));
            return None;
        };
        let mut class = |name: &str, span| {
            let class = classes.named(name);
            if class.is_none() {
                errors.push(
                    at(span)
                        .error(format!("unknown class `{name}`"))
                        .suggest(name, classes.names()),
                );
            }
            class
        };
        let (from, output) = (class(goal, goal_span), class(&output, output_span));
        Some(Self {
            text,
            goal: ustr(goal),
            input,
            from: from?,
            output: output?,
        })
    }
}

/// The sections of a rule, as they become items.
struct Body<'b, 'a> {
    fields: Fields<'b>,
    from: ClassId,
    output: ClassId,
    scope: Scope,
    items: Vec<Item>,
    checker: &'b mut Checker<'a>,
}

impl<'b> Body<'b, '_> {
    fn entries(&mut self, section: &str) -> &'b [Entry] {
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

    fn declare(&mut self, section: &str, ty: &Type) -> Vec<Ustr> {
        self.entries(section)
            .iter()
            .map(|entry| self.name(entry, ty.clone()))
            .collect()
    }

    fn helper(&mut self, entry: &Entry) -> Ustr {
        let formula = self.checker.formula(&entry.value, &self.scope, &Type::Any);
        let name = self.name(entry, formula.ty.clone());
        self.items
            .push(Item::new(name, Action::Set(formula), &entry.location));
        name
    }

    fn transform(
        &mut self,
        node: &Node,
        text: &str,
        input: Expression,
        goal: Ustr,
        needs: &[Ustr],
        known: &Known,
    ) {
        let resolve = |name: &str, compared: bool| match name {
            _ if goal == name || needs.contains(&ustr(name)) => Some(Shadow::State(self.from)),
            "stock" if compared => Some(Shadow::State(self.from)),
            "stock" => Some(Shadow::Other(vec![known.stock])),
            "part" => Some(Shadow::Other(vec![known.part])),
            _ => self
                .items
                .iter()
                .find(|item| item.name == name)
                .and_then(|item| match item.formulas().first()?.ty {
                    Type::Link(class) => Some(Shadow::Other(vec![class])),
                    _ => None,
                }),
        };
        let ty = match foresee(&input, self.checker.classes, &resolve, false)
            .map(|shadow| shadow.classes())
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
    fn picks_and_helpers(&mut self) {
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
                self.helper(entry);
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
    fn changes(&mut self, section: &str, action: fn(Vec<(Ustr, Formula)>) -> Action) {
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

    fn settings(&mut self) {
        for entry in self.entries("set") {
            if self
                .items
                .iter()
                .any(|item| item.name == entry.key.as_str())
            {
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
        let error = match class.attributes.get(&ustr(key)) {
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

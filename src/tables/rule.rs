//! Checking a rule and turning it into a recipe.

use std::ops::Range;
use std::sync::Arc;

use ustr::{Ustr, ustr};

use super::Known;
use super::declarations::Declarations;
use super::evaluation_order::ordered;
use super::recipe::{Action, ClassRecipe, Item, Keys, overlay};
use super::rule_body::RuleBody;
use crate::language::{Checker, Expression, Formula, Scope, Transformation};
use crate::model::{ClassId, Operator, Type};
use crate::source::{Entry, Location, Node};

/// The code of findings about what a user has pinned.
pub const PINNED: &str = "pinned";
pub const KEYS: [&str; 15] = [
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
    /// Only the outcomes for which this formula is least are kept.
    pub prefer: Option<Formula>,
    pub items: Vec<Arc<Item>>,
    /// Requirements that are checked only on a pinned step, since only a user's values can break
    /// them.
    pub pin_checks: Vec<Arc<Item>>,
    /// The names of the features that it draws on besides the goal.
    pub with: Vec<Ustr>,
    /// The attributes of features that it reads; `None` if its result depends on more than those.
    pub fields: Option<Vec<Ustr>>,
    pub reads_present: bool,
    /// Whether its transformation has a comparison.
    pub compares: bool,
    /// Whether its transformation names the stock.
    pub names_stock: bool,
    pub examples: Vec<Node>,
}

pub fn compile(
    entry: &Entry,
    declarations: &Declarations,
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
    let compares = input.applies(Operator::Comparison);
    let names_stock = input.names().iter().any(|(name, _)| *name == "stock");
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

    let mut body = RuleBody {
        fields,
        declarations,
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
    let RuleBody {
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
    let is_pin_check = |item: &Arc<Item>| matches!(&item.action, Action::Require(requirement) if requirement.code.as_deref() == Some(PINNED));
    let (pin_checks, items) = overlay(items, &recipe.items, true)
        .into_iter()
        .partition(is_pin_check);
    let items = ordered(items, &mut checker.errors);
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
    let reads_present = compares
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
        pin_checks,
        with,
        reads_present,
        compares,
        names_stock,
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

//! Views, and the goals that say what each of them must derive.

use ustr::ustr;

use super::Known;
use super::declarations::ByName;
use super::hierarchy::class_at;
use super::recipe::Keys;
use crate::language::{Checker, Formula, Scope};
use crate::model::{ClassId, Type};
use crate::source::{Diagnostic, Entry, Node};

/// The view whose steps are sequenced into a routing.
pub const ROUTING_VIEW: &str = "manufacturing";

#[derive(Clone, Debug)]
pub struct View {
    pub name: String,
    /// Views that are derived before this one.
    pub needs: Vec<String>,
}

pub const KEYS: [&str; 8] = [
    "name",
    "about",
    "view",
    "each",
    "when",
    "derive",
    "all",
    "by_approach",
];

/// For `each` feature of a class, `derive` a feature of another.
#[derive(Debug)]
pub struct Goal {
    pub view: String,
    pub each: ClassId,
    pub when: Option<Formula>,
    pub derive: ClassId,
    /// Every rule and pick that applies gives a feature, and it is no error if none applies.
    pub all: bool,
    /// The feature is tried from each direction that a tool can come from.
    pub by_approach: bool,
    /// The goal is derived only after the steps of its view have been put in order.
    pub is_late: bool,
}

/// The views, each after those that it needs.
pub fn views(declared: &ByName, errors: &mut Vec<Diagnostic>) -> Vec<View> {
    let mut waiting = Vec::new();
    for entry in declared.values() {
        let needs = entry
            .value
            .fields(&["about", "needs"], errors)
            .list("needs", errors);
        let needs = needs
            .iter()
            .filter_map(|node| view_at(node, declared, errors))
            .collect();
        waiting.push((
            View {
                name: entry.key.clone(),
                needs,
            },
            &entry.location,
        ));
    }
    let mut ordered: Vec<View> = Vec::new();
    while let Some(ready) = waiting.iter().position(|(view, _)| {
        view.needs
            .iter()
            .all(|need| ordered.iter().any(|done| done.name == *need))
    }) {
        ordered.push(waiting.remove(ready).0);
    }
    errors.extend(waiting.iter().map(|(view, location)| {
        location.error(format!(
            "the views that `{}` needs run in a circle",
            view.name
        ))
    }));
    ordered
}

fn view_at(node: &Node, declared: &ByName, errors: &mut Vec<Diagnostic>) -> Option<String> {
    let name = node.text(errors)?;
    if !declared.contains_key(name) {
        let mut error = node
            .location
            .error(format!("unknown view `{name}`"))
            .suggest(name, declared.keys());
        error.help = error
            .help
            .map(|help| format!("{help}; a new one is declared as `[view.{name}]`"));
        errors.push(error);
        return None;
    }
    Some(name.to_owned())
}

pub fn compile(
    entry: &Entry,
    views: &ByName,
    known: &Known,
    checker: &mut Checker<'_>,
) -> Option<Goal> {
    let Checker {
        classes, errors, ..
    } = checker;
    let fields = entry.value.fields(&KEYS, errors);
    let view = fields
        .required("view", errors)
        .and_then(|node| view_at(node, views, errors));
    let [each, derive] = ["each", "derive"].map(|key| {
        fields
            .required(key, errors)
            .and_then(|_| class_at(fields, key, classes, errors))
    });
    let [all, by_approach] =
        ["all", "by_approach"].map(|key| fields.flag(key, errors).unwrap_or(false));
    let each = each?;
    let names =
        [classes[each].name, ustr("goal")].map(|name| (name, Keys::get().goal, Type::Link(each)));
    let scope = Scope {
        names: names.into(),
        class: None,
    };
    let when = fields
        .get("when")
        .map(|node| checker.formula(node, &scope, &Type::Flag));
    let (view, derive, classes) = (view?, derive?, checker.classes);
    let is_late = [known.setup, known.manufacturing]
        .iter()
        .any(|&class| classes.descends(each, class))
        || classes.descends(derive, known.finding);
    if classes.descends(derive, known.manufacturing) && (is_late || view != ROUTING_VIEW) {
        let message = format!(
            "steps are put in order together, so they are derived from the design, in the view `{ROUTING_VIEW}`"
        );
        checker.errors.push(entry.location.error(message));
    }
    Some(Goal {
        view,
        each,
        when,
        derive,
        all,
        by_approach,
        is_late,
    })
}

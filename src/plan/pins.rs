//! Values that a user has chosen for a derived feature.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use ustr::ustr;

use super::Plan;
use super::typed::TOOL_NAME;
use crate::model::{Feature, FeatureId, Role, Units};
use crate::reason::PinnedStep;
use crate::source::{Content, Diagnostic, Node, Source};
use crate::tables::{Action, Reader, Rule, Tables};

/// The values that are pinned on one step or check. Its JSON is part of the repository's format.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pin {
    /// The id of the feature that the step is derived for, without its part's name.
    pub goal: String,
    /// The rest of the step's id.
    pub step: String,
    pub rule: String,
    /// How many later steps of its chain use the same rule.
    pub later: usize,
    /// The values by the name of their attribute or pick. A length or a feed includes its unit.
    pub values: BTreeMap<String, String>,
}

impl Pin {
    /// A pin on a derived feature, with no values yet.
    pub fn on(id: FeatureId, plan: &Plan, tables: &Tables) -> Result<Self, Diagnostic> {
        let vertex = &plan.product.graph[id];
        let derivation = plan
            .derivations
            .get(&id)
            .filter(|derivation| !derivation.solution.chains.is_empty());
        let derivation = derivation.ok_or_else(|| {
            Diagnostic::new(format!(
                "`{}` is not a step or check that was chosen among others",
                vertex.path
            ))
            .help("a design feature is changed in its file")
        })?;
        let is_later = |(other, later): &(&FeatureId, &super::Derivation)| {
            **other > id
                && later.goal == derivation.goal
                && later.edge().rule == derivation.edge().rule
        };
        Ok(Self {
            goal: plan.product.local_path(derivation.goal).to_owned(),
            step: vertex
                .path
                .rsplit('/')
                .next()
                .unwrap_or_default()
                .to_owned(),
            rule: derivation.rule(tables).name.clone(),
            later: plan.derivations.iter().filter(is_later).count(),
            values: BTreeMap::new(),
        })
    }

    /// Whether `name` is the end of its step's id, or the name of its design feature.
    pub fn is_named(&self, owner: &str, name: &str) -> bool {
        let id = format!("/{owner}/{}/{}", self.goal, self.step).replace("//", "/");
        id.ends_with(&format!("/{name}"))
            || [format!("/{name}/"), format!("/{owner}/{name}/")]
                .iter()
                .any(|start| id.starts_with(start))
    }

    pub fn is_on_same_step(&self, other: &Self) -> bool {
        (&self.goal, &self.rule, self.later) == (&other.goal, &other.rule, other.later)
    }

    /// Adds a value. A number without a unit is in the part's units. `tool_name` stands for the
    /// pick that gives the tool.
    pub fn set(&mut self, name: &str, value: &str, units: Units, tables: &Tables) {
        let rule = tables.rule_named(&self.rule).map(|rule| tables.rule(rule));
        let tool_pick = rule.and_then(|rule| {
            let tool_name = rule
                .items
                .iter()
                .find(|item| item.name == name && item.name == TOOL_NAME)?;
            picks(rule).find(|pick| tool_name.reads.contains(&ustr(pick)))
        });
        let attribute =
            rule.and_then(|rule| tables.classes[rule.output].attributes.get(&ustr(name)));
        let is_bare = !value.contains(|c: char| c.is_alphabetic() || c == '"');
        let rest_of_unit = attribute
            .and_then(|attribute| attribute.unit_name.as_str().strip_prefix("mm"))
            .filter(|_| is_bare);
        let value = rest_of_unit.map_or(value.to_owned(), |rest_of_unit| {
            format!("{value} {}{rest_of_unit}", units.symbol())
        });
        self.values
            .insert(tool_pick.unwrap_or(name).to_owned(), value);
    }

    /// Whether the step has this attribute but it cannot be pinned.
    pub fn is_static(&self, name: &str, tables: &Tables) -> bool {
        tables
            .rule_named(&self.rule)
            .map(|rule| tables.rule(rule))
            .is_some_and(|rule| {
                let attribute = tables.classes[rule.output].attributes.get(&ustr(name));
                attribute.is_some_and(|attribute| attribute.role != Role::Dynamic)
                    && picks(rule).all(|pick| pick != name)
            })
    }

    pub fn describe(&self) -> String {
        self.values
            .iter()
            .map(|(name, value)| format!("{name} = {value}"))
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// Checks the pin against the tables, and converts it for the search.
    pub fn fixed(&self, tables: &Tables) -> Result<PinnedStep, Diagnostic> {
        let id = tables
            .rule_named(&self.rule)
            .ok_or_else(|| Diagnostic::new(format!("there is no rule `{}` any more", self.rule)))?;
        let rule = tables.rule(id);
        let declared = &tables.classes[rule.output].attributes;
        let mut values = Feature::new(rule.output);
        for (name, text) in &self.values {
            let attribute = declared.get(&ustr(name));
            let Some(attribute) = attribute.filter(|attribute| attribute.role == Role::Dynamic)
            else {
                if picks(rule).any(|pick| pick == name) {
                    values.set(name, text.as_str());
                    continue;
                }
                let pinnable = picks(rule).chain(
                    declared
                        .values()
                        .filter(|attribute| attribute.role == Role::Dynamic && !attribute.hidden)
                        .map(|attribute| attribute.name.as_str()),
                );
                return Err(
                    Diagnostic::new(format!("`{}` has no `{name}` to pin", rule.name))
                        .suggest(name, pinnable),
                );
            };
            let node = Node {
                location: Source::new(name, text).at(0..text.len()),
                content: Content::Text(text.clone()),
            };
            let (units, mut errors) = (Units::Millimetres, Vec::new());
            let value = Reader {
                tables,
                units,
                errors: &mut errors,
            }
            .value(attribute, &node);
            let value = value.map_err(|error| {
                error
                    .or(errors.pop())
                    .unwrap_or_else(|| node.mismatch("a value"))
            })?;
            values.set(name, value.number().map_or(value, Into::into));
        }
        Ok(PinnedStep {
            rule: id,
            later: self.later,
            values,
        })
    }
}

fn picks(rule: &Rule) -> impl Iterator<Item = &'static str> {
    rule.items
        .iter()
        .filter(|item| matches!(item.action, Action::Pick(_)))
        .map(|item| item.name.as_str())
}

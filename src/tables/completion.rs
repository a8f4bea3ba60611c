//! Completes a feature: evaluates its class's defaults and computed attributes, and checks the
//! requirements.

use rustc_hash::FxHashSet;
use ustr::Ustr;

use super::{Action, Tables};
use crate::language::{Context, Fault};
use crate::model::{Feature, Role};

/// How much is known about a feature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Only what its file says is known, so formulas that read a fact are left for later.
    Written,
    /// The facts that the geometry supplies are known too.
    Placed,
    /// It is another state of a complete feature, so only computed values change.
    Reworked,
}

/// A constraint that a feature breaks.
#[derive(Clone, Debug)]
pub struct Objection {
    /// The attribute at fault; empty if it is the whole feature.
    pub attribute: Ustr,
    pub message: String,
}

impl Tables {
    pub fn complete(
        &self,
        feature: &mut Feature,
        phase: Phase,
        context: Context<'_>,
    ) -> Result<(), Objection> {
        let (recipe, declared) = (
            self.recipe(feature.class),
            &self.classes[feature.class].attributes,
        );
        let mut waiting = FxHashSet::default();
        if phase == Phase::Written {
            waiting.extend(
                declared
                    .values()
                    .filter(|attribute| attribute.role == Role::Fact)
                    .map(|attribute| attribute.name),
            );
        }
        for item in &recipe.items {
            let values = &feature.attributes;
            let settled = match item.action {
                Action::Default(_) => phase == Phase::Reworked || values.contains_key(&item.name),
                Action::Require(_) => phase == Phase::Reworked,
                // A fixed value describes the finished feature, so a less worked state keeps its
                // own.
                _ => {
                    phase == Phase::Reworked
                        && declared
                            .get(&item.name)
                            .is_some_and(|attribute| attribute.role == Role::Fixed)
                }
            };
            if settled {
                continue;
            }
            if item.reads.iter().any(|read| waiting.contains(read)) {
                waiting.extend((!item.is_requirement()).then_some(item.name));
                continue;
            }
            let object = |message| Objection {
                attribute: item.name,
                message,
            };
            let faulty = |fault: Fault| match fault {
                Fault::Missing(_) if !item.is_requirement() => {
                    object(format!("`{}` cannot be worked out: {fault}", item.name))
                }
                _ => object(format!("the formula at {} fails: {fault}", item.location)),
            };
            match &item.action {
                Action::Default(formula) | Action::Set(formula) => {
                    let value = formula.evaluate(context, values).map_err(faulty)?;
                    feature.attributes.insert(item.name, value);
                }
                Action::Require(requirement)
                    if !requirement.that.holds(context, values).map_err(faulty)? =>
                {
                    return Err(object(requirement.otherwise.message(context, values)));
                }
                _ => {}
            }
        }
        if phase != Phase::Written {
            self.classify(feature, context);
        }
        Ok(())
    }

    /// Puts a feature in the classes whose condition it meets.
    pub fn classify(&self, feature: &mut Feature, context: Context<'_>) {
        let conditions = self.recipe(feature.class).conditions.iter();
        let met = conditions.filter(|(_, condition)| {
            condition
                .holds(context, &feature.attributes)
                .unwrap_or(false)
        });
        feature.also = met.map(|(class, _)| *class).collect();
    }
}

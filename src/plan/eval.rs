//! The `eval` command: applying the five operators to the features of a plan.

use std::sync::Arc;

use super::Plan;
use super::typed::facts::STOCK;
use crate::language::{Context, Transformation};
use crate::model::{Algebra, Feature, FeatureId, Operand};
use crate::reason::{Solver, SolverCache};
use crate::source::{Diagnostic, Error, Source};
use crate::tables::Tables;

/// Evaluates a transformation whose operands are features' ids.
pub fn evaluate(plan: &Plan, tables: &Tables, text: &str) -> Result<Operand, Error> {
    let source = Source::new("expression", text);
    let Transformation { input, output } =
        Transformation::parse(text).map_err(|error| source.at(error.span).error(error.message))?;
    let unknown = input
        .names()
        .into_iter()
        .filter(|(name, _)| *name != STOCK)
        .filter_map(|(name, span)| {
            plan.find(name).err().map(|error| Diagnostic {
                location: Some(source.at(span)),
                ..error
            })
        });
    Error::check(unknown.collect())?;

    let algebra = Algebra {
        classes: &tables.classes,
        joints: &plan.product.joints,
    };
    let resolve = |name: &str, compared: Option<&Operand>| match (name, compared) {
        (STOCK, Some(Operand::Feature(wanted))) => {
            let part = wanted
                .subjects
                .first()
                .and_then(|&subject| plan.part_of(subject));
            let context = tables.context(Default::default());
            let context = part.map_or(context, |part| Context {
                globals: &plan.parts[part].globals,
                ..context
            });
            Operand::Feature(Arc::new(
                Solver::new(tables, context, algebra.joints, &SolverCache::default())
                    .present(wanted),
            ))
        }
        _ => plan.find(name).map_or_else(
            |error| Operand::Invalid(error.message),
            |id| Operand::Feature(operand(plan, id)),
        ),
    };
    let result = input.evaluate(algebra, &resolve);
    let Some((name, span)) = output else {
        return Ok(result);
    };
    let class = tables.classes.named(&name).ok_or_else(|| {
        source
            .at(span)
            .error(format!("unknown class `{name}`"))
            .suggest(&name, tables.classes.names())
    })?;
    Ok(match result {
        Operand::Feature(from) => {
            // A chain's last step is the one that gives the feature as it was designed.
            let derived = plan
                .product
                .graph
                .describing(&from.subjects)
                .into_iter()
                .rev()
                .filter(|id| plan.derivations.contains_key(id));
            let mut derived = derived
                .map(|id| plan.feature(id))
                .filter(|feature| tables.classes.includes(class, feature));
            derived.next().cloned().map_or_else(
                || Operand::Invalid(format!("the tables derive no `{name}` from it")),
                Operand::Feature,
            )
        }
        Operand::Invalid(_) => result,
        Operand::Empty | Operand::Truth(_) => {
            Operand::Invalid("`⇒` needs a feature to reason from".to_owned())
        }
    })
}

/// A part's name stands for all of its design features, as in the paper.
fn operand(plan: &Plan, id: FeatureId) -> Arc<Feature> {
    match plan.product.parts.iter().find(|part| part.record == id) {
        Some(part) => Arc::new(Feature {
            subjects: part.design_features.clone(),
            ..Feature::clone(plan.feature(id))
        }),
        None => Arc::clone(plan.feature(id)),
    }
}

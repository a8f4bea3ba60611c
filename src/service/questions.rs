//! Questions about a plan: why a feature is as it is, which features match, and what has changed.

use super::{Failure, Input, PlanRequest, Planned, Service};
use crate::change::{Difference, Guidance};
use crate::model::Operand;
use crate::plan::{self, Matches, Plan};
use crate::report;
use crate::source::Error;
use crate::store::Access;
use crate::tables::Tables;

pub struct Explanation {
    /// The whole id of the feature, of which the user may have given only the end.
    pub id: String,
    pub text: String,
}

impl Explanation {
    fn of(plan: &Plan, tables: &Tables, feature: &str) -> Result<Self, Failure> {
        let id = plan.find(feature)?;
        Ok(Self {
            id: plan.product.graph[id].path.clone(),
            text: report::explain(plan, tables, id),
        })
    }
}

impl Service {
    /// The rules and values behind a feature, and why each rival lost.
    pub fn explain(
        &self,
        input: &Input,
        feature: &str,
        request: &PlanRequest<'_>,
    ) -> Result<Explanation, Failure> {
        let Input::Stored(part) = input else {
            let Planned { plan, tables, .. } = self.plan(input, request)?.value;
            return Explanation::of(&plan, &tables, feature);
        };
        let explained = self.transaction(Access::Read, |repository| {
            let (id, text) = report::explain_stored(&repository.show(part)?.1, feature)?;
            // Deriving it again gives the rivals too. But if that gives another plan, only the
            // stored features say what was really planned.
            match repository.replay(part) {
                Ok((plan, true)) => Explanation::of(&plan, &repository.tables, &id),
                Ok(_) | Err(Failure::Input(_)) => Ok(Explanation { id, text }),
                Err(failure) => Err(failure),
            }
        })?;
        Ok(explained.value)
    }
}

impl Planned {
    /// The features and table rows that meet a condition.
    pub fn query(&self, condition: &str) -> Result<Matches, Error> {
        plan::query(&self.plan, &self.tables, condition)
    }

    /// Applies the five operators to the plan's features.
    pub fn evaluate(&self, expression: &str) -> Result<Operand, Error> {
        plan::evaluate(&self.plan, &self.tables, expression)
    }

    /// What the change of design from this plan to `new` does.
    pub fn difference(&self, new: &Self, guidance: &Guidance) -> Result<Difference, Failure> {
        let (old, new) = ((&self.plan, &*self.tables), (&new.plan, &*new.tables));
        Ok(Difference::of(old, new, guidance)?)
    }
}

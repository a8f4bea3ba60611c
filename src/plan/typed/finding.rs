//! The findings that rules give, and the errors among them that are about joints.

use super::{ComponentRecord, text};
use crate::model::{Severity, Value};
use crate::plan::{Derivation, Plan};
use crate::tables::Tables;

/// The result of a rule that derives a `finding`.
pub struct RuleFinding {
    pub severity: Severity,
    pub code: String,
    pub message: String,
}

impl RuleFinding {
    pub fn read(derivation: &Derivation, tables: &Tables) -> Self {
        let finding = derivation.feature(tables);
        Self {
            severity: match finding.text("severity") {
                "error" => Severity::Error,
                "note" => Severity::Note,
                _ => Severity::Warning,
            },
            code: text(&finding, "code"),
            message: text(&finding, "message"),
        }
    }
}

/// Something that keeps components from going together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JointError {
    /// The names of the components that are involved.
    pub components: Vec<String>,
    pub message: String,
}

impl JointError {
    /// `None` unless the derivation gave an error about a component.
    pub(in crate::plan) fn read(
        derivation: &Derivation,
        plan: &Plan,
        tables: &Tables,
    ) -> Option<Self> {
        let (component, finding) = (
            plan.feature(derivation.goal),
            RuleFinding::read(derivation, tables),
        );
        if finding.severity != Severity::Error
            || !tables.classes.includes(tables.known.component, component)
        {
            return None;
        }
        let mut links = derivation.outcome().values.values().filter_map(Value::link);
        let others: Vec<_> = match links.find(|link| link.class == tables.known.engagement) {
            Some(joint) => {
                let owner_of_hole = joint.text("place").split('/').next().unwrap_or_default();
                vec![joint.text("component"), owner_of_hole]
            }
            None => ComponentRecord(component).neighbours().collect(),
        };
        let name = component.name();
        Some(Self {
            components: others
                .into_iter()
                .chain([name])
                .map(str::to_owned)
                .collect(),
            message: format!("{name}: {} [{}]", finding.message, finding.code),
        })
    }
}

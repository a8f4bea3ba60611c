//! Collecting a plan's errors, warnings and notes, and selecting among them.

use super::{JointError, Plan};
use crate::model::{FeatureId, Finding, Severity};
use crate::tables::Tables;

impl Plan {
    pub fn has_errors(&self) -> bool {
        self.findings
            .iter()
            .any(|finding| finding.severity == Severity::Error)
    }

    /// The findings about one part or about the assembly. Findings about a joint belong to the
    /// assembly.
    pub fn findings_of<'p>(&'p self, owner: &'p str) -> impl Iterator<Item = &'p Finding> + Clone {
        self.findings.iter().filter(move |finding| {
            let is_about = |owner: &str| {
                finding
                    .features
                    .iter()
                    .any(|id| id.split('/').next() == Some(owner))
            };
            finding.features.is_empty()
                || (is_about(owner)
                    && (*self.product.name == *owner || !is_about(&self.product.name)))
        })
    }

    /// The errors that the rules found in the assembly's joints.
    pub fn joint_errors(&self, tables: &Tables) -> Vec<JointError> {
        let error = |derivation| JointError::read(derivation, self, tables);
        self.advice.iter().filter_map(error).collect()
    }

    /// Adds a finding about the design features that `about` describes.
    pub(super) fn report(
        &mut self,
        severity: Severity,
        code: &str,
        about: FeatureId,
        message: String,
    ) {
        let features = self.product.graph.paths(&self.feature(about).subjects);
        self.findings.push(Finding {
            severity,
            code: code.to_owned(),
            features,
            message,
        });
    }

    /// Puts errors first, and merges findings that say the same about several features.
    pub(super) fn tidy_findings(&mut self) {
        let mut merged: indexmap::IndexMap<_, indexmap::IndexSet<String>> =
            indexmap::IndexMap::new();
        for Finding {
            severity,
            code,
            features,
            message,
        } in std::mem::take(&mut self.findings)
        {
            merged
                .entry((severity, code, message))
                .or_default()
                .extend(features);
        }
        let finding = |((severity, code, message), features): (_, indexmap::IndexSet<_>)| Finding {
            severity,
            code,
            features: features.into_iter().collect(),
            message,
        };
        self.findings = merged.into_iter().map(finding).collect();
        self.findings.sort_by_key(|finding| finding.severity);
    }
}

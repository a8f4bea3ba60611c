//! A derived plan, as a program reads it.

use std::fmt;
use std::path::{Path, PathBuf};

use super::{AssemblyStep, PartPlan, Tables};
use crate::{Error, Finding, report};

/// How to make, assemble and inspect a product, and what stands in the way.
#[derive(Clone)]
pub struct Plan {
    pub(super) derived: crate::plan::Plan,
    pub(super) tables: Tables,
}

impl Plan {
    /// What could not be planned, then the warnings and notes.
    pub fn findings(&self) -> &[Finding] {
        &self.derived.findings
    }

    /// The plan of each part that is made. Look at the [findings](Self::findings) first: a feature
    /// with an error may have no steps.
    ///
    /// ```
    /// # use featurewright::{Options, Product, Tables};
    /// # fn main() -> Result<(), featurewright::Error> {
    /// # let (tables, options) = (Tables::builtin()?, Options::default());
    /// let plan = Product::load("parts/headframe_block.toml", &tables, &options)?.derive()?;
    /// let part = plan.parts().next().unwrap();
    ///
    /// let last = part.setups().last().unwrap();
    /// assert_eq!(last.tool_axis(), Some([0.0, 1.0, 0.0]));
    /// let operations: Vec<_> = last.steps().map(|step| step.operation()).collect();
    /// assert_eq!(operations, ["spot", "drill", "tap"]);
    ///
    /// assert!(part.checks().any(|check| check.kind() == "thread"));
    /// # Ok(())
    /// # }
    /// ```
    pub fn parts(&self) -> impl Iterator<Item = PartPlan<'_>> {
        self.derived
            .planned_parts()
            .map(|(part, planned)| PartPlan {
                name: &part.name,
                planned,
                graph: &self.derived.product.graph,
            })
    }

    /// The steps that put the components together, in the order of work. A single part has none.
    ///
    /// ```
    /// # use featurewright::{Options, Product, Tables};
    /// # fn main() -> Result<(), featurewright::Error> {
    /// # let (tables, options) = (Tables::builtin()?, Options::default());
    /// let plan = Product::load("parts/fixture/fixture.toml", &tables, &options)?.derive()?;
    /// let last = plan.assembly_steps().last().unwrap();
    /// assert_eq!((last.operation(), last.component()), ("fasten", "screw_3"));
    /// # Ok(())
    /// # }
    /// ```
    pub fn assembly_steps(&self) -> impl Iterator<Item = AssemblyStep<'_>> {
        let graph = &self.derived.product.graph;
        self.derived
            .assembly
            .steps
            .iter()
            .map(move |step| AssemblyStep { step, graph })
    }

    /// The plan as the `derive` command prints it.
    pub fn to_text(&self) -> String {
        report::plan(&self.derived, &self.tables.0)
    }

    /// The plan as one line of JSON, as `derive --format json` prints it.
    pub fn to_json(&self) -> String {
        report::json::plan(&self.derived, &self.tables.0).to_string()
    }

    /// Writes the report, sheets, QIF files and graphs into a folder, as `derive --out` does, and
    /// returns their paths.
    ///
    /// # Errors
    ///
    /// If a file cannot be written. No file is left half written.
    pub fn write_documents(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>, Error> {
        report::write_documents(
            &self.derived,
            &self.tables.0,
            folder.as_ref(),
            &mut report::FileNames::default(),
        )
    }

    /// The rules and values behind a feature, and why each rival lost.
    ///
    /// # Errors
    ///
    /// If `feature` is not the id of a feature, or the end of just one.
    pub fn explain(&self, feature: &str) -> Result<String, Error> {
        Ok(report::explain(
            &self.derived,
            &self.tables.0,
            self.derived.find(feature)?,
        ))
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan")
            .field("name", &self.derived.product.name)
            .field("findings", &self.findings())
            .finish_non_exhaustive()
    }
}

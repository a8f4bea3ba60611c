//! The public face of the library. All that is here is a promise, so it stays small.

mod assembly_step;
mod part_plan;
mod plan;

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

pub use assembly_step::AssemblyStep;
pub use part_plan::{Check, PartPlan, Setup, Step, Stock};
pub use plan::Plan;

use crate::sequence::Budget;
use crate::service::{self, Input, PlanRequest};
use crate::source::{Copies, Diagnostic, name_of};
use crate::{Error, TableOptions, tables};

/// Checked reasoning tables: classes, rules and lookup tables. Clones share them.
#[derive(Clone)]
pub struct Tables(Arc<tables::Tables>);

impl Tables {
    /// The tables that ship with Featurewright.
    ///
    /// # Errors
    ///
    /// Only if the library was built with faulty tables.
    pub fn builtin() -> Result<Self, Error> {
        Self::load(&TableOptions::default())
    }

    /// The built-in tables with a company's own laid over them.
    ///
    /// # Errors
    ///
    /// If a file cannot be read or has mistakes. The error lists them all.
    pub fn load(options: &TableOptions) -> Result<Self, Error> {
        tables::Tables::load(options).map(|tables| Self(Arc::new(tables)))
    }
}

/// What to derive, and for which material and lot.
#[derive(Clone, Debug, Default)]
pub struct Options {
    material: Option<String>,
    quantity: Option<u32>,
    views: Vec<String>,
    time_limit: Option<Duration>,
    skips_simulation: bool,
}

impl Options {
    /// Uses this material for every part, whatever its file says.
    #[must_use]
    pub fn material(mut self, name: impl Into<String>) -> Self {
        self.material = Some(name.into());
        self
    }

    /// The size of the lot, over which setups are shared. It is at least one.
    #[must_use]
    pub fn quantity(mut self, pieces: u32) -> Self {
        self.quantity = Some(pieces.max(1));
        self
    }

    /// Asks for a view, such as `inspection`. Without any, all are derived.
    #[must_use]
    pub fn view(mut self, name: impl Into<String>) -> Self {
        self.views.push(name.into());
        self
    }

    /// Searches this long for a better order of each part's steps. Without it the search does a
    /// fixed amount of work, so that the same input gives the same plan.
    #[must_use]
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = Some(limit);
        self
    }

    /// Whether each part's plan is proved by cutting it, as it is by default. Without that, a plan is a
    /// quick estimate, and a note in it says so.
    #[must_use]
    pub fn simulation(mut self, simulates: bool) -> Self {
        self.skips_simulation = !simulates;
        self
    }

    fn request(&self) -> PlanRequest<'static> {
        PlanRequest {
            views: self.views.clone(),
            material: self.material.clone(),
            quantity: self.quantity,
            skips_simulation: self.skips_simulation,
            budget: Budget {
                time: self.time_limit,
                ..Budget::default()
            },
        }
    }
}

/// A part or an assembly, as design features with their geometry.
#[derive(Clone)]
pub struct Product {
    design: crate::plan::Product,
    tables: Tables,
    options: Options,
}

impl Product {
    /// Reads a part or assembly file, and the files that it names. A `.step` or `.stp` model needs
    /// [`Options::material`].
    ///
    /// # Errors
    ///
    /// If a file cannot be read, or describes something that makes no sense.
    pub fn load(path: impl AsRef<Path>, tables: &Tables, options: &Options) -> Result<Self, Error> {
        Self::read(&Input::File(path.as_ref().to_owned()), tables, options)
    }

    /// Reads a part file, an assembly file or a STEP model from memory. The extension of `name` says
    /// which it is, and messages call it by that name. The disk is never touched.
    ///
    /// ```
    /// use featurewright::{Options, Product, Tables};
    ///
    /// # fn main() -> Result<(), featurewright::Error> {
    /// let part = r#"
    ///     name = "spacer"
    ///     material = "6061-T6"
    ///     feature = [
    ///         { name = "body", class = "box", size = [40, 30, 10] },
    ///         { name = "bore", class = "hole", at = [20, 15, 10], axis = "-z", diameter = 8, depth = "through" },
    ///     ]
    /// "#;
    /// let product = Product::from_bytes("spacer.toml", part, &Tables::builtin()?, &Options::default())?;
    /// assert!(product.derive()?.to_text().contains("drill 8"));
    /// # Ok(())
    /// # }
    /// ```
    ///
    /// # Errors
    ///
    /// If it names another file, for which there is [`Product::from_files`], or describes something
    /// that makes no sense.
    pub fn from_bytes(
        name: impl AsRef<Path>,
        bytes: impl AsRef<[u8]>,
        tables: &Tables,
        options: &Options,
    ) -> Result<Self, Error> {
        Self::from_files(&name, [(&name, bytes)], tables, options)
    }

    /// Reads the file `name` from among `files`, which are paths with their contents. An assembly
    /// finds its parts there, and a part its STEP model, by paths from the file's own folder. The disk
    /// is never touched, whatever paths the files name.
    ///
    /// # Errors
    ///
    /// If a file that is needed is not among them, if two have the same path, or if they describe
    /// something that makes no sense.
    pub fn from_files(
        name: impl AsRef<Path>,
        files: impl IntoIterator<Item = (impl AsRef<Path>, impl AsRef<[u8]>)>,
        tables: &Tables,
        options: &Options,
    ) -> Result<Self, Error> {
        let mut copies = Copies::new();
        for (path, bytes) in files {
            let path = name_of(path.as_ref());
            if copies.insert(path.clone(), bytes.as_ref().into()).is_some() {
                return Err(Diagnostic::new(format!("`{path}` is given twice")).into());
            }
        }
        Self::read(
            &Input::Memory(name.as_ref().to_owned(), copies),
            tables,
            options,
        )
    }

    fn read(input: &Input, tables: &Tables, options: &Options) -> Result<Self, Error> {
        Ok(Self {
            design: service::load(input, &tables.0, &options.request())?,
            tables: tables.clone(),
            options: options.clone(),
        })
    }

    /// Derives the views that its options ask for.
    ///
    /// # Errors
    ///
    /// If the tables have no such view. What cannot be made is a [`Finding`](crate::Finding), not an
    /// error.
    pub fn derive(self) -> Result<Plan, Error> {
        Ok(Plan {
            derived: service::derive(self.design, &self.tables.0, &self.options.request())?,
            tables: self.tables,
        })
    }
}

impl fmt::Debug for Tables {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tables")
            .field("rules", &self.0.rules.len())
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Product {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Product")
            .field("name", &self.design.name)
            .finish_non_exhaustive()
    }
}

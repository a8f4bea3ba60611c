//! The public face of the library. All that is here is a promise, so it stays small.

mod plan;

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

pub use plan::Plan;

use crate::plan::Request;
use crate::sequence::Budget;
use crate::source::Files;
use crate::{Error, TableOptions, import, tables};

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
    overrides: import::Overrides,
    views: Vec<String>,
    time_limit: Option<Duration>,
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
        self.overrides.quantity = Some(pieces.max(1));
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
        let origin = import::Origin::new(Files::default(), path.as_ref(), options.material.clone());
        let design = crate::plan::Product::load(&origin, &tables.0, &options.overrides)?;
        Ok(Self {
            design,
            tables: tables.clone(),
            options: options.clone(),
        })
    }

    /// Derives the views that its options ask for.
    ///
    /// # Errors
    ///
    /// If the tables have no such view. What cannot be made is a [`Finding`], not an error.
    pub fn derive(self) -> Result<Plan, Error> {
        let Options {
            views, time_limit, ..
        } = self.options;
        let request = Request {
            views,
            budget: Budget {
                time: time_limit,
                ..Budget::default()
            },
            ..Request::default()
        };
        Ok(Plan {
            derived: crate::plan::derive(self.design, &self.tables.0, &request)?,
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

//! The arguments of the commands that work on a repository alone.

use std::path::PathBuf;

use clap::{Subcommand, ValueEnum};

use super::arguments::pair;

#[derive(Subcommand)]
pub enum Stored {
    /// List the stored revisions and their statuses
    List,
    /// Print a stored plan as it was derived
    Show {
        /// A name or number, with `@REVISION` for any but the latest; or a configuration
        part: String,
    },
    /// Choose a step's tool or cutting values, and keep them through later derivations
    Pin {
        /// A stored part or assembly
        part: String,
        /// The id of a derived feature or the end of one, such as `pocket/mill`
        feature: String,
        /// Such as `cut_depth=2` or `tool="end mill 10"`
        #[arg(required = true, value_name = "NAME=VALUE", value_parser = pair)]
        values: Vec<(String, String)>,
    },
    /// Leave a step, or all steps of a design feature, to the rules again
    Unpin {
        /// A stored part or assembly
        part: String,
        /// Such as `pocket/mill` or `pocket`
        feature: String,
    },
    /// Release a revision to planning
    Release {
        /// A name or number, with `@REVISION` for any but the latest
        part: String,
    },
    /// Run an operation of the release tables, such as `hold`; without one, list them
    Update {
        /// Its name
        operation: Option<String>,
        /// The part, and the other arguments
        #[arg(value_name = "PART|NAME=VALUE")]
        arguments: Vec<String>,
    },
    /// Print the records of one relation
    Records {
        /// Such as `design_line` or `planning_step`
        relation: String,
    },
    /// Show which revisions of an assembly's components fit each other
    Fits {
        /// A stored assembly
        assembly: String,
    },
    /// Say whether a combination of revisions is valid, and why not
    Configure {
        /// A stored assembly
        assembly: String,
        /// Other revisions than it was planned with
        #[arg(value_name = "PART@REVISION")]
        revisions: Vec<String>,
        /// Take one of a component's alternatives (repeatable)
        #[arg(long, value_name = "COMPONENT=PART", value_parser = pair)]
        with: Vec<(String, String)>,
        /// Leave an optional component out (repeatable)
        #[arg(long, value_name = "COMPONENT")]
        without: Vec<String>,
        /// Register it under this name, if it is valid
        #[arg(long, value_name = "NAME")]
        register: Option<String>,
    },
    /// Record a piece as built to a configuration
    Serial {
        /// Its serial number
        #[arg(value_parser = clap::builder::NonEmptyStringValueParser::new())]
        serial: String,
        /// A registered name
        configuration: String,
    },
    /// Trace a serial number back to its revisions and their plans
    Trace {
        /// As it was recorded
        serial: String,
    },
    /// Write what planning has released as import files
    Export {
        #[arg(value_enum)]
        system: Target,
        /// The folder to write into
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
        /// Take the revisions that are effective on this day [default: those that start last]
        #[arg(long, value_name = "DATE")]
        on: Option<String>,
        /// For ERPNext, the company as the site names it
        #[arg(long, value_name = "NAME")]
        company: Option<String>,
        /// For ERPNext, the currency of the tables' rates
        #[arg(long, value_name = "CODE")]
        currency: Option<String>,
        /// For ERPNext, the group of the items
        #[arg(long, value_name = "NAME", default_value = "Products")]
        item_group: String,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Target {
    Erpnext,
    Odoo,
}

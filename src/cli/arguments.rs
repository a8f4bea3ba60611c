//! The commands and their options. The doc comments here are the text of `--help`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::stored_arguments::Stored;
use crate::change::Guidance;
use crate::service;
use crate::tables::TableOptions;

/// Derives manufacturing, assembly and inspection plans from design features.
#[derive(Parser)]
#[command(
    name = "featurewright",
    version,
    after_help = "Exit status: 0 done; 1 done, with error findings, or refused; 2 bad input or usage."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// How to print results
    #[arg(long, global = true, value_enum, default_value_t = Format::Text)]
    pub format: Format,
    /// Keep products in this file, which is created on first use
    #[arg(long, global = true, value_name = "FILE")]
    pub repo: Option<PathBuf>,
    #[command(flatten)]
    pub tables: TableArguments,
}

#[derive(Subcommand)]
pub enum Command {
    /// Plan parts or assemblies
    Derive {
        /// Part or assembly files, folders of them, or stored parts
        #[arg(required = true, value_name = "INPUT")]
        inputs: Vec<PathBuf>,
        /// Also write the report, the sheets, QIF and the graphs into this folder
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
        #[command(flatten)]
        planning: Planning,
        #[command(flatten)]
        lineage: Lineage,
    },
    /// Write G-code for each setup on a mill or lathe, and a job file that lists it
    Program {
        /// A part or assembly file, or a stored part
        input: PathBuf,
        /// The folder to write into
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
        /// A dialect from the table `posts` [default: each machine's own]
        #[arg(long, value_name = "NAME")]
        post: Option<String>,
        /// Write the sound steps of a plan that has errors
        #[arg(long)]
        incomplete: bool,
        #[command(flatten)]
        planning: Planning,
    },
    /// Show the rules and values behind a feature, and why each rival lost
    Explain {
        /// A part or assembly file, or a stored part
        input: PathBuf,
        /// A feature's id, such as `base/bore_1`, or the end of one
        feature: String,
        #[command(flatten)]
        planning: Planning,
    },
    /// Try the five operators on a product's features
    Eval {
        /// A part or assembly file, or a stored part
        input: PathBuf,
        /// Such as `bore_1 /- stock => secondary`; the operators are +*  /-  ~  =  =>
        expression: String,
        #[command(flatten)]
        planning: Planning,
    },
    /// Find the features and table rows that meet a condition
    Query {
        /// A part or assembly file, or a stored part
        input: PathBuf,
        /// Such as `operator == 'drill' and tool.material == 'hss'`
        #[arg(allow_hyphen_values = true)]
        condition: String,
        #[command(flatten)]
        planning: Planning,
    },
    /// Show what a change of design does to the plans
    Diff {
        /// A part or assembly file, or a stored revision such as `base@A`
        old: PathBuf,
        /// The same, after the change
        new: PathBuf,
        #[command(flatten)]
        planning: Planning,
        #[command(flatten)]
        matches: Matches,
    },
    /// Print a STEP model as an editable part or assembly file
    Import {
        /// A .step or .stp file
        file: PathBuf,
        /// Write this material into the file
        #[arg(long, value_name = "NAME")]
        material: Option<String>,
        /// Write the file into this folder, instead of printing it
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
        /// Keep the names and edits of this file, an import of an earlier model
        #[arg(long, value_name = "FILE")]
        from: Option<PathBuf>,
        #[command(flatten)]
        matches: Matches,
    },
    #[command(flatten)]
    Stored(Stored),
    /// List the assemblies that hold a part, at every level
    WhereUsed {
        /// A name, a number, or a bought part's designation
        part: String,
    },
    /// Write an editable copy of the built-in tables, with a sample part
    Init {
        /// A folder that holds none of those files yet
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// Check the tables and run their examples
    Check,
    /// Print a lookup table as loaded
    Table {
        /// Such as `tools` or `machines`
        name: String,
    },
    /// Print a JSON Schema, with which an editor completes and checks files
    Schema {
        #[arg(value_enum)]
        files: FileKind,
    },
    /// Print completions for a shell
    Completions {
        #[arg(value_enum)]
        shell: clap_complete::Shell,
    },
    /// Solve a bare sequencing problem
    Sequence {
        /// Operations with their machines, tools, directions and precedence
        file: PathBuf,
        /// Search this long instead of for a fixed amount of work
        #[arg(long, value_name = "SECONDS", value_parser = seconds)]
        time_limit: Option<Duration>,
        /// Threads to search on
        #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=256))]
        threads: u16,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum FileKind {
    /// Part and assembly files
    Part,
    /// Reasoning tables
    Rules,
}

#[derive(Args)]
pub struct Planning {
    /// Views to derive, such as manufacturing,assembly,inspection [default: all that apply]
    #[arg(long = "view", value_delimiter = ',', value_name = "VIEW")]
    pub views: Vec<String>,
    /// Use this material, whatever the files say
    #[arg(long, value_name = "NAME")]
    pub material: Option<String>,
    /// The size of the lot [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub quantity: Option<u32>,
    /// Search this long for a better order of each part's steps
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<Duration>,
    /// Do not cut the plan in simulation: a quick estimate, which cannot be released
    #[arg(long)]
    pub no_simulation: bool,
}

#[derive(Args, Default)]
pub struct Matches {
    /// Say which new feature an old one has become, or with nothing after `=` that it is gone
    #[arg(long = "match", value_name = "OLD=NEW", value_parser = pair)]
    accepted: Vec<(String, String)>,
}

impl Matches {
    pub fn guidance(&self) -> Guidance {
        Guidance {
            accepted: self.accepted.clone(),
            names_only: false,
        }
    }
}

/// How a design relates to what the repository has.
#[derive(Args, Default)]
pub struct Lineage {
    /// Take a STEP model for a new export of this stored part
    #[arg(long = "as", value_name = "PART", requires = "repo")]
    pub alias: Option<String>,
    /// Have a new revision descend from this one [default: the latest]
    #[arg(long, value_name = "REVISION", requires = "repo")]
    pub parent: Option<String>,
    #[command(flatten)]
    pub matches: Matches,
}

impl Lineage {
    pub fn to_service(&self) -> service::Lineage {
        service::Lineage {
            alias: self.alias.clone(),
            parent: self.parent.clone(),
            guidance: self.matches.guidance(),
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Tables")]
pub struct TableArguments {
    /// Lay a folder of tables over the built-in ones (repeatable)
    #[arg(long = "tables", global = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// Replace the rows of one lookup table (repeatable; files for one name are joined)
    #[arg(long = "table", global = true, value_name = "NAME=FILE", value_parser = named_file)]
    lookups: Vec<(String, PathBuf)>,
    /// The unit of bare lengths in `--table` files that do not state theirs
    #[arg(long, global = true, value_enum, value_name = "UNIT")]
    table_units: Option<LengthUnit>,
}

#[derive(Clone, Copy, ValueEnum)]
enum LengthUnit {
    Mm,
    In,
}

impl TableArguments {
    pub fn options(&self) -> TableOptions {
        let options = self
            .folders
            .iter()
            .fold(TableOptions::default(), TableOptions::folder);
        let options = self
            .lookups
            .iter()
            .fold(options, |options, (name, file)| options.lookup(name, file));
        self.table_units.into_iter().fold(options, |options, unit| {
            options.lookups_in_inches(matches!(unit, LengthUnit::In))
        })
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    const A_YEAR: f64 = 365.0 * 24.0 * 3600.0;
    let seconds = text
        .parse::<f64>()
        .ok()
        .filter(|seconds| (0.0..=A_YEAR).contains(seconds));
    seconds
        .map(Duration::from_secs_f64)
        .ok_or("expected a number of seconds, such as `2.5`")
}

fn named_file(text: &str) -> Result<(String, PathBuf), &'static str> {
    let (name, file) = text
        .split_once('=')
        .ok_or("expected a table and a file, such as `tools=crib.csv`")?;
    Ok((name.to_owned(), file.into()))
}

pub fn pair(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text
        .split_once('=')
        .ok_or("expected a name, `=` and a value")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

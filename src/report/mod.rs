//! Plans as people and programs read them: text, JSON and the documents of `derive --out`.
//!
//! The sheets read the typed plan. The JSON, `explain` and the listings show every attribute of a
//! feature, so that they cover a shop's own classes too.

mod difference;
mod documents;
mod explain;
pub mod json;
mod listing;
pub mod page;
mod programs;
mod records;
mod routing;
mod sequence;
mod setup_notes;
mod stored;
mod text;

pub use difference::difference;
pub use documents::{FileNames, as_text, write_documents, write_whole};
pub use explain::explain;
pub use listing::{matches, operand, table};
pub use programs::programs;
pub use records::{grid, plain, records};
pub use sequence::sequence;
pub use stored::explain_stored;
pub use text::{findings, part_plan, plan};

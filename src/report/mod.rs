//! Plans as people and programs read them.

mod difference;
mod documents;
mod explain;
pub mod json;
mod listing;
pub mod page;
mod records;
mod routing;
mod sequence;
mod stored;
mod text;

pub use difference::difference;
pub use documents::{FileNames, as_text, write_documents, write_whole};
pub use explain::explain;
pub use listing::{matches, operand, table};
pub use records::{grid, plain, records};
pub use sequence::sequence;
pub use stored::explain_stored;
pub use text::{part_plan, plan};

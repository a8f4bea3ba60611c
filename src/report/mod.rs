//! Plans as people and programs read them.

mod documents;
mod explain;
pub mod json;
mod listing;
mod page;
mod routing;
mod sequence;
mod text;

pub use documents::{FileNames, write_documents};
pub use explain::explain;
pub use listing::{matches, operand, table};
pub use sequence::sequence;
pub use text::plan;

//! Plans as people and programs read them.

mod explain;
pub mod json;
mod listing;
mod page;
mod routing;
mod sequence;
mod text;

pub use explain::explain;
pub use listing::{operand, table};
pub use sequence::sequence;
pub use text::plan;

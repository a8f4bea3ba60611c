//! Writing moves as G-code. The dialects are rows of the table `posts`.

mod dialect;
mod writer;

pub use dialect::Dialect;
pub use writer::{Block, write};

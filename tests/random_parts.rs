//! Random parts.

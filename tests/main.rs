//! Featurewright as its users run it. One binary, so that the library is linked once.

#![allow(clippy::unwrap_used, reason = "a failed unwrap is a failed test")]

mod support;

mod random_parts;

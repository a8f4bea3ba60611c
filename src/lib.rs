//! Featurewright.

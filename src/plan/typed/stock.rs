//! The material that a part is made from.

use glam::DVec3;

use super::text;
use crate::model::{Axes, Feature};

#[derive(Clone, Debug)]
pub struct Stock {
    pub description: String,
    /// Along the x, y and z of the file or, for a part that lies askew, the nearest own axes.
    pub size: DVec3,
    /// In kg.
    pub mass: Option<f64>,
    pub cost: Option<f64>,
}

impl Stock {
    /// What a blank has below the part's least corner, and its size, in the part's own axes.
    pub(in crate::plan) fn placement(stock: &Feature) -> Option<(DVec3, DVec3)> {
        stock.get("low").vector().zip(stock.get("size").vector())
    }

    pub(in crate::plan) fn read(stock: &Feature, axes: &Axes) -> Self {
        Self {
            description: text(stock, "description"),
            size: axes.size_in_file(stock.get("size").vector().unwrap_or_default()),
            mass: stock.number("mass"),
            cost: stock.number("cost"),
        }
    }
}

//! The solid that machining starts from.

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3, dvec2};

use crate::geometry::region::Region;
use crate::geometry::space::Bounds;
use crate::geometry::triangles::TriangleSet;

#[derive(Clone, Debug)]
pub enum Blank {
    Block(Bounds),
    /// The upright cylinder that fills this box.
    Bar(Bounds),
    /// A casting or forging.
    NearNet(Arc<TriangleSet>),
}

impl Blank {
    pub fn triangles(&self) -> TriangleSet {
        match self {
            Self::Block(bounds) => TriangleSet::block(*bounds),
            Self::Bar(bounds) => {
                let section = Region::disc(bounds.centre().truncate(), bounds.size().x / 2.0);
                TriangleSet::prism(&section, bounds.min.z, bounds.max.z)
            }
            Self::NearNet(solid) => TriangleSet::clone(solid),
        }
    }

    pub fn contains(&self, point: DVec3) -> bool {
        match self {
            Self::Block(bounds) => point.cmpge(bounds.min).all() && point.cmple(bounds.max).all(),
            Self::Bar(bounds) => {
                (bounds.min.z..=bounds.max.z).contains(&point.z)
                    && (point - bounds.centre()).truncate().length() <= bounds.size().x / 2.0
            }
            Self::NearNet(solid) => solid.contains(point),
        }
    }

    /// What it sweeps as it turns about an upright axis, as (z, radius).
    pub(super) fn section(&self, axis: DVec2) -> Region {
        if let Self::Bar(bounds) = self {
            let radius = bounds.size().x / 2.0;
            return Region::rectangle(dvec2(bounds.min.z, 0.0), dvec2(bounds.max.z, radius));
        }
        let centred = DAffine3::from_translation(-axis.extend(0.0));
        self.triangles()
            .moved(centred)
            .spun(super::on_lathe::section_planes())
    }
}

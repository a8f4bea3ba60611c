//! The material as it stands between cuts.
//!
//! Three models are kept together. A [`Lattice`] of points holds the volume across all setups. A
//! [`Skin`] of points on the part's faces and on the blank holds exactly how near a cutter has come.
//! A part that is turned also has an exact section. For one setup, [`OnMill`] adds a height map along
//! the spindle, and [`OnLathe`] works on the section. Tool paths read these, and the simulation cuts them.

mod blank;
mod height_map;
mod lattice;
mod on_lathe;
mod on_mill;
mod skin;
mod sweep;

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3};

pub use blank::Blank;
pub use height_map::HeightMap;
pub use lattice::{Cell, Lattice, Piece};
pub use on_lathe::OnLathe;
pub use on_mill::OnMill;
pub use skin::{FAR, Probe, Skin};
pub use sweep::{Arc as PathArc, Span};

use crate::geometry::fine_mesh::FineMesh;
use crate::geometry::region::Region;
use crate::geometry::triangles::TriangleSet;

/// It is in the part's own axes.
#[derive(Clone)]
pub struct Workpiece {
    /// The finished part.
    pub part: Arc<FineMesh>,
    pub lattice: Arc<Lattice>,
    pub skin: Skin,
    /// Only a part that can be turned has this.
    pub spun: Option<Spun>,
}

/// What the part and the workpiece sweep as they turn about an upright axis, as (z, radius).
#[derive(Clone)]
pub struct Spun {
    pub axis: DVec2,
    pub part: Region,
    pub work: Region,
}

impl Workpiece {
    /// `axis` is where the axis of a round part meets the xy plane.
    pub fn new(part: Arc<FineMesh>, blank: &Blank, axis: Option<DVec2>) -> Self {
        let solid = blank.triangles();
        let (lattice, skin) = rayon::join(
            || Lattice::new(&solid, &part.triangles),
            || Skin::new(&part, blank, &solid),
        );
        let spun = axis.map(|axis| Spun {
            axis,
            part: on_lathe::part_section(&part, axis),
            work: blank.section(axis),
        });
        Self {
            part,
            lattice: Arc::new(lattice),
            skin,
            spun,
        }
    }

    /// Takes a solid away, as a step without a tool path does. A face under it counts as finished if
    /// no more than `deepest` was left on it.
    pub fn take_away(&mut self, solid: &TriangleSet, deepest: f64) {
        Arc::make_mut(&mut self.lattice).remove_solid(solid);
        self.skin.take_away(solid, deepest);
    }

    /// Lets the pieces that no longer hang together with the part fall, and returns them.
    pub fn drop_loose_pieces(&mut self) -> Vec<Piece> {
        let pieces = self.lattice.loose_pieces();
        if !pieces.is_empty() {
            Arc::make_mut(&mut self.lattice).remove_pieces(&pieces);
            self.skin.forget_blank(&self.lattice);
        }
        pieces
    }
}

/// The map of (z, radius) that goes with a placement which keeps the axis along z.
fn along_axis(placement: DAffine3) -> impl Fn(DVec2) -> DVec2 {
    move |place| place.with_x(placement.transform_point3(DVec3::Z * place.x).z)
}

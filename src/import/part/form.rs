//! Forms, which are the geometry of design features as they are written, and the names of their faces.
//!
//! Lengths are in mm and angles in degrees. Axes are unit vectors; `along` lies across its axis.

use std::fmt;

use crate::geometry::interval::{Patch, SurfaceTag};
use glam::DVec3;

/// How far a cut goes along its axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Depth {
    /// To a floor, or to a hole's shoulder.
    Blind(f64),
    /// Out of the far side of the whole part.
    Through,
}

/// The cross-section of a [`Form::Prism`].
#[derive(Clone, Debug, PartialEq)]
pub enum Outline {
    /// Centred on `at`, with its length on `along`. A slot has a corner radius of half its width.
    Rectangle {
        length: f64,
        width: f64,
        corner_radius: f64,
    },
    /// A slot that runs through the whole part on `along`.
    Channel { width: f64 },
    /// A step that runs through the whole part on `along`. It takes everything from `width` inside
    /// `at` outwards; the inside is where the part's middle lies.
    Shoulder { width: f64 },
    /// Relative to `at`, with x on `along` and y on `-axis × along`, as seen looking into the cut.
    /// A point's z is how far the middle of the side that starts there bulges to the right.
    /// Corners where the cut is convex are rounded.
    Polygon {
        points: Vec<DVec3>,
        corner_radius: f64,
    },
    /// Everything outside a profile, whose points are placed like a `Polygon`'s.
    Around {
        points: Vec<DVec3>,
        /// Of the part's inner corners.
        corner_radius: f64,
        /// Of the part's outer corners.
        edge_radius: f64,
    },
}

/// One of a feature's faces.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FaceName {
    /// A cylinder, or all the walls of a pocket.
    Wall,
    /// The bottom of a cut, or a shoulder.
    Floor,
    /// The end of a boss.
    Top,
    /// The flat face with this outward normal.
    Side(DVec3),
}

impl fmt::Display for FaceName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Wall => f.write_str("wall"),
            Self::Floor => f.write_str("floor"),
            Self::Top => f.write_str("top"),
            Self::Side(normal) => {
                let mut components = normal.to_array().into_iter().zip(['x', 'y', 'z']);
                match components.find(|(value, _)| value.abs() > 1.0 - 1e-9) {
                    Some((value, name)) if value > 0.0 => write!(f, "+{name}"),
                    Some((_, name)) => write!(f, "-{name}"),
                    None => write!(f, "{normal:.3}"),
                }
            }
        }
    }
}

/// A face of the feature with this index.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FaceRef {
    pub feature: usize,
    pub face: FaceName,
}

/// The geometry of one feature. A part has exactly one body: a `Box` or a `Cylinder`.
#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    /// A body with its least corner at `corner`.
    Box { corner: DVec3, size: DVec3 },
    /// A body that runs from `base` along +z.
    Cylinder {
        base: DVec3,
        diameter: f64,
        length: f64,
    },
    /// Stands on `at`. On the floor of a pocket or step it is an island, which that cut leaves.
    Boss {
        at: DVec3,
        axis: DVec3,
        diameter: f64,
        height: f64,
    },
    /// Enters at `at`.
    Hole {
        at: DVec3,
        axis: DVec3,
        diameter: f64,
        depth: Depth,
        /// `None` for a flat bottom.
        point_angle: Option<f64>,
        /// Diameter and depth.
        counterbore: Option<(f64, f64)>,
        /// Diameter and included angle.
        countersink: Option<(f64, f64)>,
    },
    /// A pocket, slot or step, or the outer contour.
    Prism {
        at: DVec3,
        axis: DVec3,
        along: DVec3,
        outline: Outline,
        depth: Depth,
    },
    /// Removes, over `length` from `at`, everything outside `diameter` or, if `inside`, within it.
    /// Its floor is its shoulder.
    Ring {
        at: DVec3,
        axis: DVec3,
        diameter: f64,
        length: f64,
        inside: bool,
    },
    /// A groove in a face, round `at`. `diameter` is that of its outer wall.
    Annulus {
        at: DVec3,
        axis: DVec3,
        diameter: f64,
        width: f64,
        depth: f64,
    },
    /// Whatever its faces in a model are, cut along `axis`.
    Sculpted { at: DVec3, axis: DVec3 },
    /// Sets the edge back by `size` on both faces.
    Chamfer { between: [FaceRef; 2], size: f64 },
    /// Rounds the edge; adds material if that is concave.
    Fillet { between: [FaceRef; 2], radius: f64 },
    /// A rectangle centred on `at`, cut to a smooth surface through
    /// `depths[row along width][column along length]`.
    Relief {
        at: DVec3,
        axis: DVec3,
        along: DVec3,
        length: f64,
        width: f64,
        depths: Vec<Vec<f64>>,
    },
    /// Marks an outer cylinder that is already there, as a thread does.
    Sleeve {
        at: DVec3,
        axis: DVec3,
        diameter: f64,
        length: f64,
    },
}

impl Form {
    pub fn is_body(&self) -> bool {
        matches!(self, Self::Box { .. } | Self::Cylinder { .. })
    }

    pub fn is_boss(&self) -> bool {
        matches!(self, Self::Boss { .. })
    }

    pub fn is_hole(&self) -> bool {
        matches!(self, Self::Hole { .. })
    }

    pub fn is_outer_contour(&self) -> bool {
        matches!(
            self,
            Self::Prism {
                outline: Outline::Around { .. },
                ..
            }
        )
    }

    /// Whether it is cut along its axis from an entry face.
    pub fn is_axial_cut(&self) -> bool {
        matches!(
            self,
            Self::Hole { .. }
                | Self::Prism { .. }
                | Self::Annulus { .. }
                | Self::Relief { .. }
                | Self::Sculpted { .. }
        )
    }

    pub fn is_through(&self) -> bool {
        match self {
            Self::Hole { depth, .. } | Self::Prism { depth, .. } => *depth == Depth::Through,
            _ => false,
        }
    }

    /// The two faces of a chamfer or fillet.
    pub fn between(&self) -> Option<[FaceRef; 2]> {
        match self {
            Self::Chamfer { between, .. } | Self::Fillet { between, .. } => Some(*between),
            _ => None,
        }
    }
}

impl FaceRef {
    pub fn of(surface: &SurfaceTag) -> Self {
        let face = match surface.patch {
            // Rounded, so that all of a flat face has one name.
            Patch::Side => FaceName::Side((surface.normal * 1e9).round() / 1e9 + 0.0),
            Patch::Wall => FaceName::Wall,
            Patch::Floor | Patch::Bowl => FaceName::Floor,
            Patch::Top => FaceName::Top,
        };
        Self {
            feature: surface.owner,
            face,
        }
    }
}

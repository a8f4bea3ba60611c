//! The mistakes in a part's features that prevent a solid from being built.

use std::fmt;

use super::form::FaceName;
use crate::geometry::polygon::PolygonError;

/// What is wrong with the feature of this index.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub feature: usize,
    pub kind: FaultKind,
}

/// The cause of a [`Fault`]. It reads as a sentence that follows the feature's name.
#[derive(Clone, Debug, PartialEq)]
pub enum FaultKind {
    NoBody,
    SecondBody,
    Outside,
    PointsAway,
    PointsInwards,
    RemovesNothing,
    CutAway,
    Buried { depth: f64 },
    Floats { height: f64 },
    NoArea,
    OutlineCrossesItself,
    CornerTooLarge { radius: f64, limit: f64 },
    EdgeTooLarge { radius: f64, limit: f64 },
    EnclosesBody,
    MouthTooNarrow { mouth: f64, hole: f64 },
    MouthTooDeep { mouth: f64, hole: f64 },
    BadAngle { angle: f64 },
    BadGrid,
    NoSuchFace { face: FaceName },
    FacesDoNotMeet,
    UnevenEdge,
    LargerThanFace { needs: f64, has: f64 },
    NoCylinder { diameter: f64 },
    RunsIntoShoulder,
    Splits { pieces: usize },
    LeavesNothing,
    Unbuildable,
    NeedsModel,
    NotInModel,
    NotOnModel,
    CannotBeAdded,
    LeavesItsFaces,
}

impl From<PolygonError> for FaultKind {
    fn from(error: PolygonError) -> Self {
        match error {
            PolygonError::CornerTooLarge { radius, limit } => {
                Self::CornerTooLarge { radius, limit }
            }
            PolygonError::EdgeTooLarge { radius, limit } => Self::EdgeTooLarge { radius, limit },
            PolygonError::CrossesItself => Self::OutlineCrossesItself,
            PolygonError::NoArea => Self::NoArea,
        }
    }
}

impl FaultKind {
    pub fn of(self, feature: usize) -> Fault {
        Fault {
            feature,
            kind: self,
        }
    }
}

impl fmt::Display for FaultKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mm = |length: f64| format!("{} mm", (length * 1e3).round() / 1e3);
        match *self {
            Self::NoBody => write!(f, "has no body: a part needs a box or a cylinder"),
            Self::SecondBody => write!(f, "is a second body: a part has one box or cylinder"),
            Self::Outside => write!(f, "lies outside the body"),
            Self::PointsAway => write!(f, "points away from the material"),
            Self::PointsInwards => write!(f, "points into the material instead of away from it"),
            Self::RemovesNothing => {
                write!(f, "removes nothing: other features have already cut there")
            }
            Self::CutAway => write!(f, "adds nothing: other features cut all of it away"),
            Self::Buried { depth } => {
                write!(
                    f,
                    "starts {} below the surface and no feature opens the way",
                    mm(depth)
                )
            }
            Self::Floats { height } => write!(f, "floats {} above the part", mm(height)),
            Self::NoArea => write!(f, "has an outline that encloses no area"),
            Self::OutlineCrossesItself => write!(f, "has an outline that crosses itself"),
            Self::CornerTooLarge { radius, limit } => {
                write!(
                    f,
                    "has a corner radius of {}, but at most {} fits",
                    mm(radius),
                    mm(limit)
                )
            }
            Self::EdgeTooLarge { radius, limit } => write!(
                f,
                "has an edge radius of {}, but at most {} fits",
                mm(radius),
                mm(limit)
            ),
            Self::EnclosesBody => write!(
                f,
                "removes nothing: none of the body lies outside its profile"
            ),
            Self::MouthTooNarrow { mouth, hole } => write!(
                f,
                "has a counterbore or countersink of {}, no wider than the hole's {}",
                mm(mouth),
                mm(hole)
            ),
            Self::MouthTooDeep { mouth, hole } => write!(
                f,
                "has a counterbore or countersink {} deep, but is only {} deep there",
                mm(mouth),
                mm(hole)
            ),
            Self::BadAngle { angle } => {
                write!(
                    f,
                    "has a cone of {angle}°, which is not between 0° and 180°"
                )
            }
            Self::BadGrid => write!(
                f,
                "needs at least 2 rows of at least 2 depths, all equally long"
            ),
            Self::NoSuchFace { face } => {
                write!(f, "names a face `{face}` that its feature does not have")
            }
            Self::FacesDoNotMeet => write!(f, "has no edge: its two faces do not meet"),
            Self::UnevenEdge => {
                write!(
                    f,
                    "lies on an edge that is neither straight nor the square rim of a flat face"
                )
            }
            Self::LargerThanFace { needs, has } => {
                write!(
                    f,
                    "is larger than its face: it takes {} where there are {}",
                    mm(needs),
                    mm(has)
                )
            }
            Self::NoCylinder { diameter } => {
                write!(f, "lies on no outer cylinder of about {}", mm(diameter))
            }
            Self::RunsIntoShoulder => {
                write!(f, "is longer than its cylinder and runs into a shoulder")
            }
            Self::Splits { pieces } => write!(f, "cuts the part into {pieces} pieces"),
            Self::LeavesNothing => write!(f, "leaves no material"),
            Self::NeedsModel => write!(
                f,
                "has no shape: it needs `depths`, or the `faces` of a `model`"
            ),
            Self::NotInModel => write!(
                f,
                "has no `faces`; only holes and threads can be added to a model, so add it in CAD and import again"
            ),
            Self::CannotBeAdded => write!(
                f,
                "cannot be cut into this model, whose faces do not close exactly; add it in the CAD system"
            ),
            Self::NotOnModel => write!(f, "does not start on a face of the model"),
            Self::LeavesItsFaces => write!(
                f,
                "does not agree with its `faces` in the model; change the model and import it again"
            ),
            Self::Unbuildable => write!(f, "has sizes from which no solid could be built"),
        }
    }
}

//! What the analysis finds. Lengths are rounded to 0.0001 mm or coarser, so that equal features compare equal.

use glam::DVec3;

use crate::import::part::FaceRef;

/// One flat face of the body.
#[derive(Clone, Debug, PartialEq)]
pub struct BodySide {
    pub normal: DVec3,
    /// How far bosses raise the envelope above this face.
    pub relief: f64,
    /// The bosses that stand out of it.
    pub islands: Vec<usize>,
    pub island_area: f64,
    /// The narrowest gap between the islands.
    pub gap: Option<f64>,
    /// What is left of this face on the finished part.
    pub flat_area: f64,
}

/// What the geometry says about one feature.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Facts {
    /// The material that it removes or adds, less what its hosts remove.
    pub volume: f64,
    /// Its depth along its axis from `at`. A through cut ends at the last material that it cuts.
    pub depth: f64,
    pub entry: Option<FaceRef>,
    /// Where it comes out along its axis, also if a blind cut breaks through.
    pub exit: Option<FaceRef>,
    /// The least material left under a blind cut.
    pub floor_thickness: Option<f64>,
    /// The thinnest wall beside it, if that is under the limit, and the feature on the other side.
    pub wall: Option<(f64, usize)>,
    /// The cuts that it breaks into, other than its hosts, those that it is a host of, and coaxial cuts.
    pub crosses: Vec<usize>,
    /// Whether it is a hole whose wall is partly outside the body.
    pub breaks_edge: bool,
    /// Whether it is round and on the axis of a cylindrical body.
    pub coaxial: bool,
    /// Given for a pocket, slot, step, outline, groove in a face, relief or boss.
    pub outline: Option<OutlineFacts>,
    /// Given for a chamfer or fillet.
    pub edge: Option<EdgeFacts>,
    /// Empty if no tool can get at it.
    pub approaches: Vec<Approach>,
}

/// A feature's outline, as far as it lies in the part.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct OutlineFacts {
    pub area: f64,
    /// The length of its walls, without the sides where it is open.
    pub perimeter: f64,
    /// The longer side of the rectangle round it.
    pub length: f64,
    /// The widest cutter that passes everywhere between opposite walls and islands, if any.
    /// For a boss, the gap to the nearest wall or other boss.
    pub narrowest: Option<f64>,
    /// The least radius of its inner corners. For a relief, its smallest concave radius.
    pub corner_radius: Option<f64>,
    pub corners: usize,
    /// Whether a cutter can come in from the side.
    pub open: bool,
    /// For a boss, how far the envelope or its pocket's mouth lies above its top.
    pub cover: f64,
}

/// The edge that a chamfer or fillet treats.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct EdgeFacts {
    pub length: f64,
    /// The diameter of the edge, if that is a circle.
    pub diameter: Option<f64>,
    pub concave: bool,
    pub in_hole: bool,
    /// The angle between the faces, which is 90 for the edge of a box.
    pub angle: f64,
    /// The widest tool that fits beside it, if anything limits that.
    pub room: Option<f64>,
    /// The free depth below it for a tool's tip, if anything limits that.
    pub drop: Option<f64>,
    /// The sharp inner corners that it turns.
    pub mitres: usize,
}

/// One way for a tool to get at a feature.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Approach {
    /// The way the tool points.
    pub direction: DVec3,
    /// The value of `point · direction` at which material starts on this side.
    pub start: f64,
    /// The length of cut from there.
    pub depth: f64,
    /// The features that must be cut first. They never form a cycle.
    pub hosts: Vec<usize>,
    /// The clearance profile, as `(radius, height)` ascending in both: whatever reaches further than
    /// `radius` beyond the outline meets material that stands `height` above the start of the cut,
    /// with only the hosts cut. Radii are rounded down to 0.1 mm, and heights up to 0.01 mm.
    pub clearance_profile: Vec<(f64, f64)>,
    /// The angle between the direction and the mean normal of the entry face, which is 0 if square.
    pub slant: f64,
    /// Whether the entry surface is anything but one plane.
    pub curved: bool,
    /// Whether the tool lies along an edge, instead of coming down onto it.
    pub sideways: bool,
    /// The widest tool that can then touch all of the edge and nothing else, if any is too wide.
    pub widest: Option<f64>,
    /// Whether only a lathe tool, from the side, gets at it.
    pub radial: bool,
    /// The stock over the feature's own start that no host clears. It is part of `depth`.
    pub cover: f64,
    /// The free depth beyond where a cut comes out, if more of the part lies there.
    pub overrun: Option<f64>,
}

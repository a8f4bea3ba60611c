//! Finding the rigid motion of a part between two files, by trying each way of aligning its
//! bounding boxes and counting the features that then coincide.

use glam::{DAffine3, DMat3, DVec3};
use ustr::Ustr;

use crate::geometry::space::AXIS_DIRECTIONS;
use crate::model::FeatureId;
use crate::plan::{Product, ProductPart};
use crate::tables::Tables;

/// A motion is tried on at most this many features.
const SAMPLES: usize = 40;
/// Two exports of one CAD model can differ by this, in mm.
const EXPORT_TOLERANCE: f64 = 0.05;

/// A design feature as matching sees it, in its file's coordinates.
#[derive(Clone, Debug)]
pub struct Landmark {
    pub id: FeatureId,
    pub name: String,
    /// The kind of its solid, which a hole keeps when it is threaded.
    pub kind: Ustr,
    /// The centroid of its faces. Like their area, it does not depend on how the feature is
    /// described.
    pub centre: DVec3,
    pub area: f64,
    /// Its `at` and `axis`.
    pub position_and_axis: Option<(DVec3, DVec3)>,
    pub has_cad_faces: bool,
}

impl Landmark {
    /// The landmarks of all features but the body.
    pub fn all(part: &ProductPart, product: &Product, tables: &Tables) -> Vec<Self> {
        let mut sums = vec![(DVec3::ZERO, 0.0); part.design_features.len()];
        for triangle in part.shape.triangles() {
            if let Some((moment, area)) = sums.get_mut(triangle.surface.owner) {
                *moment += triangle.corners.iter().sum::<DVec3>() / 3.0 * triangle.area();
                *area += triangle.area();
            }
        }
        let landmark = |(&id, (moment, area)): (&FeatureId, (DVec3, f64))| {
            let feature = &product.graph[id].feature;
            let design = product.design_feature(id);
            let position_and_axis = design.position().zip(design.axis());
            let solid = tables
                .recipe(feature.class)
                .solid
                .as_ref()
                .and_then(|solid| solid.text(&mut Vec::new()));
            let centre = if area > 0.0 {
                moment / area
            } else {
                position_and_axis.unwrap_or_default().0
            };
            let (name, kind) = (feature.name().to_owned(), solid.unwrap_or_default().into());
            Self {
                id,
                name,
                kind,
                centre,
                area,
                position_and_axis,
                has_cad_faces: design.has_cad_faces(),
            }
            .moved(part.axes.to_file)
        };
        part.design_features
            .iter()
            .zip(sums)
            .filter(|(id, _)| **id != part.body)
            .map(landmark)
            .collect()
    }

    pub fn moved(self, motion: DAffine3) -> Self {
        let position_and_axis = self
            .position_and_axis
            .map(|(at, axis)| (motion.transform_point3(at), motion.transform_vector3(axis)));
        Self {
            centre: motion.transform_point3(self.centre),
            position_and_axis,
            ..self
        }
    }

    /// Allows 2 %, since two meshes of one face differ a little.
    pub fn has_size_of(&self, other: &Self) -> bool {
        (self.area - other.area).abs() <= 0.02 * self.area
    }

    pub fn lies_at(&self, centre: DVec3) -> bool {
        self.centre.distance_squared(centre)
            < EXPORT_TOLERANCE * EXPORT_TOLERANCE + 1e-5 * self.area
    }
}

/// From the old file's coordinates to the new one's.
///
/// The identity is preferred unless another motion makes clearly more features coincide.
pub fn find(
    (old_part, old): (&ProductPart, &[Landmark]),
    (new_part, new): (&ProductPart, &[Landmark]),
) -> DAffine3 {
    let samples: Vec<_> = old
        .iter()
        .step_by(old.len().div_ceil(SAMPLES).max(1))
        .collect();
    let count_matches = |motion: DAffine3| {
        let meets = |sample: &&&Landmark| {
            let centre = motion.transform_point3(sample.centre);
            new.iter()
                .any(|other| other.lies_at(centre) && other.has_size_of(sample))
        };
        samples.iter().filter(meets).count()
    };
    let unmoved = count_matches(DAffine3::IDENTITY);
    if unmoved == samples.len() && unmoved > 0 {
        return DAffine3::IDENTITY;
    }
    let overlays = overlays(old_part, new_part);
    let envelope_stays = overlays
        .iter()
        .any(|(motion, fits)| *fits && motion.abs_diff_eq(DAffine3::IDENTITY, EXPORT_TOLERANCE));
    // A single feature that has moved to its mirrored place is no evidence that the part was
    // turned.
    let score = |&(motion, fits): &(DAffine3, bool)| {
        let (met, trace) = (
            count_matches(motion),
            motion.matrix3.x_axis.x + motion.matrix3.y_axis.y + motion.matrix3.z_axis.z,
        );
        let is_likely = met > unmoved + 1 || (fits && !envelope_stays && met >= unmoved);
        is_likely.then_some((
            met as f64
                + if trace > 3.0 - 1e-6 {
                    1.2
                } else {
                    0.01 * trace
                },
            motion,
        ))
    };
    let best = overlays
        .iter()
        .rev()
        .filter_map(score)
        .max_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or(DAffine3::IDENTITY, |(_, motion)| motion)
}

/// The motions that align the bounding boxes, for each rotation by right angles, and whether the
/// boxes then coincide. If they differ, they are aligned at their centres and at each corner.
fn overlays(old: &ProductPart, new: &ProductPart) -> Vec<(DAffine3, bool)> {
    let ((old_least, old_greatest), (least, greatest)) = (old.shape.bounds(), new.shape.bounds());
    let turns = AXIS_DIRECTIONS.into_iter().flat_map(|x| {
        AXIS_DIRECTIONS
            .into_iter()
            .filter(move |y| x.dot(*y) == 0.0)
            .map(move |y| DMat3::from_cols(x, y, x.cross(y)))
    });
    let shifted = |turn: DMat3| {
        let (a, b) = (turn * old_least, turn * old_greatest);
        let (low, high) = (least - a.min(b), greatest - a.max(b));
        let fits = low.abs_diff_eq(high, EXPORT_TOLERANCE);
        let corners = (0..8).filter(move |_| !fits).map(move |corner| {
            DVec3::select([1, 2, 4].map(|bit| corner & bit == 0).into(), low, high)
        });
        let motion = move |shift| {
            new.axes.to_file
                * DAffine3::from_mat3_translation(turn, shift)
                * old.axes.to_file.inverse()
        };
        [(low + high) / 2.0]
            .into_iter()
            .chain(corners)
            .map(move |shift| (motion(shift), fits))
    };
    turns.flat_map(shifted).collect()
}

//! Feature recognition: finds design features among the faces of a solid, by geometry alone.
//!
//! The solid is first turned into its own axes. Then each stage claims the faces that it can
//! explain, the most definite shapes first, so that every face ends in exactly one feature. The
//! stages are rules on the face adjacency graph, whose borders are convex, concave or smooth.
//!
//! | Stage | Claims |
//! | --- | --- |
//! | `rings` | Grooves in a face, and the steps and grooves of a turned part |
//! | `holes` | Bores with their counterbores, countersinks, bottoms and grooves |
//! | `bosses` | Round bosses |
//! | `body` | The faces of the box or cylinder |
//! | `cavities` | Floors with their walls, and walls that run right through |
//! | `edges` | Chamfers and fillets |
//! | `remainder` | Everything else, as `freeform` |

mod axes;
mod bands;
mod body;
mod bosses;
mod cavities;
mod cleared_area;
mod cuts;
mod edges;
mod family;
mod holes;
mod profile;
mod remainder;
mod rings;

use std::cell::RefCell;

use glam::{DAffine3, DVec3};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::geometry::ROUNDING_BIAS;
use crate::geometry::brep::Brep;
use crate::geometry::space::{AXIS_DIRECTIONS, Bounds};
use crate::tables::Thresholds;
use body::Body;

/// Lengths that differ by less than this, in mm, are meant to be equal. Thresholds are offset by
/// it, so that rounding never decides a case that was drawn exactly on one.
const EPSILON: f64 = 0.01;

pub struct Recognised {
    /// Maps the part's own coordinates to the file's. The solid and the features use the part's own.
    pub axes: DAffine3,
    pub solid: Brep,
    /// The body comes first.
    pub features: Vec<RecognisedFeature>,
}

/// A design feature, as a part file would describe it.
#[derive(Clone, Debug)]
pub struct RecognisedFeature {
    pub class: &'static str,
    pub keys: Vec<(&'static str, KeyValue)>,
    /// Indices into the solid's faces.
    pub faces: Vec<usize>,
}

/// The value of one key of a feature, before it is written in the file's units and axes.
#[derive(Clone, Debug)]
pub enum KeyValue {
    Length(f64),
    Angle(f64),
    Point(DVec3),
    Direction(DVec3),
    /// A length along each axis.
    Size(DVec3),
    Word(&'static str),
    Yes,
    /// The corners of an outline. Each z is the bulge of the side that starts at that corner.
    Profile(Vec<DVec3>),
    /// Indices into the solid's faces.
    Between([usize; 2]),
}

impl RecognisedFeature {
    fn new(class: &'static str, faces: Vec<usize>) -> Self {
        Self {
            class,
            keys: Vec::new(),
            faces,
        }
    }

    fn with(mut self, name: &'static str, key: KeyValue) -> Self {
        self.keys.push((name, key));
        self
    }

    fn length(self, name: &'static str, length: f64) -> Self {
        self.with(name, KeyValue::Length(snapped(length)))
    }

    fn placed(self, at: DVec3, axis: DVec3) -> Self {
        self.with("at", KeyValue::Point(at.map(snapped)))
            .with("axis", KeyValue::Direction(snapped_direction(axis)))
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        self.keys.iter().find_map(|(own, key)| match key {
            KeyValue::Length(number) | KeyValue::Angle(number) if *own == name => Some(*number),
            _ => None,
        })
    }

    pub fn vector(&self, name: &str) -> Option<DVec3> {
        self.keys.iter().find_map(|(own, key)| match key {
            KeyValue::Point(vector) | KeyValue::Direction(vector) | KeyValue::Size(vector)
                if *own == name =>
            {
                Some(*vector)
            }
            _ => None,
        })
    }
}

/// The classes that faces may not be given, because the reader refused them as those.
#[derive(Default)]
pub struct Exclusions {
    by_class: FxHashSet<(usize, &'static str)>,
    freeform: FxHashSet<usize>,
}

impl Exclusions {
    /// Leaves the faces of this feature to the other classes.
    pub fn exclude_class(&mut self, feature: &RecognisedFeature) {
        (self.by_class).extend(feature.faces.iter().map(|&face| (face, feature.class)));
    }

    /// Leaves these faces to the body and `freeform`.
    pub fn make_freeform(&mut self, faces: &[usize]) {
        self.freeform.extend(faces);
    }

    fn allow(&self, face: usize, class: &'static str) -> bool {
        matches!(class, "box" | "cylinder" | "freeform")
            || !(self.freeform.contains(&face) || self.by_class.contains(&(face, class)))
    }
}

pub fn recognise(in_file: &Brep, thresholds: &Thresholds, exclusions: &Exclusions) -> Recognised {
    let (axes, radius) = axes::own_axes(in_file, thresholds);
    let solid = in_file.moved(axes.inverse());
    let mut claims = Claims::new(&solid, Body::around(&solid, radius), thresholds, exclusions);
    rings::face_grooves(&mut claims);
    holes::claim(&mut claims);
    rings::turned(&mut claims);
    bosses::claim(&mut claims);
    body::claim(&mut claims);
    rings::reserve_profiles(&mut claims);
    cavities::claim(&mut claims);
    edges::claim(&mut claims, edges::Strictness::Loose);
    remainder::claim(&mut claims);
    let features = claims.in_order();
    Recognised {
        axes,
        solid,
        features,
    }
}

/// A solid, and the features that have claimed its faces so far.
struct Claims<'a> {
    solid: &'a Brep,
    body: Body,
    thresholds: &'a Thresholds,
    exclusions: &'a Exclusions,
    /// The envelope of the whole solid, which bosses can make larger than the body.
    bounds: Bounds,
    features: Vec<RecognisedFeature>,
    owners: Vec<Option<usize>>,
    /// Faces that no cavity may take: the blends at the foot of its walls, and turned profiles.
    is_reserved: Vec<bool>,
    reachable: RefCell<FxHashMap<(usize, [i64; 3]), bool>>,
}

impl<'a> Claims<'a> {
    fn new(
        solid: &'a Brep,
        body: Body,
        thresholds: &'a Thresholds,
        exclusions: &'a Exclusions,
    ) -> Self {
        Self {
            thresholds,
            exclusions,
            solid,
            bounds: body.bounds,
            body,
            features: Vec::new(),
            is_reserved: vec![false; solid.faces.len()],
            owners: vec![None; solid.faces.len()],
            reachable: RefCell::default(),
        }
    }

    fn is_free(&self, face: usize) -> bool {
        self.owners[face].is_none()
    }

    fn free(&self) -> Vec<usize> {
        (0..self.owners.len())
            .filter(|&face| self.is_free(face))
            .collect()
    }

    fn class_of(&self, face: usize) -> Option<&'static str> {
        self.owners[face].map(|owner| self.features[owner].class)
    }

    /// Adds a feature, unless its class is excluded. Faces that are claimed already stay as they are.
    fn add(&mut self, mut feature: RecognisedFeature) {
        let faces = std::mem::take(&mut feature.faces);
        if (faces.iter()).any(|&face| !self.exclusions.allow(face, feature.class)) {
            return;
        }
        self.features.push(feature);
        faces
            .into_iter()
            .for_each(|face| self.give(face, self.features.len() - 1));
    }

    fn give(&mut self, face: usize, feature: usize) {
        if self.is_free(face) && self.exclusions.allow(face, self.features[feature].class) {
            self.owners[face] = Some(feature);
            self.features[feature].faces.push(face);
        }
    }

    fn is_reachable(&self, face: usize, direction: DVec3) -> bool {
        let key = (face, (direction * 1e6).round().as_i64vec3().to_array());
        *self
            .reachable
            .borrow_mut()
            .entry(key)
            .or_insert_with(|| self.solid.is_reachable(face, direction))
    }

    /// The tool directions to try: those along the axes, then the axes of slanted features.
    fn directions(&self) -> Vec<DVec3> {
        let mut directions = AXIS_DIRECTIONS.to_vec();
        for axis in self
            .features
            .iter()
            .filter_map(|feature| feature.vector("axis"))
        {
            if directions.iter().all(|known| known.distance(axis) > 1e-3) {
                directions.push(axis);
            }
        }
        directions
    }

    /// Sorts the features by class, size and place, so that the order of a file's faces has no effect.
    fn in_order(self) -> Vec<RecognisedFeature> {
        const CLASSES: [&str; 15] = [
            "box",
            "cylinder",
            "outline",
            "turned_step",
            "step",
            "boss",
            "pocket",
            "slot",
            "counterbore",
            "hole",
            "groove",
            "face_groove",
            "freeform",
            "chamfer",
            "fillet",
        ];
        let mut features = self.features;
        features.retain(|feature| {
            !feature.faces.is_empty() || matches!(feature.class, "box" | "cylinder")
        });
        features.sort_by_cached_key(|feature| {
            let points = feature
                .faces
                .iter()
                .flat_map(|&face| self.solid[face].points.iter().copied());
            let place = feature
                .vector("at")
                .unwrap_or_else(|| Bounds::around(points).centre());
            let coarse = |length: f64| (length * 10.0 + ROUNDING_BIAS).round() as i64;
            let size = ["diameter", "radius", "size"]
                .into_iter()
                .find_map(|name| feature.number(name))
                .unwrap_or_default();
            (
                CLASSES.iter().position(|&class| class == feature.class),
                (-size * 1e3).round() as i64,
                [-place.z, place.y, place.x].map(coarse),
            )
        });
        features
    }
}

/// Rounds a length to the metric or inch figure that it differs from only by numerical noise.
fn snapped(length: f64) -> f64 {
    let grids = [
        (0.01, 2e-4),
        (0.0254, 1e-4),
        (25.4 / 128.0, 1e-4),
        (1e-4, 1.0),
    ];
    let on_grid = |(step, slack): (f64, f64)| {
        Some((length / step).round() * step).filter(|round| (round - length).abs() <= slack)
    };
    (grids.into_iter().find_map(on_grid).unwrap_or(length) * 1e7).round() / 1e7 + 0.0
}

/// Rounds a direction, so that one which is nearly along an axis or a plane of two is exactly so.
fn snapped_direction(direction: DVec3) -> DVec3 {
    direction
        .map(|share| {
            if share.abs() < 1e-4 {
                0.0
            } else {
                (share * 1e6).round() / 1e6
            }
        })
        .normalize_or(direction)
}

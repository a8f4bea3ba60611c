//! Turned steps, grooves and sleeves: features that are reached from an end of the part.

use glam::DVec2;

use crate::analysis::Facts;
use crate::analysis::analyser::FramedApproach;
use crate::geometry::space::{EVERYWHERE, Frame, Line};
use crate::geometry::{CONTACT_TOLERANCE, MIN_THICKNESS, extremes};
use crate::import::part::feature_volume::{Effect, FeatureVolume};
use crate::import::part::volumes::FeatureVolumes;
use crate::import::part::{FaceName, FaceRef};

pub fn study(volumes: &FeatureVolumes, index: usize) -> (Facts, Vec<FramedApproach>) {
    let ring = &volumes[index];
    let inside = ring.is_inner_ring();
    let mut ends = vec![
        End::new(volumes, index, ring.frame),
        End::new(volumes, index, ring.frame.reversed().lowered(-ring.length)),
    ];
    let groove = ends.iter().all(|end| !end.open);
    ends.retain(|end| end.open || (groove && (!inside || end.has_bore)));
    // A thread that starts at one end is not cut from the other, over the plain part of the bar.
    if ring.effect == Effect::Marks && ends.iter().any(End::is_flush) {
        ends.retain(End::is_flush);
    }
    let cylinders = cylinders(volumes, ring, groove);
    let mut accesses: Vec<_> = ends
        .iter()
        .map(|end| end.access(volumes, index, inside, groove, &cylinders))
        .collect();
    accesses.sort_by(|a, b| a.approach.depth.total_cmp(&b.approach.depth));

    let entry = if inside {
        bore_wall(volumes, index)
    } else {
        Some(outer_wall(volumes, &cylinders))
    };
    (
        Facts {
            depth: ring.length,
            entry,
            ..Facts::default()
        },
        accesses,
    )
}

/// A ring as seen from one end of the part.
struct End {
    /// Points inwards, from where the ring begins.
    frame: Frame,
    /// Whether nothing stands before it.
    open: bool,
    /// Whether nothing stands before it on its axis.
    has_bore: bool,
    /// The depths between which there is material at its diameter, before any cut.
    material: (f64, f64),
}

impl End {
    fn new(volumes: &FeatureVolumes, index: usize, frame: Frame) -> Self {
        let ring = &volumes[index];
        let contour_points = ring.contour.sample_points();
        let lines = |offset: f64| {
            contour_points
                .iter()
                .map(move |contour_point| frame.line(contour_point.beside(offset)))
        };
        let clear = |line| is_clear(volumes, line, 0.0, volumes.others(index));
        let void_side = if ring.is_inner_ring() {
            -CONTACT_TOLERANCE
        } else {
            CONTACT_TOLERANCE
        };
        let cut_side = if ring.effect == Effect::Marks {
            -CONTACT_TOLERANCE
        } else {
            void_side
        };
        let envelope = lines(cut_side).flat_map(|line| volumes.envelope(line));
        let (first, last) =
            extremes(envelope.flat_map(|interval| [interval.from.t, interval.to.t]));
        Self {
            frame,
            open: lines(void_side).all(clear),
            has_bore: clear(frame.line(DVec2::ZERO)),
            material: if first < last {
                (first, last)
            } else {
                (0.0, ring.length)
            },
        }
    }

    fn is_flush(&self) -> bool {
        self.material.0 > -CONTACT_TOLERANCE
    }

    fn access(
        &self,
        volumes: &FeatureVolumes,
        index: usize,
        inside: bool,
        groove: bool,
        cylinders: &[usize],
    ) -> FramedApproach {
        let Self {
            frame,
            material: (first, last),
            ..
        } = *self;
        let length = volumes[index].length;
        let mut hosts = cylinders.to_vec();
        let axis = frame.line(DVec2::ZERO);
        let mut bored = [length / 2.0, 0.0]
            .into_iter()
            .filter(|&t| inside && is_clear(volumes, axis, t, volumes.others(index)));
        hosts.extend(
            bored
                .next()
                .map(|t| bores_before(volumes, index, axis, t))
                .unwrap_or_default(),
        );
        let part_end = -volumes.reach(-frame.axis) - frame.origin.dot(frame.axis);
        FramedApproach::new(
            frame,
            if groove && !inside { part_end } else { first },
            length.min(last),
            hosts,
            None,
        )
    }
}

/// The bosses and turned steps on whose cylinders an outer ring or a sleeve lies.
fn cylinders(volumes: &FeatureVolumes, ring: &FeatureVolume, groove: bool) -> Vec<usize> {
    if !ring.is_outer_ring() {
        return ring
            .rests_on
            .into_iter()
            .filter(|&cylinder| cylinder != volumes.body)
            .collect();
    }
    volumes.select(|other| {
        let (from, to) = ring.frame.depths_of(&other.frame, other.length);
        let overlaps = from.max(0.0) + MIN_THICKNESS < to.min(ring.length);
        let covers = from < CONTACT_TOLERANCE && to > ring.length - CONTACT_TOLERANCE;
        let wider = other.is_coaxial(ring) && other.radius() > ring.radius();
        wider && overlaps && (other.form.is_boss() || (other.is_outer_ring() && (covers || groove)))
    })
}

/// The narrowest cylinder that an outer ring is cut into.
fn outer_wall(volumes: &FeatureVolumes, cylinders: &[usize]) -> FaceRef {
    let radius = |i: usize| volumes[i].radius().unwrap_or(0.0);
    let narrowest = cylinders
        .iter()
        .copied()
        .min_by(|&a, &b| radius(a).total_cmp(&radius(b)));
    FaceRef {
        feature: narrowest.unwrap_or(volumes.body),
        face: FaceName::Wall,
    }
}

/// The wall of the bore that an inner ring is cut into.
fn bore_wall(volumes: &FeatureVolumes, index: usize) -> Option<FaceRef> {
    let FeatureVolume { frame, length, .. } = volumes[index];
    let radial = Line::new(
        frame.point(DVec2::ZERO, length / 2.0),
        frame.vector(DVec2::X),
    );
    let material = volumes.trace(radial, EVERYWHERE, volumes.others(index));
    let wall = material.iter().find(|interval| interval.to.t > 0.0)?.from;
    (wall.t > 0.0).then(|| FaceRef::of(&wall.surface))
}

/// Whether the `present` features leave no material on a line before `start`.
fn is_clear(
    volumes: &FeatureVolumes,
    line: Line,
    start: f64,
    present: impl Fn(usize) -> bool,
) -> bool {
    let material = volumes.trace(line, f64::NEG_INFINITY..start, present);
    material
        .first()
        .is_none_or(|interval| interval.from.t > start - MIN_THICKNESS)
}

/// The fewest other cuts that between them clear a ring's axis up to `start`.
fn bores_before(volumes: &FeatureVolumes, ring: usize, axis: Line, start: f64) -> Vec<usize> {
    let met = volumes.along(axis, f64::NEG_INFINITY..start - MIN_THICKNESS);
    let mut kept: Vec<_> = met
        .filter(|&i| volumes[i].effect == Effect::Cuts && volumes.others(ring)(i))
        .collect();
    // Small cuts are the first to be tried without, so that a bore is kept and not its pilot hole.
    let size = |cut: usize| volumes.bounds(cut).size().element_product();
    kept.sort_by(|&a, &b| size(a).total_cmp(&size(b)).then(a.cmp(&b)));
    for cut in kept.clone() {
        if is_clear(volumes, axis, start, |i| {
            volumes[i].is_envelope() || (i != cut && kept.contains(&i))
        }) {
            kept.retain(|&other| other != cut);
        }
    }
    kept
}

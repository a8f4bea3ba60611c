//! Turned steps, grooves and sleeves: features that are reached from an end of the part.

use glam::DVec2;

use crate::analysis::Facts;
use crate::analysis::survey::Access;
use crate::geometry::space::{EVERYWHERE, Frame, Line};
use crate::geometry::{SEATED, SKIN, extremes};
use crate::import::part::feature::{Feature, Role};
use crate::import::part::scene::Scene;
use crate::import::part::{FaceName, FaceRef};

pub fn study(scene: &Scene, index: usize) -> (Facts, Vec<Access>) {
    let ring = &scene[index];
    let inside = ring.is_inner_ring();
    let mut ends = vec![
        End::new(scene, index, ring.frame),
        End::new(scene, index, ring.frame.reversed().lowered(-ring.length)),
    ];
    let groove = ends.iter().all(|end| !end.open);
    ends.retain(|end| end.open || (groove && (!inside || end.has_bore)));
    // A thread that starts at one end is not cut from the other, over the plain part of the bar.
    if ring.role == Role::Marks && ends.iter().any(End::is_flush) {
        ends.retain(End::is_flush);
    }
    let cylinders = cylinders(scene, ring, groove);
    let mut accesses: Vec<_> = ends
        .iter()
        .map(|end| end.access(scene, index, inside, groove, &cylinders))
        .collect();
    accesses.sort_by(|a, b| a.approach.depth.total_cmp(&b.approach.depth));

    let entry = if inside {
        bore_wall(scene, index)
    } else {
        Some(outer_wall(scene, &cylinders))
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
    fn new(scene: &Scene, index: usize, frame: Frame) -> Self {
        let ring = &scene[index];
        let stations = ring.contour.stations();
        let lines = |offset: f64| {
            stations
                .iter()
                .map(move |station| frame.line(station.beside(offset)))
        };
        let clear = |line| is_clear(scene, line, 0.0, scene.others(index));
        let void_side = if ring.is_inner_ring() {
            -SEATED
        } else {
            SEATED
        };
        let cut_side = if ring.role == Role::Marks {
            -SEATED
        } else {
            void_side
        };
        let envelope = lines(cut_side).flat_map(|line| scene.envelope(line));
        let (first, last) = extremes(envelope.flat_map(|stretch| [stretch.from.t, stretch.to.t]));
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
        self.material.0 > -SEATED
    }

    fn access(
        &self,
        scene: &Scene,
        index: usize,
        inside: bool,
        groove: bool,
        cylinders: &[usize],
    ) -> Access {
        let Self {
            frame,
            material: (first, last),
            ..
        } = *self;
        let length = scene[index].length;
        let mut hosts = cylinders.to_vec();
        let axis = frame.line(DVec2::ZERO);
        let mut bored = [length / 2.0, 0.0]
            .into_iter()
            .filter(|&t| inside && is_clear(scene, axis, t, scene.others(index)));
        hosts.extend(
            bored
                .next()
                .map(|t| bores_before(scene, index, axis, t))
                .unwrap_or_default(),
        );
        let part_end = -scene.reach(-frame.axis) - frame.origin.dot(frame.axis);
        Access::new(
            frame,
            if groove && !inside { part_end } else { first },
            length.min(last),
            hosts,
            None,
        )
    }
}

/// The bosses and turned steps on whose cylinders an outer ring or a sleeve lies.
fn cylinders(scene: &Scene, ring: &Feature, groove: bool) -> Vec<usize> {
    if !ring.is_outer_ring() {
        return ring
            .rests_on
            .into_iter()
            .filter(|&cylinder| cylinder != scene.body)
            .collect();
    }
    scene.select(|other| {
        let (from, to) = ring.frame.depths_of(&other.frame, other.length);
        let overlaps = from.max(0.0) + SKIN < to.min(ring.length);
        let covers = from < SEATED && to > ring.length - SEATED;
        let wider = other.is_coaxial(ring) && other.radius() > ring.radius();
        wider && overlaps && (other.form.is_boss() || (other.is_outer_ring() && (covers || groove)))
    })
}

/// The narrowest cylinder that an outer ring is cut into.
fn outer_wall(scene: &Scene, cylinders: &[usize]) -> FaceRef {
    let radius = |i: usize| scene[i].radius().unwrap_or(0.0);
    let narrowest = cylinders
        .iter()
        .copied()
        .min_by(|&a, &b| radius(a).total_cmp(&radius(b)));
    FaceRef {
        feature: narrowest.unwrap_or(scene.body),
        face: FaceName::Wall,
    }
}

/// The wall of the bore that an inner ring is cut into.
fn bore_wall(scene: &Scene, index: usize) -> Option<FaceRef> {
    let Feature { frame, length, .. } = scene[index];
    let radial = Line::new(
        frame.point(DVec2::ZERO, length / 2.0),
        frame.vector(DVec2::X),
    );
    let material = scene.trace(radial, EVERYWHERE, scene.others(index));
    let wall = material.iter().find(|stretch| stretch.to.t > 0.0)?.from;
    (wall.t > 0.0).then(|| wall.surface.face())
}

/// Whether the `present` features leave no material on a line before `start`.
fn is_clear(scene: &Scene, line: Line, start: f64, present: impl Fn(usize) -> bool) -> bool {
    let material = scene.trace(line, f64::NEG_INFINITY..start, present);
    material
        .first()
        .is_none_or(|stretch| stretch.from.t > start - SKIN)
}

/// The fewest other cuts that between them clear a ring's axis up to `start`.
fn bores_before(scene: &Scene, ring: usize, axis: Line, start: f64) -> Vec<usize> {
    let met = scene.along(axis, f64::NEG_INFINITY..start - SKIN);
    let mut kept: Vec<_> = met
        .filter(|&i| scene[i].role == Role::Cuts && scene.others(ring)(i))
        .collect();
    // Small cuts are the first to be tried without, so that a bore is kept and not its pilot hole.
    let size = |cut: usize| scene.bounds(cut).size().element_product();
    kept.sort_by(|&a, &b| size(a).total_cmp(&size(b)).then(a.cmp(&b)));
    for cut in kept.clone() {
        if is_clear(scene, axis, start, |i| {
            scene[i].is_envelope() || (i != cut && kept.contains(&i))
        }) {
            kept.retain(|&other| other != cut);
        }
    }
    kept
}

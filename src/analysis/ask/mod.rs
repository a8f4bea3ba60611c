//! The questions that rules ask of a part.
//!
//! Each feature is first studied alone, which gives its depth, its faces and the ways to it. Those
//! ways name hosts, and the remaining facts are taken on the workpiece that the hosts leave.

mod boss;
mod edge;
mod hosts;
pub mod modelled;
mod outline;
mod ring;
pub mod sides;
mod skyline;
mod sunk;
mod touch;
mod wall;

use super::{Approach, BodySide, Facts};
use crate::geometry::space::Frame;
use crate::geometry::tidy;
use crate::import::part::Form;
use crate::import::part::feature::{Feature, Role};
use crate::import::part::meshed::Meshed;
use crate::import::part::scene::Scene;
use hosts::Hosts;
use skyline::{Footprint, Workpieces};
use touch::Touches;

/// An approach, with what is needed to find its skyline.
struct Way {
    approach: Approach,
    /// Its axis is the approach's direction, and its plane is where the cut starts.
    frame: Frame,
    /// `None` for turning, where nothing stands before the start.
    footprint: Option<Footprint>,
}

impl Way {
    /// A square approach to a cut between two depths in `frame`.
    fn new(
        frame: Frame,
        start: f64,
        end: f64,
        mut hosts: Vec<usize>,
        footprint: Option<Footprint>,
    ) -> Self {
        hosts.sort_unstable();
        hosts.dedup();
        let approach = Approach {
            direction: frame.axis + 0.0,
            depth: tidy(end - start),
            hosts,
            ..Approach::default()
        };
        Self {
            approach,
            frame: frame.lowered(start),
            footprint,
        }
    }
}

/// The facts of every feature.
pub fn facts(scene: &Scene, part: &Meshed, sides: &[BodySide]) -> Vec<Facts> {
    let touches = Touches::of(&part.rough);
    let studied = (0..scene.features.len()).map(|index| study(scene, &touches, index));
    let (mut all, mut ways): (Vec<_>, Vec<_>) = studied.unzip();
    let hosts = Hosts::settle(&mut ways);
    let crossings = touches.crossings(scene, &all, &hosts);

    let mut workpieces = Workpieces::new(scene, part, sides);
    for (index, (ways, crosses)) in ways.into_iter().zip(crossings).enumerate() {
        let (feature, facts) = (&scene[index], &mut all[index]);
        facts.approaches = ways
            .into_iter()
            .filter_map(|way| workpieces.survey(index, facts.entry, way, &hosts))
            .collect();
        facts.crosses = crosses;
        if index != scene.body && !feature.is_edge() {
            facts.wall = wall::thinnest(scene, &touches, index, facts);
        }
        if !feature.is_edge() {
            facts.coaxial = feature.is_coaxial(&scene[scene.body]);
        }
        if let Some(bore) = part.bores.get(&index) {
            facts.volume = bore.volume;
        } else if feature.role == Role::Cuts && !feature.is_edge() {
            let removed = part.removed_by(scene, index, &hosts.all_of(index));
            facts.volume = removed.volume();
            facts.outline =
                outline::measure(scene, index, facts.depth, &removed, &hosts.sure_of(index));
        }
        facts.volume = tidy(facts.volume);
    }
    for index in scene.select(Feature::is_edge) {
        all[index].edge = Some(edge::measure(scene, index, &all, &hosts.sure_of(index)));
    }
    all
}

/// What can be said of a feature before any other's hosts are known.
fn study(scene: &Scene, touches: &Touches, index: usize) -> (Facts, Vec<Way>) {
    match scene[index].form {
        Form::Box { .. } | Form::Cylinder { .. } => body(scene, index),
        Form::Boss { .. } => boss::study(scene, index),
        Form::Hole { .. }
        | Form::Prism { .. }
        | Form::Annulus { .. }
        | Form::Relief { .. }
        | Form::Sculpted { .. } => sunk::study(scene, touches, index),
        Form::Ring { .. } | Form::Sleeve { .. } => ring::study(scene, index),
        Form::Chamfer { .. } | Form::Fillet { .. } => edge::study(scene, index),
    }
}

fn body(scene: &Scene, index: usize) -> (Facts, Vec<Way>) {
    let depth = scene[index].length;
    let volume = match scene[index].form {
        Form::Box { size, .. } => size.element_product(),
        _ => boss::section(&scene[index]) * depth,
    };
    (
        Facts {
            volume,
            depth,
            ..Facts::default()
        },
        Vec::new(),
    )
}

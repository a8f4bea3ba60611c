//! Chamfers and fillets: the directions from which a tool can cut them.

use glam::DVec3;

use super::{edge_room, edge_size};
use crate::analysis::analyser::{Analyser, FramedApproach};
use crate::analysis::footprint::Footprint;
use crate::analysis::{EdgeFacts, Facts, rim};
use crate::geometry::brep::{Border, Convexity};
use crate::geometry::space::{AXIS_DIRECTIONS, Frame, aligned, parallel};
use crate::geometry::{CONTACT_TOLERANCE, extremes, least, round_length};
use crate::import::part::Form;

/// A chamfer or a fillet.
pub struct Blend<'a> {
    pub analyser: &'a Analyser<'a>,
    pub index: usize,
    /// A chamfer's setback, or a fillet's radius.
    pub size: f64,
    pub is_fillet: bool,
    pub is_concave: bool,
}

pub fn study(analyser: &Analyser<'_>, index: usize) -> (Facts, Vec<FramedApproach>) {
    let (size, is_fillet) = match analyser.volumes[index].form {
        Form::Fillet { radius, .. } => (radius, true),
        Form::Chamfer { size, .. } => (size, false),
        _ => return Default::default(),
    };
    // A blend that a larger one on its edge has wholly cut away is reached as that one is.
    let has_faces = |&blend: &usize| {
        analyser.volumes[blend].is_edge() && !analyser.part.faces_of(blend).is_empty()
    };
    let is_on_same_edge = |&other: &usize| {
        analyser.volumes[other]
            .form
            .between()
            .zip(analyser.volumes[index].form.between())
            .is_some_and(|(a, b)| a.iter().all(|face| b.contains(face)))
    };
    let Some(index) = [index]
        .into_iter()
        .chain((0..analyser.part.forms.len()).filter(is_on_same_edge))
        .find(has_faces)
    else {
        return Default::default();
    };
    let faces = analyser.part.faces_of(index);
    let blend = Blend {
        analyser,
        index,
        size,
        is_fillet,
        is_concave: !analyser.solid.is_convex_blend(faces),
    };
    let turning_axis = analyser.turning_axis(index);
    let mut directions = blend.reachable_directions(turning_axis.is_some());
    // A form tool serves only where the edge is square to it, so other head-on directions are then dropped.
    let square: Vec<_> = directions
        .iter()
        .copied()
        .filter(|&direction| blend.is_square(direction))
        .collect();
    directions.retain(|direction| {
        square.is_empty() || square.contains(direction) || blend.is_sideways(*direction)
    });
    directions.sort_by_key(|&direction| blend.is_sideways(direction));
    let is_radial = directions.is_empty() && turning_axis.is_some();
    if is_radial {
        directions = AXIS_DIRECTIONS[..2].to_vec();
    }

    let measured = edge_size::measure(&blend, &square, turning_axis);
    let is_head_on = directions
        .iter()
        .any(|&direction| !blend.is_sideways(direction));
    let edge = EdgeFacts {
        // Rules take a right angle to mean that a form tool fits, which needs a square direction too.
        angle: if square.is_empty()
            && is_head_on
            && !is_radial
            && (measured.edge.angle - 90.0).abs() < 2.0
        {
            88.0
        } else {
            measured.edge.angle
        },
        mitres: blend.mitres(),
        room: least(
            directions
                .iter()
                .filter_map(|&direction| edge_room::room(&blend, direction)),
        ),
        drop: blend.is_concave.then_some(0.0),
        ..measured.edge
    };
    let first_floor = directions.first().and_then(|&first| {
        analyser.face_beyond_longest(
            analyser
                .borders(index)
                .filter(|border| analyser.solid[border.other].is_floor(first)),
        )
    });
    let facts = Facts {
        volume: measured.volume,
        depth: size,
        entry: first_floor.or_else(|| analyser.face_beyond_longest(analyser.borders(index))),
        coaxial: turning_axis.is_some(),
        edge: Some(edge),
        ..Facts::default()
    };
    let mut accesses: Vec<_> = directions
        .into_iter()
        .map(|direction| blend.access(direction, is_radial))
        .collect();
    let whole_corners: Vec<_> = accesses
        .iter()
        .filter_map(|access| blend.whole_corner(access))
        .collect();
    accesses.extend(whole_corners);
    (facts, accesses)
}

impl Blend<'_> {
    /// The directions from which a tool reaches the blend, among the part's own axes and the normals
    /// of the flat faces beside it.
    fn reachable_directions(&self, is_turned: bool) -> Vec<DVec3> {
        let analyser = self.analyser;
        let mut directions = AXIS_DIRECTIONS[..if is_turned { 2 } else { 6 }].to_vec();
        for normal in analyser
            .borders(self.index)
            .filter_map(|border| analyser.solid[border.other].surface.normal())
        {
            let direction = (-normal * 1e6).round().normalize() + 0.0;
            if directions
                .iter()
                .all(|known| known.distance(direction) > 1e-3)
            {
                directions.push(direction);
            }
        }
        directions.retain(|&direction| analyser.is_reachable(self.index, direction));
        directions
    }

    /// Whether a tool that points in this direction lies along the edge.
    pub fn is_sideways(&self, direction: DVec3) -> bool {
        self.analyser
            .faces(self.index)
            .all(|face| face.is_wall(direction))
    }

    /// Whether a chamfer lies at 45° to a tool all along, or a fillet turns from facing it to its side.
    fn is_square(&self, direction: DVec3) -> bool {
        let (analyser, index) = (self.analyser, self.index);
        let (least, most) = extremes(
            analyser
                .faces(index)
                .flat_map(|face| <[f64; 2]>::from(face.normal_range(direction))),
        );
        let floors: Vec<_> = analyser
            .borders(index)
            .filter(|border| analyser.solid[border.other].is_floor(direction))
            .collect();
        let top = analyser.span(index, direction).0;
        let is_on_top = |border: &&Border| {
            border
                .points()
                .all(|point| point.dot(direction) < top + CONTACT_TOLERANCE)
        };
        let wanted = if self.is_fillet {
            (-1.0, 0.0)
        } else {
            (-0.5f64.sqrt(), -0.5f64.sqrt())
        };
        !floors.is_empty()
            && (self.is_fillet || floors.iter().all(is_on_top))
            && (least - wanted.0).abs() < 0.02
            && (most - wanted.1).abs() < 0.02
    }

    /// The sharp inner corners between its own faces.
    fn mitres(&self) -> usize {
        let borders = self
            .analyser
            .faces(self.index)
            .flat_map(|face| &face.borders);
        borders
            .filter(|border| {
                border.convexity == Convexity::Concave && self.analyser.owner(border) == self.index
            })
            .count()
            .div_ceil(2)
    }

    /// A corner of the body that other cuts have shortened can also be cut before them, over its whole length.
    fn whole_corner(&self, shortened: &FramedApproach) -> Option<FramedApproach> {
        let (analyser, direction) = (self.analyser, shortened.frame.axis);
        let (start, end) = (
            -analyser.volumes.reach(-direction),
            analyser.volumes.reach(direction),
        );
        let is_corner = analyser.volumes[self.index]
            .form
            .between()?
            .iter()
            .all(|face| face.feature == analyser.volumes.body);
        let is_shortened = shortened.approach.depth < end - start - CONTACT_TOLERANCE;
        (shortened.approach.sideways
            && is_corner
            && is_shortened
            && analyser.is_reachable(self.index, -direction))
        .then(|| {
            let mut access = FramedApproach::new(
                Frame::around_axis(DVec3::ZERO, direction),
                start,
                end,
                Vec::new(),
                None,
            );
            (access.approach.sideways, access.approach.widest) = (true, shortened.approach.widest);
            access
        })
    }

    /// Whether the feature beyond one of its borders must be cut before a tool comes in this direction.
    fn needs(&self, border: &Border, direction: DVec3) -> bool {
        let (analyser, owner) = (self.analyser, self.analyser.owner(border));
        let feature = &analyser.volumes[owner];
        if owner == analyser.volumes.body
            || feature.is_edge()
            || analyser.ranks[owner] > analyser.ranks[self.index]
        {
            return false;
        }
        // A tool that lies along the edge needs nothing cleared past the edge's far end.
        if self.is_sideways(direction) {
            return !analyser.solid[border.other].is_floor(-direction)
                && (!feature.form.is_hole() || self.is_on(owner));
        }
        // A hole, or a cut from another side, that only breaks into the blend may be made at any time.
        let is_followed = border.convexity == Convexity::Smooth || border.is_level(direction);
        let is_named = analyser.volumes[self.index]
            .form
            .between()
            .is_some_and(|faces| faces.iter().any(|face| face.feature == owner));
        match feature.form {
            Form::Hole { .. } => self.is_on(owner),
            Form::Prism { axis, .. } => is_followed || is_named || parallel(axis, direction),
            _ => true,
        }
    }

    /// Whether it blends an edge of this feature.
    fn is_on(&self, feature: usize) -> bool {
        self.analyser
            .part
            .faces_of(self.index)
            .iter()
            .any(|&face| rim::is_blend_of(self.analyser, face, feature))
    }

    fn access(&self, direction: DVec3, is_radial: bool) -> FramedApproach {
        let (analyser, volumes, index) = (self.analyser, self.analyser.volumes, self.index);
        let (top, bottom) = analyser.span(index, direction);
        let mut hosts: Vec<_> = analyser
            .borders(index)
            .filter(|border| self.needs(border, direction))
            .map(|border| analyser.owner(border))
            .collect();
        let has_floor = analyser.borders(index).any(|border| {
            analyser.solid[border.other].is_floor(direction)
                && volumes[analyser.owner(border)].form.is_axial_cut()
        });
        // On the floor of a pocket the tool stays within that pocket, whatever is cut from another side.
        let is_near_tool = |&cut: &usize| {
            !(has_floor && self.is_concave) || aligned(volumes[cut].frame.axis, direction)
        };
        hosts.extend(
            analyser
                .cuts_beside(index, direction)
                .into_iter()
                .filter(is_near_tool),
        );
        let points: Vec<_> = analyser
            .samples(index)
            .into_iter()
            .step_by(4)
            .map(|(_, beside)| beside)
            .filter(|_| !is_radial)
            .collect();
        let (over, start) = analyser.hosts_over(index, &points, direction, top, false);
        hosts.extend(over);
        // The cut that makes a floor also clears what lies over the floor's own edge.
        let start = if has_floor { top } else { start };
        let frame = Frame::around_axis(DVec3::ZERO, direction);
        let mut access = FramedApproach::new(
            frame,
            start,
            bottom,
            hosts,
            Some(Footprint::of_faces(analyser, index, &frame)),
        );
        access.approach.radial = is_radial;
        if self.is_sideways(direction) {
            access.approach.sideways = true;
            access.approach.widest = edge_room::widest_along(self, direction);
        } else {
            access.approach.cover = round_length(top - start);
        }
        access
    }
}

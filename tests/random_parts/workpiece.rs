//! The material that is there at one step of a plan, and whether a tool stays clear of it.

use std::f64::consts::TAU;

use glam::DVec2;

use super::part::{Part, Section, Way};

/// A tool may touch a wall, but not overlap it by this much.
const TOUCH: f64 = 0.01;

/// Space that a tool has cleared, between two levels along its way.
#[derive(Clone, Copy, Debug)]
pub struct Void {
    pub way: Way,
    pub section: Section,
    pub from: f64,
    pub to: f64,
}

pub struct Workpiece<'a> {
    part: &'a Part,
    /// What is still to be faced off the side that a tool meets, in the order of `Way::all`.
    spare: [f64; 6],
    voids: Vec<Void>,
}

impl<'a> Workpiece<'a> {
    pub fn new(part: &'a Part) -> Self {
        Self {
            part,
            spare: [0.0; 6],
            voids: Vec::new(),
        }
    }

    pub fn spare(&mut self, way: Way) -> &mut f64 {
        &mut self.spare[Self::side(way)]
    }

    fn side(way: Way) -> usize {
        2 * way.axis + usize::from(way.sign > 0.0)
    }

    pub fn clear(&mut self, void: Void) {
        self.voids.push(void);
    }

    /// The level of the first material that a disc meets, coming down on any of these places.
    pub fn first_met(&self, way: Way, places: &[DVec2], diameter: f64) -> f64 {
        let radius = diameter / 2.0 - TOUCH;
        let disc: Vec<_> = compass(16)
            .flat_map(|direction| [1.0, 0.7, 0.4].map(|share| direction * radius * share))
            .collect();
        let covered = places
            .iter()
            .flat_map(|place| disc.iter().map(move |offset| place + offset));
        covered
            .map(|place| self.surface(way, place))
            .fold(f64::INFINITY, f64::min)
    }

    /// The level of the first material on a line. Cuts across the line count as not made, which
    /// errs on the safe side.
    fn surface(&self, way: Way, place: DVec2) -> f64 {
        let part = self.part;
        let size = way.across(part.size);
        let on_body = if part.round {
            place.length() < size.x / 2.0
        } else {
            place.cmpgt(DVec2::ZERO).all() && place.cmplt(size).all()
        };
        if !on_body {
            return f64::INFINITY;
        }
        let mut level = part.face(way) - self.spare[Self::side(way)];
        if let Some(boss) = part
            .boss()
            .filter(|boss| boss.way == way && boss.section.contains(place))
        {
            level = level.min(boss.mouth);
        }
        let voids = || {
            let on_line = |void: &&Void| void.way.axis == way.axis && void.section.contains(place);
            self.voids.iter().filter(on_line).map(|void| {
                if void.way == way {
                    (void.from, void.to)
                } else {
                    (-void.to, -void.from)
                }
            })
        };
        while let Some((_, to)) = voids().find(|&(from, to)| from <= level + TOUCH && to > level) {
            level = to;
        }
        let far_face = -part.face(way.reversed());
        if level < far_face - TOUCH {
            level
        } else {
            f64::INFINITY
        }
    }
}

/// Unit vectors evenly round a circle, starting on x.
pub fn compass(count: u32) -> impl Iterator<Item = DVec2> {
    (0..count).map(move |k| DVec2::from_angle(TAU * f64::from(k) / f64::from(count)))
}

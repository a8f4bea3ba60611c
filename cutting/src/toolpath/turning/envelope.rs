//! How near the axis a lathe tool can come at each z before it touches a section: the drop-cutter method
//! in a plane.
//!
//! Heights are radii for an outside tool and negative radii for an inside one, so that both come from above.

use glam::DVec2;

use crate::geometry::plane::{self, Segment};
use crate::geometry::region::Region;
use crate::geometry::{cyclic_pairs, even_steps};
use crate::machine::LatheTool;
use crate::toolpath::OVERLAP;

/// The z between samples, before they are refined.
const SPACING: f64 = 0.25;
const TOLERANCE: f64 = 0.001;

pub struct Envelope {
    /// The sides of the section that face up, and of the tool that face down, each with z ascending.
    section: Vec<Segment>,
    tool: Vec<Segment>,
    /// The least and greatest z of the tool.
    reach: (f64, f64),
}

impl Envelope {
    pub fn new(section: &Region, tool: &LatheTool) -> Self {
        let side = Self::side(tool);
        let upright = |(a, b): Segment| {
            let [a, b] = [a, b].map(|point| point.with_y(point.y * side));
            if a.x <= b.x { (a, b) } else { (b, a) }
        };
        let facing = section.sides().filter(|(a, b)| (a.x - b.x) * side > 0.0);
        // The tool is a little narrower than it is, so that it enters a groove of its own width.
        let narrowed = |point: DVec2| match point.x {
            z if z.abs() < 1e-9 && tool.tip_width > 0.0 => point.with_x(OVERLAP),
            z if (z - tool.tip_width).abs() < 1e-9 && tool.nose_radius == 0.0 && z > 0.0 => {
                point.with_x(z - OVERLAP)
            }
            _ => point,
        };
        let sides = [&tool.insert, &tool.shank]
            .into_iter()
            .flat_map(|outline| cyclic_pairs(outline));
        let below = sides
            .filter(|(a, b)| (b.x - a.x) * side > 1e-9)
            .map(|(a, b)| upright((narrowed(a), narrowed(b))));
        let tool: Vec<_> = below.collect();
        let (min, max) = plane::extent(tool.iter().flat_map(|&(a, b)| [a, b]));
        Self {
            section: facing.map(upright).collect(),
            tool,
            reach: (min.x, max.x),
        }
    }

    /// The factor from a radius to a height.
    pub fn side(tool: &LatheTool) -> f64 {
        if tool.works_inside { -1.0 } else { 1.0 }
    }

    /// The height of the programmed point when the tool touches. It is minus infinity if it does not.
    pub fn height(&self, z: f64) -> f64 {
        let on = |(a, b): Segment, z: f64| {
            a.y + (b.y - a.y) * ((z - a.x) / (b.x - a.x).max(1e-12)).clamp(0.0, 1.0)
        };
        let mut height = f64::NEG_INFINITY;
        for &side in self
            .section
            .iter()
            .filter(|(a, b)| b.x >= z + self.reach.0 && a.x <= z + self.reach.1)
        {
            for &edge in &self.tool {
                let (from, to) = (side.0.x.max(z + edge.0.x), side.1.x.min(z + edge.1.x));
                if from <= to {
                    height = height
                        .max(on(side, from) - on(edge, from - z))
                        .max(on(side, to) - on(edge, to - z));
                }
            }
        }
        height
    }

    /// Its (z, height) from `from` down to `to`, but not below `floor`.
    pub fn profile(&self, from: f64, to: f64, floor: f64) -> Vec<DVec2> {
        let at = |z: f64| DVec2::new(z, self.height(z).max(floor));
        let mut points = vec![at(from)];
        for z in even_steps(from, to, SPACING) {
            let mut ahead = vec![at(z)];
            while let (Some(&last), Some(&next)) = (points.last(), ahead.last()) {
                let middle =
                    (last.x - next.x > TOLERANCE / 2.0).then(|| at(last.x.midpoint(next.x)));
                match middle.filter(|middle| (middle.y - last.y.midpoint(next.y)).abs() > TOLERANCE)
                {
                    Some(middle) => ahead.push(middle),
                    None => points.extend(ahead.pop()),
                }
            }
        }
        points
    }
}

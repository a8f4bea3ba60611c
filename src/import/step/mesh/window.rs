//! Lays a face's boundary out in parameter space, and finds the rectangle there that holds the face.

use glam::{DVec2, DVec3};
use ordered_float::OrderedFloat;
use rustc_hash::FxHashMap;

use super::chart::{Chart, Pole, wrapped};
use super::gaps::{self, Sides};
use crate::geometry::extremes;
use crate::import::step::guard::Stop;

/// A point this close to a pole, as a share of the deflection, is the pole.
const AT_POLE: f64 = 0.1;
/// A boundary that leaves less than this share of a period free goes all the way round.
const LEAST_GAP: f64 = 1e-3;

/// One end of a side of the boundary.
#[derive(Clone, Copy, Debug)]
pub struct Corner {
    pub point: DVec3,
    pub uv: DVec2,
    /// An index into the window's poles, if it lies on one.
    pub pole: Option<usize>,
}

pub struct Window {
    /// Each has the face on its left. Its ends are in the rectangle, even if it crosses a seam.
    pub sides: Vec<[Corner; 2]>,
    pub min: DVec2,
    pub max: DVec2,
    /// For each parameter, whether the face may go on across the rectangle's two ends.
    pub is_periodic: [bool; 2],
    pub poles: Vec<Pole>,
    /// For each parameter, the poles at the two ends of the rectangle. Other ends are open.
    pub end_poles: [[Option<usize>; 2]; 2],
}

impl Window {
    pub fn new(
        chart: &Chart,
        loops: &[Vec<DVec3>],
        is_reversed: bool,
        deflection: f64,
        stop: &Stop,
    ) -> Option<Self> {
        let mut window = Self {
            sides: Vec::new(),
            min: DVec2::ZERO,
            max: DVec2::ZERO,
            is_periodic: [false; 2],
            poles: chart.poles(),
            end_poles: Default::default(),
        };
        window.place_sides(chart, loops, deflection, stop)?;
        if is_reversed {
            window.sides.iter_mut().for_each(|side| side.reverse());
        }
        for (axis, parameter) in chart.parameters.iter().enumerate() {
            if let Some((start, period)) = parameter.period {
                window.is_periodic[axis] = true;
                (window.min[axis], window.max[axis]) = (start, start + period);
                window.start_period_at(axis, start);
            }
        }
        // Cutting one period can allow the other to be cut, so the first is tried again.
        for axis in [0, 1, 0] {
            window.cut_period(axis);
        }
        for axis in 0..2 {
            if !window.is_periodic[axis] {
                window.bound(axis);
            }
        }
        let size = window.max - window.min;
        (size.is_finite() && size.min_element() > 0.0).then_some(window)
    }

    /// The move from the start of a side to its end, the short way round.
    pub fn run(&self, [from, to]: [Corner; 2]) -> DVec2 {
        let mut run = to.uv - from.uv;
        for axis in (0..2).filter(|&axis| self.is_periodic[axis]) {
            let period = self.max[axis] - self.min[axis];
            run[axis] -= period * (run[axis] / period).round();
        }
        run
    }

    fn place_sides(
        &mut self,
        chart: &Chart,
        loops: &[Vec<DVec3>],
        deflection: f64,
        stop: &Stop,
    ) -> Option<()> {
        let is_at = |pole: &Pole, point: DVec3| pole.point.distance(point) < AT_POLE * deflection;
        let mut places = FxHashMap::default();
        for polygon in loops {
            let mut hint = None;
            for &point in polygon {
                stop.check().ok()?;
                hint = if self.poles.iter().any(|pole| is_at(pole, point)) {
                    None
                } else {
                    Some(
                        *places
                            .entry(gaps::key(point))
                            .or_insert(chart.locate(point, hint)?),
                    )
                };
            }
        }
        // At a pole any value of the other parameter would do, so a side runs straight into it.
        let corner = |own, other| {
            let point = gaps::point(own);
            if let Some(&uv) = places.get(&own) {
                return Some(Corner {
                    point,
                    uv,
                    pole: None,
                });
            }
            let mut uv: DVec2 = *places.get(&other)?;
            let (index, pole) = (self.poles.iter().enumerate())
                .filter(|(_, pole)| is_at(pole, point))
                .min_by_key(|(_, pole)| OrderedFloat((pole.value - uv[pole.axis]).abs()))?;
            uv[pole.axis] = pole.value;
            Some(Corner {
                point,
                uv,
                pole: Some(index),
            })
        };
        self.sides = (Sides::of_loops(loops).iter())
            .filter_map(|(from, to)| Some([corner(from, to)?, corner(to, from)?]))
            .collect();
        for corner in self.sides.iter().flatten() {
            if let Some(pole) = corner.pole {
                self.poles[pole].point = corner.point;
            }
        }
        Some(())
    }

    fn start_period_at(&mut self, axis: usize, start: f64) {
        let period = self.max[axis] - self.min[axis];
        (self.min[axis], self.max[axis]) = (start, start + period);
        for corner in self.sides.iter_mut().flatten() {
            corner.uv[axis] = wrapped(corner.uv[axis], start, period);
        }
    }

    /// Cuts the surface open along a parameter line that misses the face, if one is found.
    fn cut_period(&mut self, axis: usize) {
        let Some(cut) = self.widest_gap(axis) else {
            return;
        };
        self.start_period_at(axis, cut);
        // The line crosses no side, so it is wholly on the face or wholly off it.
        let across = 1 - axis;
        let is_endless = !self.is_periodic[across] && self.pole_count(across) < 2;
        let strip = |&side: &[Corner; 2]| {
            side[0].uv[axis].midpoint(side[1].uv[axis]) * self.run(side)[across]
        };
        let area = self.sides.iter().map(strip).sum::<f64>() * if axis == 0 { 1.0 } else { -1.0 };
        self.is_periodic[axis] = !is_endless && area <= 0.0;
    }

    /// The middle of the widest stretch of a period that no side reaches.
    fn widest_gap(&self, axis: usize) -> Option<f64> {
        if !self.is_periodic[axis] {
            return None;
        }
        let period = self.max[axis] - self.min[axis];
        let mut stretches = Vec::new();
        for &side in &self.sides {
            let run = self.run(side)[axis];
            let low = side[0].uv[axis] + run.min(0.0);
            stretches.extend([-period, 0.0, period].map(|by| (low + by, low + by + run.abs())));
        }
        stretches.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut reached, mut gaps) = (stretches.first()?.0, Vec::new());
        for (low, high) in stretches {
            let middle = low.midpoint(reached);
            if (self.min[axis]..self.max[axis]).contains(&middle) {
                gaps.push((OrderedFloat(low - reached), OrderedFloat(middle)));
            }
            reached = reached.max(high);
        }
        let (width, middle) = gaps.into_iter().max()?;
        (width.0 > LEAST_GAP * period).then_some(middle.0)
    }

    fn pole_count(&self, axis: usize) -> usize {
        self.poles.iter().filter(|pole| pole.axis == axis).count()
    }

    /// Fits the rectangle to the boundary, and extends it to the poles that may be on the face.
    fn bound(&mut self, axis: usize) {
        let corners = || self.sides.iter().flatten();
        let mut ends: [f64; 2] = extremes(corners().map(|corner| corner.uv[axis])).into();
        let across = 1 - axis;
        let turns = self
            .sides
            .iter()
            .map(|&side| self.run(side)[across])
            .sum::<f64>()
            / (self.max[across] - self.min[across]);
        // A lone pole, such as an apex, is on the face if the boundary circles it an odd number of times.
        let may_be_inside = self.is_periodic[across]
            && (self.pole_count(axis) == 2 || turns.round().rem_euclid(2.0) == 1.0);
        for (index, pole) in self.poles.iter().enumerate() {
            let is_touched = corners().any(|corner| corner.pole == Some(index));
            if pole.axis == axis && (may_be_inside || is_touched) {
                ends[pole.end] = pole.value;
                self.end_poles[axis][pole.end] = Some(index);
            }
        }
        [self.min[axis], self.max[axis]] = ends;
    }
}

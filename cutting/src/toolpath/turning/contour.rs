//! Turning, boring and grooving to the part's section, in passes along z or in plunges.

use glam::{DVec2, dvec2};

use super::{Envelope, LIFT, Turning};
use crate::geometry::region::Region;
use crate::geometry::{even_steps, extremes, plane};
use crate::toolpath::fit::fit;
use crate::toolpath::{Motion, Zone};

/// A pass that would take less than this is left out.
const THINNEST_CUT: f64 = 0.004;
const ARC_TOLERANCE: f64 = 0.004;

/// Where the programmed point goes in a step: between two values of z, and no lower than `floor`.
#[derive(Clone, Copy)]
struct Reach {
    from: f64,
    to: f64,
    floor: f64,
}

impl Turning<'_> {
    fn part_envelope(&self) -> Envelope {
        Envelope::new(
            &self.work.part_section.grown(self.operation.floor_allowance),
            self.tool,
        )
    }

    pub(super) fn turn(&mut self) {
        let (operation, tool, part) = (self.operation, self.tool, self.part_envelope());
        let (start, planned) = operation.span(self.work.placement);
        let (min, max) = self.faces_extent();
        let is_diameter = operation.diameter.is_some();
        let reach = match operation.diameter.map(|diameter| diameter / 2.0) {
            Some(nominal) if tool.works_inside => {
                let wall = operation
                    .bore_radius(&self.work.part, DVec2::ZERO, planned)
                    .map(|wall| wall - operation.wall_allowance);
                Reach {
                    from: self.front,
                    to: operation.onto_floor(&self.work.part, planned),
                    floor: -wall.unwrap_or(nominal),
                }
            }
            Some(nominal) => {
                let radii = operation
                    .faces
                    .iter()
                    .filter_map(|&face| self.work.part.radius_round(face, DVec2::ZERO));
                let radius = radii.reduce(f64::min).unwrap_or(nominal);
                let is_whole = matches!(operation.zone, Zone::Everywhere);
                let to = if is_whole {
                    planned
                } else {
                    operation.onto_floor(&self.work.part, planned) - operation.floor_allowance
                };
                Reach {
                    from: start.z + operation.clearance,
                    to,
                    floor: radius + operation.wall_allowance,
                }
            }
            // A chamfer, a fillet or a profile: wherever any of the tool's tip touches it.
            None => {
                let lowest = if tool.works_inside { -max.y } else { min.y };
                Reach {
                    from: max.x + 0.05,
                    to: min.x - tool.tip_width - 0.05,
                    floor: lowest - tool.nose_radius - 0.05,
                }
            }
        };
        if !reach.to.is_finite() {
            return;
        }
        let beyond = reach.to - operation.overrun - tool.nose_radius;
        let is_open = part.height(beyond) <= reach.floor + 0.02;
        if is_diameter && tool.works_inside && !is_open {
            return self.bore_blind(&part, reach);
        }
        // At a shoulder, each pass goes just far enough to climb it.
        let to = if !is_diameter {
            reach.to
        } else if is_open {
            beyond
        } else {
            reach.to - 0.01
        };
        self.passes(&part, Reach { to, ..reach }, operation.step_down);
    }

    /// A bar cannot cut under its own end, so it stops at the pilot's point and faces the rest in thin layers.
    fn bore_blind(&mut self, part: &Envelope, reach: Reach) {
        let (wall, tool) = (-reach.floor, self.tool);
        let (min, _) = plane::extent(tool.shank.iter().copied());
        let (relief, span) = (min.x.max(0.05), -min.y);
        let pilot = self.work.section.sides().filter(|(a, b)| {
            a.x.max(b.x) > reach.to + 0.01 && (a.y - b.y).abs() < 1e-3 && a.x != b.x && a.y > 0.0
        });
        let pilot = pilot.map(|(a, _)| a.y).fold(wall, f64::min);
        let middle = Region::rectangle(dvec2(reach.to, 0.0), dvec2(self.front, pilot - 0.01));
        let open_to = self.work.section.within(&middle).extent().1.x.max(reach.to);
        self.passes(
            part,
            Reach {
                to: open_to + 0.002,
                ..reach
            },
            self.operation.step_down,
        );
        for z in even_steps(
            open_to,
            reach.to,
            (0.9 * relief).min(self.operation.step_down),
        ) {
            let inner = self.radii_between(z + 0.002, z + 0.01).0.min(wall);
            let (outer, inner) = (
                part.height(z + 0.002).max(-wall),
                -(inner - tool.nose_radius - 0.05).max(span + 0.1 - wall),
            );
            if inner > outer {
                let above = z + relief + LIFT;
                self.traverse(above, outer + 0.02);
                self.rapid(dvec2(above, outer + 0.02));
                self.feed(dvec2(z, outer));
                self.feed(dvec2(z, inner));
                self.rapid(dvec2(z + LIFT, inner));
                self.rapid(dvec2(z + LIFT, inner.min(outer + LIFT)));
            }
        }
    }

    /// Passes along z at falling heights. Each follows the part where that is higher.
    fn passes(&mut self, part: &Envelope, reach: Reach, step: f64) {
        let profile = part.profile(self.front.max(reach.from), reach.to, reach.floor);
        let mut stock: Vec<_> = profile
            .iter()
            .map(|place| self.stock.height(place.x))
            .collect();
        // An inside tool that would have to cross the axis does not fit.
        let limit = if self.tool.works_inside {
            -0.01
        } else {
            f64::INFINITY
        };
        let is_within = |place: DVec2| place.x <= reach.from + 1e-9 && place.y < limit;
        let work = profile.iter().zip(&stock).filter(|&(&place, &top)| {
            is_within(place) && top > place.y + THINNEST_CUT && top < limit
        });
        let (top, bottom) = work.fold(
            (f64::NEG_INFINITY, f64::INFINITY),
            |(top, bottom), (place, &stock)| (top.max(stock), bottom.min(place.y)),
        );
        if top <= bottom {
            return;
        }
        for level in even_steps(top, bottom, step) {
            let pass: Vec<_> = profile
                .iter()
                .map(|place| place.with_y(place.y.max(level)))
                .collect();
            let cuts = |k: usize| is_within(pass[k]) && stock[k] > pass[k].y + THINNEST_CUT;
            let mut runs: Vec<std::ops::RangeInclusive<usize>> = Vec::new();
            for k in (0..pass.len()).filter(|&k| cuts(k)) {
                let last = (k + 1).min(pass.len() - 1);
                let last = if is_within(pass[last]) { last } else { k };
                match runs.last_mut().filter(|run| {
                    pass[*run.end()].distance(pass[k]) < 2.0 * self.operation.clearance
                        && (*run.end()..k).all(|j| is_within(pass[j]))
                }) {
                    Some(run) => *run = *run.start()..=last,
                    None => runs.push(
                        if k > 0 && pass[k - 1].y < limit {
                            k - 1
                        } else {
                            k
                        }..=last,
                    ),
                }
            }
            for run in runs {
                let (first, last) = (pass[*run.start()], pass[*run.end()]);
                let (near, far) = self.position().map_or((first.x, self.front), |here| {
                    (first.x.min(here.x), first.x.max(here.x))
                });
                let between = (0..pass.len()).filter(|&k| (near..=far + 0.3).contains(&pass[k].x));
                self.traverse(
                    first.x,
                    between.fold(first.y, |height, k| height.max(stock[k])) + LIFT,
                );
                self.rapid(first.with_y(stock[*run.start()].max(first.y) + LIFT));
                self.feed(first);
                self.follow(&pass[run.clone()]);
                // The leading edge leans back, so the way out also cuts.
                self.feed(last.with_y(stock[*run.end()].min(level + step).max(last.y) + LIFT));
                run.for_each(|k| stock[k] = stock[k].min(pass[k].y));
            }
        }
        // A bar leaves along the bore, so it must first clear all that lies in front of it.
        if let Some(here) = self.position().filter(|_| self.tool.works_inside) {
            let in_front = profile
                .iter()
                .zip(&stock)
                .filter(|(place, _)| place.x >= here.x);
            self.rapid(here.with_y(
                in_front.fold(here.y - LIFT, |height, (_, &stock)| height.max(stock)) + LIFT,
            ));
        }
    }

    fn follow(&mut self, places: &[DVec2]) {
        let points: Vec<_> = places
            .iter()
            .map(|&place| self.point(place).truncate())
            .collect();
        let feed = Motion::Feed(self.operation.feed);
        for span in fit(&points, ARC_TOLERANCE) {
            self.path
                .iter_mut()
                .for_each(|path| path.go(span.to, span.arc, feed));
        }
    }

    /// Plunges side by side, and then one pass over what those leave on the floor.
    pub(super) fn groove(&mut self) {
        let (part, width, (min, max)) = (
            self.part_envelope(),
            self.tool.tip_width,
            self.faces_extent(),
        );
        if !min.is_finite() {
            return;
        }
        let floor = if self.tool.works_inside {
            -max.y
        } else {
            min.y
        } - 0.03;
        // The blade stays between a groove's walls, and passes right over an edge.
        let is_groove = self.operation.diameter.is_some();
        let (from, to) = if is_groove {
            let profile = part.profile(max.x, min.x - width, floor);
            let rim = if self.tool.works_inside {
                -min.y
            } else {
                max.y
            };
            let within = profile
                .iter()
                .filter(|place| place.y < rim - 0.05)
                .map(|place| place.x);
            let (to, from) = extremes(within.chain([min.x]));
            (from, to)
        } else {
            (max.x, min.x - width)
        };
        let others = even_steps(from, to, 0.8 * width).filter(|_| from - to > 0.005);
        let passing = self
            .stock
            .profile(self.front, to, floor)
            .iter()
            .fold(floor, |height, place| height.max(place.y))
            + LIFT;
        for z in [from].into_iter().chain(others) {
            let (bottom, top) = (part.height(z).max(floor), self.stock.height(z));
            if top > bottom + THINNEST_CUT {
                self.traverse(z, passing);
                self.rapid(dvec2(z, top + LIFT));
                self.feed(dvec2(z, bottom));
            }
        }
        let profile = part.profile(from, to, floor);
        if profile
            .iter()
            .any(|place| (place.y - profile[0].y).abs() > 0.02)
        {
            self.passes(&part, Reach { from, to, floor }, f64::INFINITY);
        }
        if let Some(here) = self.position() {
            self.rapid(here.with_y(passing));
        }
    }
}

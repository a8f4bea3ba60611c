//! How a tool could get at material that is left: from where, how deep, and how wide it may be.

use std::cell::OnceCell;
use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec2, DVec3, dvec2};

use super::{Job, Leftover};
use crate::geometry::plane;
use crate::geometry::space::AXIS_DIRECTIONS;
use crate::geometry::triangles::TriangleSet;
use crate::machine::{Cutter, InsertSizes, LatheTool, MachineKind};
use crate::toolpath::Envelope;
use crate::workpiece::{Probe, Workpiece};

/// A tool that comes this near a place has finished it.
const NEAR: f64 = 0.1;
/// The least and greatest width of tool that is considered.
const WIDTHS: (f64, f64) = (0.3, 25.0);
const SAMPLES_ON_A_FACE: usize = 10;
const MOST_SAMPLES: usize = 60;
/// The distances from the material at which the height of its surroundings is measured.
const CLEARANCE_RADII: [f64; 7] = [0.0, 1.0, 3.0, 6.0, 10.0, 15.0, 22.0];
const MOST_POINTS: usize = 200_000;

/// Material left on some faces that one tool could take.
#[derive(Clone, Debug)]
pub struct Rest {
    pub faces: Vec<usize>,
    /// Places on those faces and in the material.
    pub points: Arc<[DVec3]>,
    pub area: f64,
    /// Whether it lies on walls and floors only, so that a flat end will do.
    pub is_square: bool,
    /// For one that is turned: its diameter, and whether it is inside the part.
    pub turned: Option<(f64, bool)>,
    pub approaches: Vec<RestApproach>,
}

#[derive(Clone, Debug)]
pub struct RestApproach {
    pub direction: DVec3,
    /// The value of `point · direction` at which the cut starts, and how deep it goes.
    pub start: f64,
    pub depth: f64,
    pub widest: f64,
    /// What reaches further than each radius past the cutter meets material of that height above the start.
    pub clearance_profile: Vec<(f64, f64)>,
}

pub struct RestFinder<'a> {
    job: &'a Job,
    work: &'a Workpiece,
    /// The directions of the milling setups and of the axes, each with the part as seen from there.
    views: Vec<(DVec3, DMat3, OnceCell<TriangleSet>)>,
}

/// The probes that are left on one face.
type Patch = (usize, Vec<Probe>);

impl<'a> RestFinder<'a> {
    pub fn new(job: &'a Job, work: &'a Workpiece) -> Self {
        let milled = job
            .setups
            .iter()
            .filter(|setup| setup.machine.kind == MachineKind::Mill);
        let mut views: Vec<(DVec3, DMat3, _)> = Vec::new();
        for direction in milled
            .map(|setup| -setup.rotation.row(2) + 0.0)
            .chain(AXIS_DIRECTIONS)
        {
            if views
                .iter()
                .all(|(known, ..)| known.dot(direction) < 0.9999)
            {
                let (x, y) = (-direction).any_orthonormal_pair();
                views.push((
                    direction,
                    DMat3::from_cols(x, y, -direction).transpose(),
                    OnceCell::new(),
                ));
            }
        }
        Self { job, work, views }
    }

    fn part(&self, view: usize) -> &TriangleSet {
        let (_, turn, part) = &self.views[view];
        part.get_or_init(|| self.job.part.triangles.moved(DAffine3::from_mat3(*turn)))
    }

    fn seen(&self, view: usize, probe: &Probe) -> Probe {
        let turn = self.views[view].1;
        Probe {
            point: turn * probe.point,
            normal: turn * probe.normal,
            ..*probe
        }
    }

    /// Splits a leftover into rests. Faces that no tool can get at are in none.
    pub fn rests(&self, leftover: &Leftover) -> Vec<Rest> {
        let skin = &self.work.skin;
        let by_face = leftover
            .probes
            .chunk_by(|&a, &b| skin.face_of(a) == skin.face_of(b));
        let patches = by_face.map(|probes| {
            (
                skin.face_of(probes[0]),
                probes.iter().map(|&probe| skin.probes[probe]).collect(),
            )
        });
        let (round, mut patches): (Vec<Patch>, Vec<Patch>) =
            patches.partition(|patch| self.is_turned(patch));
        let mut rests = Vec::new();
        match self.turned(&round) {
            Some(rest) => rests.push(rest),
            None => patches.extend(round),
        }
        let visible = |(_, probes): &Patch| -> Vec<f64> {
            let share = |view| {
                self.reached(
                    view,
                    &spread(probes, SAMPLES_ON_A_FACE),
                    Cutter::rounded(WIDTHS.0 / 2.0, WIDTHS.0 / 2.0),
                )
            };
            (0..self.views.len()).map(share).collect()
        };
        let mut open: Vec<_> = patches
            .into_iter()
            .map(|patch| (visible(&patch), patch))
            .collect();
        loop {
            // Of two directions that see as much, the one in which an end mill will do is better.
            let score = |view: usize| {
                open.iter()
                    .map(|(shares, patch)| {
                        shares[view]
                            * area(&patch.1)
                            * if self.is_square(view, patch) {
                                1.2
                            } else {
                                1.0
                            }
                    })
                    .sum::<f64>()
            };
            let Some(best) = (0..self.views.len())
                .rev()
                .max_by(|&a, &b| score(a).total_cmp(&score(b)))
                .filter(|&best| score(best) > 0.0)
            else {
                break;
            };
            let seen: Vec<_> = open
                .extract_if(.., |(shares, _)| {
                    shares[best] > 0.0 && shares.iter().all(|share| 0.5 * share <= shares[best])
                })
                .collect();
            open.iter_mut().for_each(|(shares, _)| shares[best] = 0.0);
            for is_square in [true, false] {
                let group: Vec<_> = seen
                    .iter()
                    .filter(|(_, patch)| self.is_square(best, patch) == is_square)
                    .collect();
                let will_do = |&view: &usize| {
                    group.iter().all(|(shares, patch)| {
                        shares[view] >= 0.9 * shares[best]
                            && (!is_square || self.is_square(view, patch))
                    })
                };
                let patches: Vec<_> = group.iter().map(|(_, patch)| patch.clone()).collect();
                if !patches.is_empty() {
                    let probes: Vec<_> = patches
                        .iter()
                        .flat_map(|patch| patch.1.iter().copied())
                        .collect();
                    let approaches = (0..self.views.len())
                        .filter(will_do)
                        .map(|view| self.approach(view, &probes, is_square));
                    rests.push(Rest {
                        is_square,
                        approaches: approaches.collect(),
                        ..self.rest(&patches)
                    });
                }
            }
        }
        rests
    }

    fn rest(&self, patches: &[Patch]) -> Rest {
        let (probes, lattice) = (
            || patches.iter().flat_map(|patch| &patch.1),
            &self.work.lattice,
        );
        let mut points = lattice.excess_joined_to(
            probes().map(|probe| probe.point + probe.normal * lattice.pitch()),
            MOST_POINTS,
        );
        points.extend(probes().map(|probe| probe.point));
        Rest {
            faces: patches.iter().map(|patch| patch.0).collect(),
            points: points.into(),
            area: patches.iter().map(|patch| area(&patch.1)).sum(),
            is_square: false,
            turned: None,
            approaches: Vec::new(),
        }
    }

    fn is_square(&self, view: usize, (_, probes): &Patch) -> bool {
        probes
            .iter()
            .all(|probe| !(0.01..0.9999).contains(&self.seen(view, probe).normal.z))
    }

    /// The share of some probes that a cutter can finish.
    fn reached(&self, view: usize, probes: &[Probe], cutter: Cutter) -> f64 {
        let is_reached = |probe: &&Probe| {
            let Probe { point, normal, .. } = self.seen(view, probe);
            let tip = point + normal * NEAR - cutter.contact(normal.with_z(normal.z.max(0.0)));
            // A flat end finishes a floor from anywhere over it.
            let shifts = (0..8).map(|k| {
                DVec2::from_angle(f64::from(k) * std::f64::consts::FRAC_PI_4) * cutter.tip_radius()
            });
            let mut places = [DVec2::ZERO]
                .into_iter()
                .chain(shifts.filter(|_| normal.z > 0.9999))
                .map(|shift| tip.truncate() + shift);
            normal.z > -0.02
                && places
                    .any(|place| cutter.drop_onto(self.part(view), place, tip.z) < tip.z + 0.02)
        };
        probes.iter().filter(is_reached).count() as f64 / probes.len() as f64
    }

    fn approach(&self, view: usize, probes: &[Probe], is_square: bool) -> RestApproach {
        let samples = spread(probes, MOST_SAMPLES);
        let widest = widest(|width| {
            self.reached(
                view,
                &samples,
                Cutter::rounded(width / 2.0, if is_square { 0.0 } else { width }),
            )
        });
        let lowest = probes.iter().fold(f64::INFINITY, |z, probe| {
            z.min(self.seen(view, probe).point.z)
        });
        let top_within = |radius: f64| {
            let places = samples
                .iter()
                .map(|probe| self.seen(view, probe).point.truncate());
            places.fold(lowest, |top, place| {
                Cutter::flat(radius + NEAR).drop_onto(self.part(view), place, top)
            })
        };
        let highest = probes
            .iter()
            .fold(lowest, |z, probe| z.max(self.seen(view, probe).point.z));
        let bottom = lowest
            - if is_square {
                self.work.skin.spacing
            } else {
                widest.min(6.0) / 2.0
            };
        let rise = |pair: &[f64]| (pair[0], top_within(pair[1] + widest.min(6.0)) - highest);
        RestApproach {
            direction: self.views[view].0,
            start: -highest,
            depth: highest - bottom,
            widest,
            clearance_profile: CLEARANCE_RADII
                .windows(2)
                .map(rise)
                .filter(|&(_, height)| height > 0.0)
                .collect(),
        }
    }

    /// A probe's place and normal as (z, radius).
    fn in_section(&self, probe: &Probe) -> Option<(DVec2, DVec2)> {
        let offset = probe.point.truncate() - self.work.spun.as_ref()?.axis;
        Some((
            dvec2(probe.point.z, offset.length()),
            dvec2(
                probe.normal.z,
                probe.normal.truncate().dot(offset.normalize_or_zero()),
            ),
        ))
    }

    /// Whether a patch lies on what a lathe that the plan uses anyway could cut.
    fn is_turned(&self, (_, probes): &Patch) -> bool {
        let is_on_section = |probe: &Probe| {
            let section = self.in_section(probe).zip(self.work.spun.as_ref());
            section.is_some_and(|((place, normal), spun)| {
                normal.length() > 0.999 && !spun.part.contains(place + normal * NEAR)
            })
        };
        self.job
            .setups
            .iter()
            .any(|setup| setup.machine.kind == MachineKind::Lathe)
            && spread(probes, SAMPLES_ON_A_FACE).iter().all(is_on_section)
    }

    /// The rest that a grooving blade could take, from the outside or else from the inside.
    fn turned(&self, patches: &[Patch]) -> Option<Rest> {
        let probes: Vec<_> = patches
            .iter()
            .flat_map(|patch| patch.1.iter().copied())
            .collect();
        let places: Vec<_> = spread(&probes, MOST_SAMPLES)
            .iter()
            .filter_map(|probe| self.in_section(probe))
            .collect();
        let section = &self.work.spun.as_ref().filter(|_| !places.is_empty())?.part;
        [false, true].into_iter().find_map(|is_inside| {
            let sizes = InsertSizes {
                edge_length: 1e3,
                stickout: 1e3,
                shank: 1.0,
                least_bore: is_inside.then_some(1.0),
                holder_size: 1.0,
            };
            let reached = |width: f64| {
                let blade = LatheTool::blade(sizes, width);
                let (envelope, side) = (Envelope::new(section, &blade), Envelope::side(&blade));
                let is_reached = |&&(place, normal): &&(DVec2, DVec2)| {
                    let beside = place + normal * NEAR;
                    [0.0, 0.5, 1.0]
                        .iter()
                        .any(|share| envelope.height(beside.x - share * width) <= side * beside.y)
                };
                places.iter().filter(is_reached).count() as f64 / places.len() as f64
            };
            let (min, max) = plane::extent(places.iter().map(|place| place.0));
            let (low, high) = section.extent();
            let approach = |direction: DVec3| {
                let (start, far) = if direction.z > 0.0 {
                    (low.x, max.x)
                } else {
                    (-high.x, -min.x)
                };
                let near = section
                    .points()
                    .filter(|point| (min.x - 2.0..max.x + 2.0).contains(&point.x));
                let radial = if is_inside {
                    max.y - near.fold(min.y, |r, p| r.min(p.y))
                } else {
                    near.fold(max.y, |r, p| r.max(p.y)) - min.y
                };
                RestApproach {
                    direction,
                    start,
                    depth: far - start,
                    widest: widest(reached),
                    clearance_profile: vec![(0.0, radial)],
                }
            };
            (reached(WIDTHS.0) > 0.8).then(|| Rest {
                turned: Some((2.0 * min.y, is_inside)),
                approaches: [DVec3::NEG_Z, DVec3::Z].map(approach).to_vec(),
                ..self.rest(patches)
            })
        })
    }
}

/// The greatest width at which nearly as much is reached as at the least, by bisection.
fn widest(reached: impl Fn(f64) -> f64) -> f64 {
    let (wanted, (mut good, mut bad)) = (0.9 * reached(WIDTHS.0), WIDTHS);
    for _ in 0..8 {
        let middle = (good * bad).sqrt();
        if reached(middle) >= wanted {
            good = middle
        } else {
            bad = middle
        }
    }
    (good * 100.0).round() / 100.0
}

fn spread(probes: &[Probe], most: usize) -> Vec<Probe> {
    probes
        .iter()
        .step_by(probes.len().div_ceil(most).max(1))
        .copied()
        .collect()
}

fn area(probes: &[Probe]) -> f64 {
    probes.iter().map(|probe| probe.area).sum()
}

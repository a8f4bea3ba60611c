//! What the outline of a pocket, slot, step, relief or outer contour asks of a cutter.

use glam::{DVec2, DVec3};

use super::cavity;
use crate::analysis::OutlineFacts;
use crate::analysis::analyser::{Analyser, INSET};
use crate::analysis::distance::{DistanceQuery, FACING, OPPOSITE};
use crate::analysis::removed::Removed;
use crate::geometry::brep::{Border, Convexity, Face, Hit, Surface, SurfaceSample, sweep};
use crate::geometry::contour::{Contour, ContourPoint};
use crate::geometry::polygon::Polygon;
use crate::geometry::space::{Frame, Line};
use crate::geometry::{
    CONTACT_TOLERANCE, MIN_THICKNESS, cyclic_pairs, extremes, least, plane, round_length,
};
use crate::import::part::feature_volume::Effect;
use crate::import::part::{Form, Outline};

/// A cut, with the walls that its cutter follows.
struct Cut<'a> {
    analyser: &'a Analyser<'a>,
    index: usize,
    frame: Frame,
    /// Its own, and those of other features that its floor runs into, in ascending order.
    walls: Vec<usize>,
    /// The value of `point · axis` at its deepest.
    bottom: f64,
}

/// A corner that juts into a cut, with the normals of its two walls.
struct Tip {
    place: DVec2,
    normals: [DVec2; 2],
}

impl Tip {
    /// Whether a place lies between the two normals, where the corner is nearer than its walls are.
    fn faces(&self, place: DVec2) -> bool {
        let (across, [first, second]) = (place - self.place, self.normals);
        across.length() > CONTACT_TOLERANCE
            && first.perp_dot(across) * across.perp_dot(second) >= 0.0
            && across.dot(first + second) > 0.0
    }
}

/// `hosts` are the features that are certainly cut before it, in ascending order.
pub fn measure(
    analyser: &Analyser<'_>,
    index: usize,
    removed: Option<&Removed>,
    hosts: &[usize],
) -> OutlineFacts {
    let (feature, cut) = (&analyser.volumes[index], Cut::new(analyser, index));
    let contour_points = feature.contour.sample_points();
    let in_stock: Vec<_> = contour_points
        .iter()
        .copied()
        .filter(|contour_point| cut.is_in_stock(contour_point, hosts))
        .collect();
    let is_closed = in_stock.len() == contour_points.len();
    let inscribed = match (&feature.form, &feature.contour) {
        (
            Form::Prism {
                outline: Outline::Polygon { .. },
                ..
            },
            Contour::Polygon(polygon),
        ) if is_closed && cut.is_walled_in() => Some(incircle(polygon, &in_stock)),
        _ => None,
    };
    let widths = cut
        .least_width()
        .into_iter()
        .chain(cut.neck())
        .chain(inscribed);
    let narrowest = least(widths).map(|width| (width * 1e3).round() / 1e3);
    let (corners, corner_radius) = match feature.relief_surface() {
        Some(relief_surface) => (0, relief_surface.tightest_hollow().map(round_length)),
        None => cut.corners(),
    };
    let floor: f64 = analyser
        .faces(index)
        .map(|face| face.area_towards(cut.frame.axis))
        .sum();
    let extent = || {
        cut.frame
            .enclose(
                analyser
                    .faces(index)
                    .flat_map(|face| face.points.iter().copied()),
            )
            .size()
            .truncate()
            .max_element()
    };
    let coarse = |sum: f64| (sum * 100.0).round() / 100.0 + 0.0;
    let has_opening = || {
        !is_closed
            && widest_opening(&feature.contour, &in_stock)
                >= narrowest.unwrap_or(0.0) - MIN_THICKNESS
    };
    OutlineFacts {
        area: coarse(removed.map_or(floor, |removed| removed.area.max(floor))).max(0.01),
        perimeter: coarse(cut.perimeter()),
        length: round_length(removed.map_or_else(extent, |removed| removed.length)).max(0.01),
        narrowest,
        corner_radius,
        corners,
        open: feature.form.is_outer_contour()
            || if feature.effect == Effect::Cuts {
                has_opening()
            } else {
                cut.walls.is_empty()
            },
        cover: 0.0,
    }
}

impl<'a> Cut<'a> {
    fn new(analyser: &'a Analyser<'a>, index: usize) -> Self {
        let frame = cavity::frame(analyser, index);
        let floors = analyser
            .faces(index)
            .filter(|face| face.is_floor(frame.axis));
        let standing = floors
            .flat_map(|floor| &floor.borders)
            .filter(|border| border.convexity == Convexity::Concave);
        let mut walls: Vec<_> = analyser
            .part
            .faces_of(index)
            .iter()
            .copied()
            .chain(standing.map(|border| border.other))
            .collect();
        walls.retain(|&face| {
            analyser.solid[face].is_wall(frame.axis) && !analyser.part.is_run_out(face)
        });
        walls.sort_unstable();
        walls.dedup();
        Self {
            analyser,
            index,
            frame,
            walls,
            bottom: analyser.span(index, frame.axis).1,
        }
    }

    fn wall_faces(&self) -> impl Iterator<Item = &'a Face> {
        self.walls.iter().map(|&face| &self.analyser.solid[face])
    }

    /// Whether a point of a wall is beside this cut. Another feature's wall may go on beyond it.
    fn is_here(&self, face: usize, point: DVec3) -> bool {
        let feature = &self.analyser.volumes[self.index];
        let is_within = || {
            feature.contour.inset(self.frame.flat(point)) > -INSET - self.analyser.solid.margin()
        };
        point.dot(self.frame.axis) < self.bottom - CONTACT_TOLERANCE
            && (self.analyser.part.owner(face) == self.index
                || feature.effect != Effect::Cuts
                || is_within())
    }

    /// Whether stock stands just outside a place on the outline once `hosts` are cut.
    fn is_in_stock(&self, contour_point: &ContourPoint, hosts: &[usize]) -> bool {
        let stock = self.analyser.volumes.after(
            hosts,
            self.frame
                .line(contour_point.beside(INSET + 2.0 * self.analyser.solid.deflection)),
        );
        let depth = self.bottom - self.frame.origin.dot(self.frame.axis);
        stock
            .iter()
            .any(|interval| interval.overlaps(0.0, depth - CONTACT_TOLERANCE / 2.0))
    }

    /// The least distance straight across from a wall to one that faces it.
    fn least_width(&self) -> Option<f64> {
        let analyser = self.analyser;
        let counts = |hit: &Hit, ray: &Line| {
            let is_blend = analyser.volumes[analyser.part.owner(hit.face)].is_edge()
                && !analyser.solid[hit.face].is_wall(self.frame.axis);
            hit.normal.dot(ray.direction) < -OPPOSITE && !is_blend
        };
        least(self.walls.iter().filter_map(|&wall| {
            let direction =
                |sample: &SurfaceSample| self.is_here(wall, sample.point).then_some(sample.normal);
            let found = analyser
                .least_distance(&[wall], &DistanceQuery::through_air(&direction, &counts))?;
            Some(analyser.rounded(&found))
        }))
    }

    /// Whether its walls close right round, as the three of a triangle do without facing each other.
    fn is_walled_in(&self) -> bool {
        self.perimeter() > 0.9 * self.analyser.volumes[self.index].contour.perimeter()
    }

    /// The upright edges where two of its walls meet with this convexity, each once.
    fn upright_edges(&self, convexity: Convexity) -> impl Iterator<Item = (usize, &'a Border)> {
        let borders = self.walls.iter().flat_map(|&face| {
            self.analyser.solid[face]
                .borders
                .iter()
                .map(move |border| (face, border))
        });
        borders.filter(move |&(face, border)| {
            let is_shared = self.walls.binary_search(&border.other).is_ok();
            // A through cut has no floor that tells which walls of other features it follows.
            let counts = if is_shared {
                face < border.other
            } else {
                self.analyser.part.forms[self.index].is_through()
                    && self.analyser.solid[border.other].is_wall(self.frame.axis)
                    && !self.analyser.part.is_run_out(border.other)
            };
            border.convexity == convexity
                && counts
                && border.points().any(|point| self.is_here(face, point))
        })
    }

    /// The least distance from a corner that juts into the cut to a wall across from it.
    fn neck(&self) -> Option<f64> {
        let (frame, solid) = (&self.frame, self.analyser.solid);
        let flat = |vector: DVec3| frame.flat(frame.origin + vector);
        let sides: Vec<_> = self
            .wall_faces()
            .flat_map(|wall| {
                let level = wall
                    .borders
                    .iter()
                    .flat_map(|border| &border.segments)
                    .filter(|[from, to]| flat(to - from).length() > MIN_THICKNESS);
                level.map(move |&[from, to]| {
                    (
                        (frame.flat(from), frame.flat(to)),
                        flat(wall.surface.offset(from).1),
                    )
                })
            })
            .collect();
        let jutting = self
            .upright_edges(Convexity::Convex)
            .filter(|(_, border)| self.walls.contains(&border.other));
        let tips: Vec<_> = jutting
            .filter_map(|(face, border)| {
                let corner = border.segments.first()?[0];
                let normals =
                    [face, border.other].map(|face| flat(solid[face].surface.offset(corner).1));
                Some(Tip {
                    place: frame.flat(corner),
                    normals,
                })
            })
            .collect();
        let necks = tips.iter().flat_map(|tip| {
            let to_walls = sides.iter().filter_map(|&(side, normal)| {
                let place = plane::nearest_on(side, tip.place);
                (normal.dot((tip.place - place).normalize_or_zero()) > FACING).then_some(place)
            });
            let to_tips = tips
                .iter()
                .filter(|other| other.faces(tip.place))
                .map(|other| other.place);
            to_walls
                .chain(to_tips)
                .filter(|&place| tip.faces(place))
                .map(|place| place.distance(tip.place))
        });
        least(necks)
    }

    /// The number of its inner corners, and their least radius.
    fn corners(&self) -> (usize, Option<f64>) {
        let sharp = self.upright_edges(Convexity::Concave).count();
        let is_here = |&&wall: &&usize| {
            self.analyser.solid[wall]
                .points
                .iter()
                .any(|&point| self.is_here(wall, point))
        };
        let rounded = self
            .walls
            .iter()
            .filter(is_here)
            .map(|&wall| &self.analyser.solid[wall]);
        let rounded: Vec<_> = rounded
            .filter_map(|wall| Some((wall, wall.hollow_radius()?)))
            .collect();
        // The round end of a slot is two corners.
        let quarters = |wall: &Face| {
            wall.surface.axis().map_or(1, |axis| {
                (sweep([wall], axis) / 90.0).round().max(1.0) as usize
            })
        };
        let radii = rounded
            .iter()
            .map(|&(_, radius)| (radius * 1e3).round() / 1e3);
        (
            sharp
                + rounded
                    .iter()
                    .map(|(wall, _)| quarters(wall))
                    .sum::<usize>(),
            least(radii.chain((sharp > 0).then_some(0.0))),
        )
    }

    /// The length of its walls. A boss that stands in it is contoured by a step of its own.
    fn perimeter(&self) -> f64 {
        let (analyser, axis) = (self.analyser, self.frame.axis);
        let length = |&face: &usize| {
            let wall = &analyser.solid[face];
            match wall.surface {
                _ if analyser.volumes[analyser.part.owner(face)].form.is_boss() => 0.0,
                // Another feature's wall may go on far beyond this floor.
                _ if analyser.part.owner(face) != self.index => {
                    let feet = wall.borders.iter().filter(|border| {
                        analyser.owner(border) == self.index
                            && analyser.solid[border.other].is_floor(axis)
                    });
                    feet.map(Border::length).sum()
                }
                Surface::Plane(plane) => {
                    let (from, to) = wall.span(plane.direction.cross(axis));
                    to - from
                }
                Surface::Cylinder { axis, radius, .. } => sweep([wall], axis).to_radians() * radius,
                _ => {
                    let (top, bottom) = extremes(wall.points.iter().map(|point| point.dot(axis)));
                    analyser.face_areas[face] / (bottom - top).max(CONTACT_TOLERANCE)
                }
            }
        };
        self.walls.iter().map(length).sum()
    }
}

/// The diameter of the largest circle inside the polygon that touches one of these walls.
fn incircle(polygon: &Polygon, walls: &[ContourPoint]) -> f64 {
    let mut radius = 0.0;
    for wall in walls {
        let fits = |radius: f64| {
            plane::rim_distance(&polygon.points, wall.beside(-radius)) >= radius - 1e-9
        };
        let mut step = plane::signed_area(&polygon.points).sqrt();
        while step > MIN_THICKNESS / 10.0 && fits(radius) {
            if fits(radius + step) {
                radius += step;
            }
            step /= 2.0;
        }
    }
    2.0 * radius
}

/// The length of the longest run of the contour that has no wall.
fn widest_opening(contour: &Contour, walls: &[ContourPoint]) -> f64 {
    let perimeter = contour.perimeter();
    let runs = cyclic_pairs(walls).map(|(a, b)| (b.along - a.along).rem_euclid(perimeter));
    runs.reduce(f64::max)
        .filter(|&run| run > 0.0)
        .unwrap_or(perimeter)
}

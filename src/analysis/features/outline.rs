//! What the outline of a pocket, slot, step, relief or outer contour asks of a cutter.

use glam::{DVec2, DVec3};

use super::cavity;
use crate::analysis::OutlineFacts;
use crate::analysis::distance::{Gauge, OPPOSITE};
use crate::analysis::removed::Removed;
use crate::analysis::survey::{INSET, Survey};
use crate::geometry::brep::{Bend, Border, Face, Hit, Spot, Surface, sweep};
use crate::geometry::contour::{Contour, Station};
use crate::geometry::polygon::Polygon;
use crate::geometry::space::{Frame, Line};
use crate::geometry::{SEATED, SKIN, extremes, least, plane, round_trip, tidy};
use crate::import::part::feature::Role;
use crate::import::part::{Form, Outline};

/// A cut, with the walls that its cutter follows.
struct Cut<'a> {
    survey: &'a Survey<'a>,
    index: usize,
    frame: Frame,
    /// Its own, and those of other features that its floor runs into, in ascending order.
    walls: Vec<usize>,
    /// The value of `point · axis` at its deepest.
    bottom: f64,
}

/// `hosts` are the features that are certainly cut before it, in ascending order.
pub fn measure(
    survey: &Survey<'_>,
    index: usize,
    removed: Option<&Removed>,
    hosts: &[usize],
) -> OutlineFacts {
    let (feature, cut) = (&survey.scene[index], Cut::new(survey, index));
    let stations = feature.contour.stations();
    let in_stock: Vec<_> = stations
        .iter()
        .copied()
        .filter(|station| cut.is_in_stock(station, hosts))
        .collect();
    let is_closed = in_stock.len() == stations.len();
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
    let (corners, corner_radius) = match feature.terrain() {
        Some(terrain) => (0, terrain.tightest_hollow().map(tidy)),
        None => cut.corners(),
    };
    let floor: f64 = survey
        .faces(index)
        .map(|face| face.area_towards(cut.frame.axis))
        .sum();
    let extent = || {
        cut.frame
            .enclose(
                survey
                    .faces(index)
                    .flat_map(|face| face.points.iter().copied()),
            )
            .size()
            .truncate()
            .max_element()
    };
    let coarse = |sum: f64| (sum * 100.0).round() / 100.0 + 0.0;
    let has_opening = || {
        !is_closed && widest_opening(&feature.contour, &in_stock) >= narrowest.unwrap_or(0.0) - SKIN
    };
    OutlineFacts {
        area: coarse(removed.map_or(floor, |removed| removed.area.max(floor))).max(0.01),
        perimeter: coarse(cut.perimeter()),
        length: tidy(removed.map_or_else(extent, |removed| removed.length)).max(0.01),
        narrowest,
        corner_radius,
        corners,
        open: feature.form.is_outer_contour()
            || if feature.role == Role::Cuts {
                has_opening()
            } else {
                cut.walls.is_empty()
            },
        cover: 0.0,
    }
}

impl<'a> Cut<'a> {
    fn new(survey: &'a Survey<'a>, index: usize) -> Self {
        let frame = cavity::frame(survey, index);
        let floors = survey.faces(index).filter(|face| face.is_floor(frame.axis));
        let standing = floors
            .flat_map(|floor| &floor.borders)
            .filter(|border| border.bend == Bend::Concave);
        let mut walls: Vec<_> = survey
            .part
            .faces_of(index)
            .iter()
            .copied()
            .chain(standing.map(|border| border.other))
            .collect();
        walls.retain(|&face| survey.solid[face].is_wall(frame.axis));
        walls.sort_unstable();
        walls.dedup();
        Self {
            survey,
            index,
            frame,
            walls,
            bottom: survey.span(index, frame.axis).1,
        }
    }

    fn wall_faces(&self) -> impl Iterator<Item = &'a Face> {
        self.walls.iter().map(|&face| &self.survey.solid[face])
    }

    /// Whether a point of a wall is beside this cut. Another feature's wall may go on beyond it.
    fn is_here(&self, face: usize, point: DVec3) -> bool {
        let feature = &self.survey.scene[self.index];
        let is_within =
            || feature.contour.inset(self.frame.flat(point)) > -INSET - self.survey.solid.margin();
        point.dot(self.frame.axis) < self.bottom - SEATED
            && (self.survey.part.owner(face) == self.index
                || feature.role != Role::Cuts
                || is_within())
    }

    /// Whether stock stands just outside a place on the outline once `hosts` are cut.
    fn is_in_stock(&self, station: &Station, hosts: &[usize]) -> bool {
        let stock = self.survey.scene.after(
            hosts,
            self.frame
                .line(station.beside(INSET + 2.0 * self.survey.solid.deflection)),
        );
        let depth = self.bottom - self.frame.origin.dot(self.frame.axis);
        stock
            .iter()
            .any(|stretch| stretch.overlaps(0.0, depth - SEATED / 2.0))
    }

    /// The least distance straight across from a wall to one that faces it.
    fn least_width(&self) -> Option<f64> {
        let survey = self.survey;
        let counts = |hit: &Hit, ray: &Line| {
            let is_blend = survey.scene[survey.part.owner(hit.face)].is_edge()
                && !survey.solid[hit.face].is_wall(self.frame.axis);
            hit.normal.dot(ray.direction) < -OPPOSITE && !is_blend
        };
        least(self.walls.iter().filter_map(|&wall| {
            let direction = |spot: &Spot| self.is_here(wall, spot.point).then_some(spot.normal);
            let reading =
                survey.least_distance(&[wall], &Gauge::through_air(&direction, &counts))?;
            Some(survey.rounded(&reading))
        }))
    }

    /// Whether its walls close right round, as the three of a triangle do without facing each other.
    fn is_walled_in(&self) -> bool {
        self.perimeter() > 0.9 * self.survey.scene[self.index].contour.perimeter()
    }

    /// The upright edges where two of its walls meet with this bend, each once.
    fn upright_edges(&self, bend: Bend) -> impl Iterator<Item = (usize, &'a Border)> {
        let borders = self.walls.iter().flat_map(|&face| {
            self.survey.solid[face]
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
                self.survey.part.forms[self.index].is_through()
                    && self.survey.solid[border.other].is_wall(self.frame.axis)
            };
            border.bend == bend && counts && border.points().any(|point| self.is_here(face, point))
        })
    }

    /// The least distance from a corner that juts into the cut to a wall across from it.
    fn neck(&self) -> Option<f64> {
        let (frame, solid) = (&self.frame, self.survey.solid);
        let flat = |vector: DVec3| frame.flat(frame.origin + vector);
        let sides: Vec<_> = self
            .wall_faces()
            .flat_map(|wall| {
                let level = wall
                    .borders
                    .iter()
                    .flat_map(|border| &border.segments)
                    .filter(|[from, to]| flat(to - from).length() > SKIN);
                level.map(move |&[from, to]| {
                    (
                        (frame.flat(from), frame.flat(to)),
                        flat(wall.surface.offset(from).1),
                    )
                })
            })
            .collect();
        let necks = self
            .upright_edges(Bend::Convex)
            .filter_map(|(face, border)| {
                let corner = border.segments.first()?[0];
                let tip = frame.flat(corner);
                let [first, second] =
                    [face, border.other].map(|face| flat(solid[face].surface.offset(corner).1));
                // Only what lies between the two walls' normals is nearer to the corner than to those walls.
                let is_ahead = |way: DVec2| {
                    first.perp_dot(way) * way.perp_dot(second) >= 0.0
                        && way.dot(first + second) > 0.0
                };
                least(sides.iter().filter_map(|&(side, normal)| {
                    let way = plane::nearest_on(side, tip) - tip;
                    (way.length() > SEATED
                        && is_ahead(way)
                        && normal.dot(way) < -OPPOSITE * way.length())
                    .then(|| way.length())
                }))
            });
        least(necks)
    }

    /// The number of its inner corners, and their least radius.
    fn corners(&self) -> (usize, Option<f64>) {
        let sharp = self.upright_edges(Bend::Concave).count();
        let is_here = |&&wall: &&usize| {
            self.survey.solid[wall]
                .points
                .iter()
                .any(|&point| self.is_here(wall, point))
        };
        let rounded = self
            .walls
            .iter()
            .filter(is_here)
            .map(|&wall| &self.survey.solid[wall]);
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
        let (survey, axis) = (self.survey, self.frame.axis);
        let length = |&face: &usize| {
            let wall = &survey.solid[face];
            match wall.surface {
                _ if survey.scene[survey.part.owner(face)].form.is_boss() => 0.0,
                // Another feature's wall may go on far beyond this floor.
                _ if survey.part.owner(face) != self.index => {
                    let feet = wall.borders.iter().filter(|border| {
                        survey.owner(border) == self.index
                            && survey.solid[border.other].is_floor(axis)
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
                    survey.face_areas[face] / (bottom - top).max(SEATED)
                }
            }
        };
        self.walls.iter().map(length).sum()
    }
}

/// The diameter of the largest circle inside the polygon that touches one of these walls.
fn incircle(polygon: &Polygon, walls: &[Station]) -> f64 {
    let mut radius = 0.0;
    for wall in walls {
        let fits = |radius: f64| {
            plane::rim_distance(&polygon.points, wall.beside(-radius)) >= radius - 1e-9
        };
        let mut step = plane::signed_area(&polygon.points).sqrt();
        while step > SKIN / 10.0 && fits(radius) {
            if fits(radius + step) {
                radius += step;
            }
            step /= 2.0;
        }
    }
    2.0 * radius
}

/// The length of the longest run of the contour that has no wall.
fn widest_opening(contour: &Contour, walls: &[Station]) -> f64 {
    let perimeter = contour.perimeter();
    let runs = round_trip(walls).map(|(a, b)| (b.along - a.along).rem_euclid(perimeter));
    runs.reduce(f64::max)
        .filter(|&run| run > 0.0)
        .unwrap_or(perimeter)
}

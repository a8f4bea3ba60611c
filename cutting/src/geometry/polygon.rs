//! An area with straight or curved sides and rounded corners: the inside of a profile, or all that is round it.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::arcs::{Vertex, vertices};
use super::plane::Segment;
use super::{MIN_THICKNESS, cyclic_pairs, least, plane};

/// Why a profile and a corner radius make no polygon.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PolygonError {
    CornerTooLarge { radius: f64, limit: f64 },
    EdgeTooLarge { radius: f64, limit: f64 },
    CrossesItself,
    NoArea,
}

/// The facets that a rounded corner would have if it went all the way round.
const FACETS: f64 = 48.0;
/// Sides that turn by less than this, in radians, form no corner.
const STRAIGHT: f64 = 1e-6;
/// The least width of an area round a profile.
const SURROUND: f64 = 1.0;

/// The area to the left of its sides. The facets of its corners touch the true arcs from outside.
#[derive(Clone, Debug)]
pub struct Polygon {
    /// Anticlockwise, or clockwise if the area lies round them.
    pub points: Vec<DVec2>,
    /// Whether the side that starts at each point is part of an arc.
    pub curved: Vec<bool>,
    /// The centre and the radius of each of its arcs.
    pub arcs: Vec<(DVec2, f64)>,
    /// Where an area that lies round its points ends, anticlockwise.
    pub surround: Option<[DVec2; 4]>,
}

impl Polygon {
    pub fn rectangle(min: DVec2, max: DVec2, radius: f64) -> Result<Self, PolygonError> {
        Self::rounded(
            &corners_of(min, max).map(|corner| corner.extend(0.0)),
            radius,
        )
    }

    /// The area within a profile.
    pub fn rounded(profile: &[DVec3], radius: f64) -> Result<Self, PolygonError> {
        Self::left_of(&simple_polygon(profile, 1.0)?, radius, 0.0)
    }

    /// The area round a profile, at least as far as the rectangle between `min` and `max`.
    pub fn around(
        profile: &[DVec3],
        corner_radius: f64,
        edge_radius: f64,
        (min, max): Segment,
    ) -> Result<Self, PolygonError> {
        let vertices = simple_polygon(profile, -1.0)?;
        let points = || vertices.iter().map(|vertex| vertex.point);
        let min = points().fold(min, DVec2::min) - SURROUND;
        let max = points().fold(max, DVec2::max) + SURROUND;
        Ok(Self {
            surround: Some(corners_of(min, max)),
            ..Self::left_of(&vertices, corner_radius, edge_radius)?
        })
    }

    fn left_of(
        vertices: &[Vertex],
        corner_radius: f64,
        edge_radius: f64,
    ) -> Result<Self, PolygonError> {
        let count = vertices.len();
        let side = |i: usize| (vertices[i % count].point, vertices[(i + 1) % count].point);
        let normal_before = |i: usize| plane::outward(side(i + count - 1));
        let turn = |i: usize| {
            if vertices[i % count].is_smooth {
                0.0
            } else {
                normal_before(i).angle_to(plane::outward(side(i)))
            }
        };
        // What the arcs that turn one way take of a side, for each mm of their radius.
        let taken = |i: usize, way: f64| {
            [i, i + 1]
                .map(|end| ((way * turn(end)).max(0.0) / 2.0).tan())
                .iter()
                .sum::<f64>()
        };
        let length = |i: usize| side(i).0.distance(side(i).1);
        let between_corners = |i: usize| length(i) - corner_radius * taken(i, 1.0);
        let largest = |room: &dyn Fn(usize) -> f64, way: f64| {
            let rounded = (0..count).filter(|&i| taken(i, way) > STRAIGHT);
            least(rounded.map(|i| room(i).max(0.0) / taken(i, way))).unwrap_or(f64::INFINITY)
        };

        let (radius, limit) = (corner_radius, largest(&length, 1.0));
        if radius > limit + MIN_THICKNESS {
            return Err(PolygonError::CornerTooLarge { radius, limit });
        }
        let (radius, limit) = (edge_radius, largest(&between_corners, -1.0));
        if radius > limit + MIN_THICKNESS {
            return Err(PolygonError::EdgeTooLarge { radius, limit });
        }
        let mut polygon = Self {
            points: vec![],
            curved: vec![],
            arcs: vec![],
            surround: None,
        };
        for (i, vertex) in vertices.iter().enumerate() {
            // A negative radius puts the centre outside the area.
            let radius = if turn(i) > STRAIGHT {
                corner_radius
            } else {
                -edge_radius
            };
            polygon.add_corner(vertex.point, normal_before(i), turn(i), radius);
            polygon.arcs.extend(vertex.arc);
            let straight = between_corners(i) - edge_radius * taken(i, -1.0);
            polygon
                .curved
                .push(straight < MIN_THICKNESS || vertex.is_on_arc);
        }
        Ok(polygon)
    }

    fn add_corner(&mut self, point: DVec2, normal_before: DVec2, turn: f64, radius: f64) {
        let normal = |share: f64| DVec2::from_angle(turn * share).rotate(normal_before);
        let centre = point - normal(0.5) * radius / (turn / 2.0).cos();
        if turn.abs() <= STRAIGHT || radius.abs() < MIN_THICKNESS {
            return self.points.push(point);
        }
        self.arcs.push((centre, radius.abs()));
        let facets = (turn.abs() / TAU * FACETS - 1e-6).ceil().max(1.0);
        let reach = radius / (turn / facets / 2.0).cos();
        let arc = (0..facets as usize).map(|k| centre + normal((k as f64 + 0.5) / facets) * reach);
        self.points.extend(arc);
        self.curved.resize(self.points.len() - 1, true);
    }

    /// The sides between its points; those of a surround are no walls, and are left out.
    pub fn sides(&self) -> impl Iterator<Item = Segment> + '_ {
        cyclic_pairs(&self.points)
    }

    /// Its outermost points.
    pub fn rim(&self) -> &[DVec2] {
        self.surround.as_ref().map_or(&self.points, |rim| rim)
    }

    /// Whether a point is on the area's side of its points.
    pub fn covers(&self, point: DVec2) -> bool {
        plane::contains(&self.points, point) != self.surround.is_some()
    }

    /// Its points with every side moved outwards.
    pub fn grown(&self, margin: f64) -> Vec<DVec2> {
        let before = self.sides().map(plane::outward).collect::<Vec<_>>();
        let before = before.iter().cycle().skip(self.points.len() - 1);
        let mitre = |(side, before): (Segment, &DVec2)| {
            let after = plane::outward(side);
            side.0 + (before + after) * margin / (1.0 + before.dot(after)).max(0.01)
        };
        self.sides().zip(before).map(mitre).collect()
    }
}

fn corners_of(min: DVec2, max: DVec2) -> [DVec2; 4] {
    [min, min.with_x(max.x), max, min.with_y(max.y)]
}

/// A profile's vertices if they enclose one area: anticlockwise if `way` is 1, and clockwise if -1.
fn simple_polygon(profile: &[DVec3], way: f64) -> Result<Vec<Vertex>, PolygonError> {
    let distinct = cyclic_pairs(profile)
        .filter(|(a, b)| a.truncate().distance(b.truncate()) > MIN_THICKNESS / 10.0);
    let profile: Vec<_> = distinct.map(|(point, _)| point).collect();
    let points: Vec<_> = vertices(&profile)
        .iter()
        .map(|vertex| vertex.point)
        .collect();
    let sides: Vec<_> = cyclic_pairs(&points).collect();
    for (i, &side) in sides.iter().enumerate() {
        let mut apart = sides.iter().take(sides.len() + i - 1).skip(i + 2);
        let (low, high) = (
            side.0.min(side.1) - MIN_THICKNESS,
            side.0.max(side.1) + MIN_THICKNESS,
        );
        let is_near = |(a, b): Segment| a.min(b).cmple(high).all() && a.max(b).cmpge(low).all();
        if apart.any(|&other| is_near(other) && plane::segment_gap(side, other) < 1e-9) {
            return Err(PolygonError::CrossesItself);
        }
    }
    let area = plane::signed_area(&points);
    if area.abs() < MIN_THICKNESS * MIN_THICKNESS {
        return Err(PolygonError::NoArea);
    }
    if area * way > 0.0 {
        return Ok(vertices(&profile));
    }
    let mut backwards: Vec<_> = cyclic_pairs(&profile)
        .map(|(from, to)| to.with_z(-from.z))
        .collect();
    backwards.reverse();
    backwards.rotate_left(1);
    Ok(vertices(&backwards))
}

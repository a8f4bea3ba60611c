//! Recognises pockets, slots, steps and outlines, by a greedy choice among the possible cuts.
//!
//! The clearest cuts claim their faces first. Chamfers and fillets are claimed between the passes,
//! so that they are not mistaken for small slanted cuts.

use std::cmp::Reverse;

use glam::{DVec2, DVec3};

use super::bands::bands;
use super::cleared_area::{cleared_area, silhouette};
use super::cuts::{Cut, cuts};
use super::edges::Strictness;
use super::family::{Family, family};
use super::profile::Rectangle;
use super::{
    AXIS_DIRECTIONS, Claims, EPSILON, KeyValue, RecognisedFeature, edges, profile,
    snapped_direction,
};
use crate::geometry::brep::Convexity;
use crate::geometry::space::{Bounds, Frame};
use crate::geometry::{ROUNDING_BIAS, extremes, least};
use crate::import::part::MAX_MISMATCH;

pub fn claim(claims: &mut Claims<'_>) {
    let mut selection = CutSelection {
        notches: Vec::new(),
        claims,
    };
    selection.outline_round_posts();
    selection.claim_cuts(true, |cut| {
        cut.faces().count() + cut.blends.len() > 1
            && (cut.tilt_rank() < 2 || cut.faces().count() > 1)
    });
    selection.join_pieces();
    selection.claim_cuts(true, |cut| cut.floor.is_some() && cut.tilt_rank() == 0);
    selection.start_outline();
    selection.join_outlines();
    edges::claim(selection.claims, Strictness::Strict);
    selection.claim_cuts(true, |cut| cut.tilt_rank() < 2);
    selection.join_outlines();
    edges::claim(selection.claims, Strictness::Loose);
    selection.claim_cuts(true, |cut| cut.floor.is_some());
    selection.claim_cuts(false, |cut| cut.faces().count() > 1);
    selection.draw_outlines();
}

struct CutSelection<'c, 'a> {
    claims: &'c mut Claims<'a>,
    /// The walls of the cuts that run through the part's edge.
    notches: Vec<(DVec3, Vec<usize>)>,
}

impl CutSelection<'_, '_> {
    fn is_free(&self, face: usize) -> bool {
        self.claims.is_free(face) && !self.claims.is_reserved[face]
    }

    /// Claims the wanted cuts, best first, until no more can be found among the faces left.
    fn claim_cuts(&mut self, must_reach: bool, is_wanted: impl Fn(&Cut) -> bool) {
        loop {
            let mut cuts = cuts(self.claims, must_reach);
            cuts.retain(&is_wanted);
            cuts.sort_by_cached_key(|cut| {
                let size = Reverse(
                    10 * cut.faces().filter(|&face| self.is_free(face)).count()
                        + 9 * cut.blends.len(),
                );
                let area: f64 = cut
                    .faces()
                    .map(|face| self.claims.solid[face].area_towards(cut.direction))
                    .sum();
                let reach = self
                    .claims
                    .solid
                    .span(&Vec::from_iter(cut.faces()), cut.direction)
                    .1
                    + self.claims.body.reach(-cut.direction);
                let way = AXIS_DIRECTIONS.iter().position(|&way| way == cut.direction);
                (
                    !cut.is_clean,
                    if cut.is_clean { cut.tilt_rank() } else { 0 },
                    size,
                    cut.tilt_rank(),
                    (reach * 10.0 + ROUNDING_BIAS) as i64,
                    Reverse((area * 10.0) as u64),
                    way,
                )
            });
            let before = self.claims.free().len();
            for cut in cuts {
                let own = cut
                    .floor
                    .as_ref()
                    .map_or(cut.walls.as_slice(), std::slice::from_ref);
                if own.iter().all(|&face| self.is_free(face)) {
                    self.add_cut(&cut, must_reach);
                }
            }
            if self.claims.free().len() == before {
                return;
            }
        }
    }

    fn add_cut(&mut self, cut: &Cut, must_reach: bool) {
        let mut family = family(self.claims, cut);
        if (cut.is_clean || family == Family::Outline) && self.is_better_from_above(cut) {
            return;
        }
        if family == Family::Outline {
            // A flat on a shaft is cut from the side.
            if self.claims.body.radius.is_some()
                && cut.walls.len() == 1
                && self.claims.solid[cut.walls[0]].surface.normal().is_some()
            {
                return;
            }
            if cut
                .walls
                .iter()
                .all(|&wall| self.is_outside(wall, cut.direction))
                && cut.tilt_rank() < 2
            {
                let outline = self.outline(cut.direction);
                return cut
                    .walls
                    .iter()
                    .for_each(|&wall| self.claims.give(wall, outline));
            }
            if cut.walls.len() == 1 {
                return;
            }
            family = Family::Step;
        }
        if let Some(mut found) = describe(self.claims, cut, family) {
            found.faces.retain(|&face| {
                self.is_free(face) && (!must_reach || self.claims.is_reachable(face, cut.direction))
            });
            cut.blends
                .iter()
                .for_each(|&blend| self.claims.is_reserved[blend] = true);
            self.notches.extend(
                cut.floor
                    .is_none()
                    .then(|| (cut.direction, cut.walls.clone())),
            );
            self.claims.add(found);
        }
    }

    /// Whether walls run much further than the part is thick, and could be cut across it instead.
    fn is_better_from_above(&self, cut: &Cut) -> bool {
        let body = self.claims.body;
        let reach =
            self.claims.solid.span(&cut.walls, cut.direction).1 + body.reach(-cut.direction);
        let is_exposed = |&wall: &usize| {
            [DVec3::NEG_Z, DVec3::Z]
                .into_iter()
                .any(|way| self.claims.is_reachable(wall, way))
        };
        cut.floor.is_none()
            && reach
                > self.claims.thresholds.greatest_side_cut_ratio * body.bounds.size().min_element()
                    + EPSILON
            && cut.walls.iter().all(is_exposed)
            && cut.tilt_rank() > 0
    }

    /// Whether a wall is open to a tool from both ends, as the outside of the part is.
    fn is_outside(&self, wall: usize, direction: DVec3) -> bool {
        self.claims.solid[wall].is_wall(direction)
            && [direction, -direction]
                .into_iter()
                .all(|way| self.claims.is_reachable(wall, way))
    }

    /// Each outline so far, with its direction.
    fn outlines(&self) -> Vec<(usize, DVec3)> {
        let features = self.claims.features.iter().enumerate();
        features
            .filter(|(_, feature)| feature.class == "outline")
            .filter_map(|(index, feature)| Some((index, feature.vector("axis")?)))
            .collect()
    }

    /// The index of the outline that is cut along this direction, which is added if there is none.
    fn outline(&mut self, direction: DVec3) -> usize {
        let known = self
            .outlines()
            .into_iter()
            .find(|(_, axis)| axis.dot(direction).abs() > 0.5);
        known.map(|(index, _)| index).unwrap_or_else(|| {
            self.claims.add(
                RecognisedFeature::new("outline", Vec::new())
                    .with("axis", KeyValue::Direction(-direction.abs() + 0.0)),
            );
            self.claims.features.len() - 1
        })
    }

    /// A cylinder that stands on a floor and also goes on below it is partly the part's outside.
    /// The cut over the floor would leave that piece uncut, so the outline takes the cylinder.
    fn outline_round_posts(&mut self) {
        let solid = self.claims.solid;
        for band in bands(self.claims, false) {
            let is_post = |&down: &DVec3| {
                let borders = band.faces.iter().flat_map(|&face| &solid[face].borders);
                let floors = borders.filter(|border| {
                    border.convexity == Convexity::Concave && solid[border.other].is_floor(down)
                });
                let Some(level) = least(floors.map(|floor| solid[floor.other].span(down).0)) else {
                    return false;
                };
                let spots = band.faces.iter().flat_map(|&face| solid[face].samples());
                let below: Vec<_> = spots
                    .filter(|spot| spot.point.dot(down) > level + MAX_MISMATCH)
                    .collect();
                !below.is_empty()
                    && (below.iter())
                        .all(|spot| solid.is_open(spot.point + spot.normal * solid.margin(), -down))
                    && (band.faces.iter())
                        .all(|&face| self.is_free(face) && self.claims.is_reachable(face, down))
            };
            let is_whole = band.sweep(solid) > self.claims.thresholds.least_boss_sweep;
            let directions = [0, 1].map(|end| band.outward(end)).into_iter();
            if let Some(down) = directions
                .filter(|down| is_whole && AXIS_DIRECTIONS.contains(down))
                .find(is_post)
            {
                let outline = self.outline(down);
                (band.faces.iter()).for_each(|&face| self.claims.give(face, outline));
            }
        }
    }

    /// Starts an outline if a rounded corner is too large to be a fillet, or has stock over it.
    fn start_outline(&mut self) {
        let (solid, size) = (self.claims.solid, self.claims.body.bounds.size());
        let thresholds = self.claims.thresholds;
        let is_outline_corner = |face: usize| {
            let (top, bottom) = solid[face].span(DVec3::Z);
            let is_large = solid[face].surface.radius().is_some_and(|radius| {
                radius > thresholds.outline_corner_radius_share * size.x.min(size.y) + EPSILON
            });
            self.is_free(face)
                && self.is_outside(face, DVec3::Z)
                && (is_large
                    || (solid[face].surface.radius().is_some()
                        && bottom - top
                            < thresholds.outline_corner_height_share * size.z + EPSILON))
        };
        if self.claims.body.radius.is_none() && (0..solid.faces.len()).any(is_outline_corner) {
            self.outline(DVec3::NEG_Z);
        }
    }

    /// Gives single outside walls, such as chamfered corners, to an outline that passes them anyway.
    fn join_outlines(&mut self) {
        for (outline, direction) in self.outlines() {
            for face in self.claims.free() {
                if self.is_free(face) && self.is_outside(face, direction) {
                    self.claims.give(face, outline);
                }
            }
        }
    }

    /// A piece of a face that another feature has cut off belongs with the rest of that face.
    fn join_pieces(&mut self) {
        let solid = self.claims.solid;
        for piece in self.claims.free() {
            let is_rest = |face: &usize| {
                solid[*face].is_flush_with(&solid[piece])
                    && shares_neighbour(self.claims, *face, piece)
            };
            let is_wall_of = |cavity: &RecognisedFeature| {
                let is_wall = cavity.vector("axis").is_some_and(|axis| {
                    solid[piece].is_wall(axis) && self.claims.is_reachable(piece, axis)
                });
                matches!(cavity.class, "pocket" | "slot" | "step")
                    && is_wall
                    && cavity.faces.iter().any(is_rest)
            };
            if let Some(cavity) = self
                .claims
                .features
                .iter()
                .position(is_wall_of)
                .filter(|_| self.is_free(piece))
            {
                self.claims.give(piece, cavity);
            }
        }
    }

    /// Gives each outline its profile, which is the silhouette of the part.
    fn draw_outlines(&mut self) {
        for (index, direction) in self.outlines() {
            let (solid, frame) = (self.claims.solid, frame(direction));
            let notches = self
                .notches
                .iter()
                .filter(|(axis, _)| axis.dot(direction).abs() > 0.999);
            let notches: Vec<_> = notches.map(|(_, walls)| walls.clone()).collect();
            let sides = profile::sides(&silhouette(solid, &notches, &frame), solid, &frame);
            let corner = frame.flat(self.claims.body.bounds.min);
            let at = frame.point(corner, -self.claims.body.reach(-direction));
            let faces = std::mem::take(&mut self.claims.features[index].faces);
            self.claims.features[index] = RecognisedFeature::new("outline", faces)
                .placed(at, direction)
                .with("along", KeyValue::Direction(frame.vector(DVec2::X)))
                .with("depth", KeyValue::Word("through"))
                .with(
                    "profile",
                    KeyValue::Profile(profile::written(&sides, corner)),
                );
        }
    }
}

/// Whether one feature other than the body borders both faces, as a feature that split them would.
fn shares_neighbour(claims: &Claims<'_>, first: usize, second: usize) -> bool {
    let neighbours = |face: usize| {
        claims.solid[face]
            .borders
            .iter()
            .map(|border| border.other)
            .filter(|&other| !matches!(claims.class_of(other), Some("box" | "cylinder")))
    };
    neighbours(first).any(|a| {
        neighbours(second)
            .any(|b| a == b || (claims.owners[a].is_some() && claims.owners[a] == claims.owners[b]))
    })
}

fn frame(direction: DVec3) -> Frame {
    let along = DVec3::AXES
        .into_iter()
        .find(|axis| axis.dot(direction).abs() < 1e-6);
    Frame::new(
        DVec3::ZERO,
        direction,
        along.unwrap_or_else(|| DVec3::X.reject_from(direction).normalize()),
    )
}

/// The level of the highest face that a cut opens in, past any chamfer or fillet on its rim.
fn mouth_level(claims: &Claims<'_>, cut: &Cut) -> f64 {
    let (solid, direction) = (claims.solid, cut.direction);
    let over = |face: usize| {
        solid[face]
            .borders
            .iter()
            .filter(|border| border.convexity != Convexity::Concave)
            .map(|border| border.other)
    };
    let is_rim = |face: &usize| {
        claims.is_free(*face)
            && !solid[*face].is_wall(direction)
            && !solid[*face].is_floor(direction)
            && edges::is_edge(claims, *face)
    };
    let rims = cut
        .walls
        .iter()
        .flat_map(|&wall| over(wall))
        .filter(is_rim)
        .filter(|&rim| over(rim).any(|face| solid[face].is_floor(direction)));
    let tops = cut
        .walls
        .iter()
        .chain(&cut.blends)
        .copied()
        .chain(rims)
        .map(|face| solid[face].span(direction).0);
    // Whatever stands higher than the body is a boss, and is cleared round with the body's face.
    let body_top = -claims.body.reach(-direction);
    let floor = cut
        .floor
        .map_or(f64::INFINITY, |floor| solid[floor].span(direction).0);
    let top = least(tops).unwrap_or_else(|| stock_over(claims, cut));
    if body_top < floor - EPSILON {
        top.max(body_top)
    } else {
        top
    }
}

/// Where the stock starts over a floor that has no walls.
fn stock_over(claims: &Claims<'_>, cut: &Cut) -> f64 {
    let Bounds { min, max } = claims.bounds;
    let (direction, solid) = (cut.direction, claims.solid);
    let rise = |point: DVec3| {
        let exits = (DVec3::select(direction.cmpgt(DVec3::ZERO), point - min, max - point)
            / direction.abs())
        .to_array();
        exits
            .into_iter()
            .filter(|exit| exit.is_finite())
            .fold(f64::INFINITY, f64::min)
    };
    let places = cut.faces().flat_map(|face| {
        solid[face]
            .points
            .iter()
            .copied()
            .chain([solid[face].centre()])
    });
    extremes(places.map(|point| point.dot(direction) - rise(point))).0
}

/// Describes a cut by its sizes if it is a rectangle, and otherwise by its profile.
fn describe(claims: &Claims<'_>, cut: &Cut, family: Family) -> Option<RecognisedFeature> {
    let (solid, frame, direction) = (claims.solid, frame(cut.direction), cut.direction);
    let falling = cut
        .floor
        .iter()
        .flat_map(|&floor| &solid[floor].borders)
        .filter(|border| border.convexity != Convexity::Concave)
        .map(|border| border.other);
    let rim: Vec<_> = falling
        .filter(|&face| {
            claims.is_free(face) && !solid[face].is_wall(direction) && edges::is_edge(claims, face)
        })
        .collect();
    let mut outlines =
        cleared_area(solid, cut, &rim, &frame).map(|points| profile::sides(&points, solid, &frame));
    let truest = outlines.next()?;
    let sides = if profile::is_simple(&truest) {
        truest
    } else {
        outlines
            .find(|sides| profile::is_simple(sides))
            .unwrap_or(truest)
    };
    let (top, depth) = (mouth_level(claims, cut), |top: f64| {
        cut.floor.map(|floor| solid[floor].span(direction).0 - top)
    });
    if sides.len() < 2
        || (sides.len() == 2 && sides.iter().all(|side| side.circle.is_none()))
        || depth(top).is_some_and(|depth| depth < EPSILON / 2.0)
    {
        return None;
    }
    let start = |class, place: DVec2, along: DVec2| {
        let found = RecognisedFeature::new(class, cut.faces().collect())
            .placed(frame.point(place, top), direction);
        found.with(
            "along",
            KeyValue::Direction(snapped_direction(frame.vector(along))),
        )
    };
    let body = frame.enclose(claims.body.bounds.corners());
    // The axis of the plane along which a rectangle crosses the whole body.
    let crossing = |rectangle: &Rectangle| {
        let size = rectangle.along.abs() * rectangle.size.x
            + rectangle.along.perp().abs() * rectangle.size.y;
        let is_plain = rectangle.corner_radius == 0.0
            && rectangle.along.abs().min_element() < 1e-6
            && cut.tilt_rank() < 2;
        let axis = (0..2).find(|&axis| {
            is_plain
                && size[axis] > body.size()[axis] - EPSILON
                && size[1 - axis] < body.size()[1 - axis] - EPSILON
        })?;
        Some((DVec2::AXES[axis], size[1 - axis]))
    };
    let rectangle = profile::rectangle(&sides);
    let found = match (family, &rectangle, rectangle.as_ref().and_then(crossing)) {
        (
            Family::Pocket,
            Some(Rectangle {
                centre,
                along,
                size,
                corner_radius,
            }),
            _,
        ) => {
            let is_slot = (size.y - 2.0 * corner_radius).abs() < EPSILON;
            let found = start(if is_slot { "slot" } else { "pocket" }, *centre, *along)
                .length("length", size.x)
                .length("width", size.y);
            if is_slot {
                found
            } else {
                found.length("corner_radius", *corner_radius)
            }
        }
        (Family::Slot(Some(_)), Some(rectangle), Some((along, width))) if cut.floor.is_some() => {
            start("slot", rectangle.centre, along)
                .with("length", KeyValue::Word("through"))
                .length("width", width)
        }
        (Family::Step, Some(rectangle), Some((along, width)))
            if cut.walls.len() == 1 && reaches_edge(rectangle.centre, along, width, body) =>
        {
            let outwards = along.perp().abs()
                * (rectangle.centre - body.centre().truncate())
                    .dot(along.perp().abs())
                    .signum();
            start("step", rectangle.centre + outwards * width / 2.0, along).length("width", width)
        }
        _ => {
            let corners = Bounds::around(sides.iter().map(|side| side.ends.0.extend(0.0)));
            let centre = corners
                .centre()
                .truncate()
                .map(|length| (length * 100.0 + ROUNDING_BIAS).round() / 100.0);
            let found = match family {
                Family::Pocket => start("pocket", centre, DVec2::X),
                Family::Slot(Some(width)) => start("slot", centre, DVec2::X).length("width", width),
                Family::Slot(None) => start("slot", centre, DVec2::X),
                Family::Step | Family::Outline => start("step", centre, DVec2::X),
            };
            found.with(
                "profile",
                KeyValue::Profile(profile::written(&sides, centre)),
            )
        }
    };
    Some(match depth(top) {
        Some(depth) => found.length("depth", depth),
        None => found.with("depth", KeyValue::Word("through")),
    })
}

fn reaches_edge(centre: DVec2, along: DVec2, width: f64, body: Bounds) -> bool {
    let across = along.perp().abs();
    (centre - body.centre().truncate()).dot(across).abs() + width / 2.0
        > body.size().truncate().dot(across) / 2.0 - EPSILON
}

//! Lists the sets of unclaimed faces that one end mill could leave: a floor with walls, or walls alone.

use glam::DVec3;
use pathfinding::directed::bfs::bfs_reach;

use super::{AXIS_DIRECTIONS, Claims, EPSILON, snapped_direction};
use crate::geometry::brep::{Border, Brep, Convexity, Face};

#[derive(Clone, Debug)]
pub struct Cut {
    /// The way the tool points.
    pub direction: DVec3,
    pub floor: Option<usize>,
    /// They include walls that other features have claimed.
    pub walls: Vec<usize>,
    /// The fillets and chamfers between the floor and the walls.
    pub blends: Vec<usize>,
    /// Whether a round cutter that points this way leaves nothing in a corner.
    pub is_clean: bool,
    /// Whether the walls run all the way round it.
    pub is_enclosed: bool,
}

impl Cut {
    pub fn faces(&self) -> impl Iterator<Item = usize> {
        self.floor.iter().chain(&self.walls).copied()
    }

    /// How hard its direction is to set up: 0 along z, 1 along another axis, and 2 for a slant.
    pub fn tilt_rank(&self) -> usize {
        AXIS_DIRECTIONS
            .iter()
            .position(|&way| way == self.direction)
            .map_or(2, |way| usize::from(way > 1))
    }
}

/// Every cut of the free faces. With `must_reach`, only those that a tool can get at.
pub fn cuts(claims: &Claims<'_>, must_reach: bool) -> Vec<Cut> {
    let (solid, mut free) = (claims.solid, claims.free());
    free.retain(|&face| !claims.is_reserved[face]);
    let reaches = |face, direction| !must_reach || claims.is_reachable(face, direction);
    let mut cuts = Vec::new();
    let mut directions = AXIS_DIRECTIONS.to_vec();
    for &face in &free {
        if let Some(direction) = solid[face]
            .surface
            .normal()
            .map(|normal| snapped_direction(-normal))
        {
            let is_chamfer = !AXIS_DIRECTIONS.contains(&direction)
                && super::edges::chamfer(claims, face).is_some();
            cuts.extend(
                (!is_chamfer && reaches(face, direction))
                    .then(|| on_floor(claims, face, direction, &reaches)),
            );
        }
        // Slanted walls meet along the way that a tool would point.
        let corners = solid[face].borders.iter().filter(|border| {
            border.convexity == Convexity::Concave && claims.is_free(border.other)
        });
        let along_corners = corners.filter_map(|border| {
            solid[face]
                .surface
                .normal()?
                .cross(solid[border.other].surface.normal()?)
                .try_normalize()
        });
        for axis in along_corners
            .chain(solid[face].surface.axis().map(|axis| axis.direction))
            .map(snapped_direction)
        {
            if solid[face].is_wall(axis)
                && directions.iter().all(|known| known.distance(axis) > 1e-3)
            {
                directions.extend([axis, -axis + 0.0]);
            }
        }
    }
    for direction in directions {
        let mut walls = free.clone();
        walls.retain(|&face| {
            solid[face].is_wall(direction)
                && !is_blocked_at_an_end(solid, face, direction)
                && reaches(face, direction)
        });
        cuts.extend(through(claims, &walls, direction));
    }
    cuts
}

/// Whether a wall stands on something, or has something over it.
fn is_blocked_at_an_end(solid: &Brep, face: usize, direction: DVec3) -> bool {
    let is_concave_blend = |border: &Border| {
        solid[border.other]
            .tightest_curve()
            .is_some_and(|(_, is_hollow)| is_hollow)
    };
    let mut ends = solid[face]
        .borders
        .iter()
        .filter(|border| !solid[border.other].is_wall(direction));
    ends.any(|border| {
        border.convexity == Convexity::Concave
            || (border.convexity == Convexity::Smooth
                && !border.runs_along(direction)
                && is_concave_blend(border))
    })
}

fn on_floor(
    claims: &Claims<'_>,
    floor: usize,
    direction: DVec3,
    reaches: &dyn Fn(usize, DVec3) -> bool,
) -> Cut {
    let solid = claims.solid;
    let level = solid[floor].span(direction).0;
    let rises = |face: usize| solid[face].span(direction).0 < level - EPSILON;
    let rising = |face: usize| {
        solid[face]
            .borders
            .iter()
            .filter(|border| border.convexity != Convexity::Convex && rises(border.other))
            .map(|border| border.other)
    };
    let (mut walls, mut blends) = (Vec::new(), Vec::new());
    let mut is_clean = true;
    for border in solid[floor]
        .borders
        .iter()
        .filter(|border| border.convexity != Convexity::Convex && rises(border.other))
    {
        let beyond: Vec<_> = rising(border.other)
            .filter(|&face| solid[face].is_wall(direction))
            .collect();
        let is_blend = border.convexity == Convexity::Smooth
            || super::edges::chamfer(claims, border.other).is_some();
        if solid[border.other].is_wall(direction) {
            walls.push(border.other);
        } else if is_blend && solid[border.other].normal_range(direction).1 < EPSILON {
            blends.push(border.other);
            walls.extend(beyond);
        } else {
            is_clean &= solid[border.other].normal_range(direction).1 < EPSILON;
        }
    }
    // A ball in a corner touches the floor in a point only.
    let balls = blends
        .iter()
        .flat_map(|&blend| &solid[blend].borders)
        .filter(|border| border.convexity == Convexity::Smooth)
        .map(|border| border.other);
    let balls: Vec<_> = balls
        .filter(|&face| {
            !blends.contains(&face)
                && !solid[face].is_wall(direction)
                && solid[face]
                    .tightest_curve()
                    .is_some_and(|(_, is_hollow)| is_hollow)
                && (solid[face].span(direction).1 - level).abs() < EPSILON
        })
        .collect();
    blends.extend(balls);
    blends.sort_unstable();
    blends.dedup();
    let is_further_wall = |face: usize| {
        solid[face].is_wall(direction)
            && claims.is_free(face)
            && solid[face].span(direction).1 < level + EPSILON
            && !has_own_floor(solid, face, direction, level)
    };
    for start in walls.clone() {
        let joined = |&face: &usize| -> Vec<_> {
            solid[face]
                .borders
                .iter()
                .filter(|border| {
                    border.convexity != Convexity::Convex && is_further_wall(border.other)
                })
                .map(|border| border.other)
                .collect()
        };
        walls.extend(bfs_reach(start, joined));
    }
    walls.sort_unstable();
    walls.dedup();
    let count = walls.len();
    // A wall may go on below the floor, where another cut makes it.
    let is_open_above = |wall: usize| {
        solid[wall].samples().iter().all(|spot| {
            spot.point.dot(direction) > level
                || solid.is_open(spot.point + spot.normal * solid.margin(), direction)
        })
    };
    walls.retain(|&wall| reaches(wall, direction) || is_open_above(wall));
    is_clean &= walls.len() == count && has_round_corners(claims, &walls, direction, level);
    let is_enclosed = solid[floor].borders.iter().all(|border| {
        border.convexity != Convexity::Convex || claims.class_of(border.other) == Some("hole")
    });
    Cut {
        direction,
        floor: Some(floor),
        walls,
        blends,
        is_clean,
        is_enclosed,
    }
}

fn has_own_floor(solid: &Brep, wall: usize, direction: DVec3, level: f64) -> bool {
    let is_higher_floor =
        |face: &Face| face.is_floor(direction) && face.span(direction).0 < level - EPSILON;
    solid[wall].borders.iter().any(|border| {
        border.convexity == Convexity::Concave && is_higher_floor(&solid[border.other])
    })
}

/// Whether a cutter fits every corner of some walls, down to a level.
fn has_round_corners(claims: &Claims<'_>, walls: &[usize], direction: DVec3, level: f64) -> bool {
    let solid = claims.solid;
    walls.iter().all(|&wall| {
        let (top, bottom) = solid[wall].span(direction);
        let is_sharp = |border: &Border| {
            border.convexity == Convexity::Concave
                && if level.is_finite() {
                    walls.contains(&border.other)
                        && border
                            .points()
                            .any(|point| point.dot(direction) < level - EPSILON)
                } else {
                    solid[border.other].is_wall(direction)
                }
        };
        !solid[wall].borders.iter().any(is_sharp)
            && solid[wall].hollow_radius().is_none_or(|radius| {
                bottom - top <= claims.thresholds.greatest_corner_depth_ratio * radius + EPSILON
            })
    })
}

/// The cuts without a floor. Walls round an opening are one; others are split at sharp outer corners.
fn through(claims: &Claims<'_>, walls: &[usize], direction: DVec3) -> Vec<Cut> {
    let solid = claims.solid;
    let joined = |face: usize, keeps: fn(Convexity) -> bool| -> Vec<_> {
        let borders = solid[face]
            .borders
            .iter()
            .filter(|border| keeps(border.convexity) && walls.binary_search(&border.other).is_ok());
        borders.map(|border| border.other).collect()
    };
    let cut = |walls: Vec<usize>, is_enclosed| Cut {
        direction,
        floor: None,
        is_clean: has_round_corners(claims, &walls, direction, f64::INFINITY),
        walls,
        blends: Vec::new(),
        is_enclosed,
    };
    let mut cuts = Vec::new();
    for chain in groups(walls, |face| joined(face, |_| true)) {
        let is_ring = chain.iter().all(|&face| {
            joined(face, |_| true).len() > 1
                || solid[face]
                    .borders
                    .iter()
                    .all(|border| !solid[border.other].is_wall(direction))
        });
        if is_ring && faces_inwards(solid, &chain) {
            cuts.push(cut(chain, true));
        } else {
            cuts.extend(
                groups(&chain, |face| {
                    joined(face, |convexity| convexity != Convexity::Convex)
                })
                .into_iter()
                .map(|run| cut(run, false)),
            );
        }
    }
    cuts
}

fn faces_inwards(solid: &Brep, walls: &[usize]) -> bool {
    let middle = walls
        .iter()
        .map(|&wall| solid[wall].centre())
        .sum::<DVec3>()
        / walls.len() as f64;
    let outflow = walls.iter().flat_map(|&wall| {
        solid[wall]
            .corners()
            .zip(solid[wall].area_vectors())
            .map(|([corner, ..], area)| (corner - middle).dot(area))
    });
    outflow.sum::<f64>() < 0.0
}

/// The connected sets among some faces, in the order of their first faces.
pub fn groups(faces: &[usize], neighbours: impl Fn(usize) -> Vec<usize>) -> Vec<Vec<usize>> {
    let mut seen = rustc_hash::FxHashSet::default();
    let mut groups = Vec::new();
    for &face in faces {
        if !seen.contains(&face) {
            groups.push(
                bfs_reach(face, |&face| neighbours(face))
                    .filter(|&face| seen.insert(face))
                    .collect(),
            );
        }
    }
    groups
}

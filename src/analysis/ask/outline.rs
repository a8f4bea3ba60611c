//! What the outline of a pocket, slot, step, relief or outer contour asks of a cutter.

use glam::DVec2;

use super::boss;
use crate::analysis::OutlineFacts;
use crate::geometry::contour::{Contour, Station};
use crate::geometry::mesh::Mesh;
use crate::geometry::plane::Segment;
use crate::geometry::polygon::Polygon;
use crate::geometry::space::EVERYWHERE;
use crate::geometry::stretch::{Patch, Stretch};
use crate::geometry::{BESIDE, SKIN, least, plane, round_trip, tidy};
use crate::import::part::scene::Scene;
use crate::import::part::{Form, Outline};

/// Walls whose normals have a dot product below this face each other; others form a corner.
const OPPOSITE: f64 = -0.7;

/// Measures a cut that is not round. `removed` is the material that it takes once `hosts` are cut.
pub fn measure(
    scene: &Scene,
    index: usize,
    depth: f64,
    removed: &Mesh,
    hosts: &[usize],
) -> Option<OutlineFacts> {
    let feature = &scene[index];
    let Contour::Polygon(polygon) = &feature.contour else {
        return None;
    };
    let frame = feature.frame;
    let stands =
        |material: Vec<Stretch>| material.iter().any(|stretch| stretch.overlaps(0.0, depth));
    let is_wall =
        |station: &Station| stands(scene.after(hosts, frame.line(station.beside(BESIDE))));
    let stations = feature.contour.stations();
    let (walls, gaps): (Vec<_>, Vec<_>) = stations.iter().partition(|station| is_wall(station));

    let mut widths = Vec::from_iter(least(
        walls
            .iter()
            .filter_map(|wall| width_at(polygon, wall, is_wall)),
    ));
    let is_outer = feature.form.is_outer_contour();
    if let Form::Prism {
        outline: Outline::Polygon { .. } | Outline::Around { .. },
        ..
    } = feature.form
    {
        widths.extend(neck(polygon, is_wall));
        widths.extend((gaps.is_empty() && !is_outer).then(|| incircle(polygon, &walls)));
    }
    let islands = feature
        .spares
        .iter()
        .filter(|&&island| scene[island].form.is_boss());
    widths.extend(islands.filter_map(|&island| boss::gap(scene, island)));
    let narrowest = least(widths).map(tidy);

    let in_material =
        |station: &Station| stands(scene.rough(frame.line(station.beside(BESIDE)), EVERYWHERE));
    let corners = polygon
        .corners
        .iter()
        .filter(|(stations, _)| stations.iter().any(in_material));
    let radii: Vec<_> = corners.map(|&(_, radius)| radius).collect();
    let (corners, corner_radius) = match feature.terrain() {
        Some(terrain) => (0, terrain.tightest_hollow().map(tidy)),
        None => (radii.len(), least(radii)),
    };
    // What faces along the axis is the floor, or the far side where there is no floor.
    let floor = removed
        .triangles()
        .map(|triangle| triangle.area() * triangle.surface.normal.dot(frame.axis).max(0.0));
    let wall_feet = removed.seams().filter(|seam| {
        let own_wall =
            seam.left.feature == index && matches!(seam.left.patch, Patch::Wall | Patch::Side);
        own_wall && seam.right.normal.dot(frame.axis) > SKIN
    });
    Some(OutlineFacts {
        area: coarse(floor.sum::<f64>().min(polygon.area())),
        perimeter: coarse(
            wall_feet
                .map(|seam| frame.flat(seam.ends[0]).distance(frame.flat(seam.ends[1])))
                .sum(),
        ),
        length: tidy(
            frame
                .enclose(removed.vertices())
                .size()
                .truncate()
                .max_element()
                .max(0.0),
        ),
        narrowest,
        corner_radius,
        corners,
        open: is_outer
            || (!gaps.is_empty()
                && widest_opening(&feature.contour, &walls) >= narrowest.unwrap_or(0.0) - SKIN),
        cover: 0.0,
    })
}

/// Rounds a sum over many facets, in which their oversize adds up.
fn coarse(sum: f64) -> f64 {
    (sum * 100.0).round() / 100.0 + 0.0
}

/// The distance straight across to a wall that faces this one.
fn width_at(polygon: &Polygon, wall: &Station, is_wall: impl Fn(&Station) -> bool) -> Option<f64> {
    let facing_back = polygon
        .sides()
        .filter(|&side| plane::outward(side).dot(wall.outward) < 0.0);
    let hits = facing_back.filter_map(|side| {
        Some((
            plane::ray_to(side, wall.point, -wall.outward)?,
            plane::outward(side),
        ))
    });
    let (width, outward) = hits.min_by(|a, b| a.0.total_cmp(&b.0))?;
    let across = Station {
        point: wall.beside(-width),
        outward,
        ..*wall
    };
    (outward.dot(wall.outward) < OPPOSITE && is_wall(&across)).then_some(width)
}

/// The least distance from a corner that juts into the cut to the wall across from it.
fn neck(polygon: &Polygon, is_wall: impl Fn(&Station) -> bool) -> Option<f64> {
    let sides: Vec<Segment> = polygon.sides().collect();
    let jutting = round_trip(&sides).filter(|&((a, b), (_, c))| (b - a).perp_dot(c - b) < 0.0);
    let necks = jutting.flat_map(|((before, tip), (_, after))| {
        let faces_tip = move |point: DVec2| {
            (point - tip)
                .dot(before - tip)
                .max((point - tip).dot(after - tip))
                <= 0.0
        };
        let nearest = sides.iter().map(move |&side| Station {
            along: 0.0,
            point: plane::nearest_on(side, tip),
            outward: plane::outward(side),
        });
        let across = nearest
            .filter(move |station| station.point.distance(tip) > SKIN && faces_tip(station.point));
        across
            .filter(&is_wall)
            .map(move |station| station.point.distance(tip))
    });
    least(necks)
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

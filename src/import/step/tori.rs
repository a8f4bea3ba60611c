//! Two circles cut a torus into two bands, and the kernel may mesh the wrong one.

use std::f64::consts::TAU;

use haecceity::geom::Surface;
use haecceity::mesh::{BoundaryPoint, FaceMesh};
use rustc_hash::FxHashSet;

use crate::geometry::{extremes, round_trip};

/// Neighbours run along their common edge in opposite ways, which gives a wrong band away.
pub fn mend(part: &haecceity::Part, meshes: &mut [(usize, FaceMesh)]) {
    let is_torus = |face: usize| matches!(part.faces[face].surface, Surface::Torus { .. });
    let sound: FxHashSet<_> = meshes
        .iter()
        .filter(|(face, _)| !is_torus(*face))
        .flat_map(|(_, mesh)| rim(mesh))
        .collect();
    for (face, mesh) in meshes.iter_mut().filter(|(face, _)| is_torus(*face)) {
        if rim(mesh).iter().filter(|side| sound.contains(side)).count() > 2 {
            take_other_band(&part.faces[*face].surface, mesh);
        }
    }
}

/// The sides of a mesh that no second triangle of it has.
fn rim(mesh: &FaceMesh) -> Vec<(BoundaryPoint, BoundaryPoint)> {
    let sides = mesh
        .triangles
        .iter()
        .flat_map(|triangle| round_trip(triangle));
    let sides: FxHashSet<_> = sides
        .filter_map(|(from, to)| mesh.boundary[from].zip(mesh.boundary[to]))
        .collect();
    sides
        .iter()
        .copied()
        .filter(|&(from, to)| !sides.contains(&(to, from)))
        .collect()
}

/// Stretches the mesh over the rest of the way round, from the same two circles.
fn take_other_band(surface: &Surface, mesh: &mut FaceMesh) {
    let places: Vec<[f64; 2]> = mesh.uv.iter().map(|&place| place.into()).collect();
    let on_rim = || {
        places
            .iter()
            .zip(&mesh.boundary)
            .filter(|(_, key)| key.is_some())
            .map(|(place, _)| place)
    };
    let across = [1, 0]
        .into_iter()
        .map(|way| (way, extremes(on_rim().map(|place| place[way]))))
        .find(|&(way, (from, to))| {
            to - from > 1e-3
                && on_rim().all(|place| (place[way] - from).min(to - place[way]) < 1e-3)
        });
    let Some((way, (from, to))) = across else {
        return;
    };
    for (vertex, mut place) in places.into_iter().enumerate() {
        place[way] = to + (to - place[way]) / (to - from) * (TAU - (to - from));
        mesh.uv[vertex] = place.into();
        if mesh.boundary[vertex].is_none() {
            mesh.points[vertex] = surface.value(place[0], place[1]);
        }
    }
    mesh.triangles
        .iter_mut()
        .for_each(|triangle| triangle.reverse());
}

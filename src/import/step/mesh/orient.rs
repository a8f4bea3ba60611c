//! Turns the faces of a solid outwards, whatever senses its file states.

use std::ops::Range;

use ordered_float::OrderedFloat;
use rustc_hash::FxHashMap;

use super::FaceMesh;
use super::gaps::Sides;

/// The faces to flip so that neighbours run along their common edges in opposite directions.
///
/// Of the two ways to get there, this is the one that flips fewer of the faces that are trusted.
pub fn misfits(meshes: &[FaceMesh], is_trusted: impl Fn(usize) -> bool) -> Vec<usize> {
    let mut users = FxHashMap::<_, Vec<_>>::default();
    for (face, mesh) in meshes.iter().enumerate() {
        for (from, to) in Sides::rim_of(mesh).iter() {
            let side = (from.min(to), from.max(to));
            users.entry(side).or_default().push((face, from < to));
        }
    }
    let mut neighbours = vec![Vec::new(); meshes.len()];
    // Where more than two faces meet in a side, it does not say which belong together.
    for pair in users.values() {
        if let [(first, first_rises), (second, second_rises)] = pair[..] {
            neighbours[first].push((second, first_rises == second_rises));
            neighbours[second].push((first, first_rises == second_rises));
        }
    }
    let (mut is_seen, mut misfits) = (vec![false; meshes.len()], Vec::new());
    for start in 0..meshes.len() {
        // The faces that are connected to `start`: those that agree with it, and the others.
        let mut sets = [Vec::new(), Vec::new()];
        let mut open = vec![(start, false)];
        while let Some((face, is_opposite)) = open.pop() {
            if !std::mem::replace(&mut is_seen[face], true) {
                sets[usize::from(is_opposite)].push(face);
                let others = neighbours[face].iter();
                open.extend(others.map(|&(other, differs)| (other, is_opposite != differs)));
            }
        }
        let weight = |set: &Vec<usize>| {
            (
                set.iter().filter(|&&face| is_trusted(face)).count(),
                set.len(),
            )
        };
        misfits.extend(sets.into_iter().min_by_key(weight).unwrap_or_default());
    }
    misfits
}

/// Gives the largest shell a positive volume, and the voids in it negative ones.
pub fn shells_outwards(meshes: &mut [FaceMesh], shells: &[Range<usize>]) {
    let volumes: Vec<_> = (shells.iter())
        .map(|shell| signed_volume(&meshes[shell.clone()]))
        .collect();
    let outer = (0..shells.len()).max_by_key(|&shell| OrderedFloat(volumes[shell].abs()));
    for (index, (shell, volume)) in shells.iter().zip(volumes).enumerate() {
        if (volume > 0.0) != (Some(index) == outer) {
            meshes[shell.clone()].iter_mut().for_each(FaceMesh::flip);
        }
    }
}

fn signed_volume(meshes: &[FaceMesh]) -> f64 {
    let origin = meshes.iter().find_map(|mesh| mesh.points.first().copied());
    let cones = meshes.iter().flat_map(|mesh| {
        mesh.triangles.iter().map(move |corners| {
            let [a, b, c] = corners.map(|k| mesh.points[k] - origin.unwrap_or_default());
            a.dot(b.cross(c)) / 6.0
        })
    });
    cones.sum()
}

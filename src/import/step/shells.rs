//! The shells of a solid, and the shells of a surface model that can stand for solids.

use rustc_hash::FxHashMap;

use super::entity::Entity;
use super::refusal::Refusal;

/// The outer shell and the voids of a solid. A watertight shell is its own outer shell.
pub fn of_solid(solid: Entity) -> Result<Vec<Entity>, Refusal> {
    if solid.is("connected_face_set") {
        return Ok(vec![solid]);
    }
    solid.references().collect()
}

/// The faces of a shell. Stated reversals are dropped, since the mesh is oriented by its volume.
pub fn faces(shell: Entity) -> Result<Vec<Entity>, Refusal> {
    let shell = (shell.link("closed_shell_element"))
        .or_else(|| shell.link("open_shell_element"))
        .unwrap_or(shell);
    (shell.references())
        .map(|face| face.map(|face| face.link("face_element").unwrap_or(face)))
        .collect()
}

/// The shells of a surface model, as those that are watertight and the others.
pub fn of_surface_model(surfaces: Entity) -> (Vec<Entity>, Vec<Entity>) {
    (surfaces.links("sbsm_boundary"))
        .chain(surfaces.links("fbsm_faces"))
        .partition(|&shell| is_watertight(shell))
}

/// Whether every edge has a face on each side, whatever the file calls the shell.
fn is_watertight(shell: Entity) -> bool {
    let faces = faces(shell).unwrap_or_default();
    let loops = (faces.iter().flat_map(|face| face.links("bounds")))
        .filter_map(|bound| bound.link("bound"));
    let mut uses = FxHashMap::<u64, usize>::default();
    for bound in loops {
        if bound.is("poly_loop") {
            return false;
        }
        for edge in (bound.links("edge_list")).filter_map(|used| used.link("edge_element")) {
            *uses.entry(edge.id()).or_default() += 1;
        }
    }
    !faces.is_empty() && uses.values().all(|count| count.is_multiple_of(2))
}

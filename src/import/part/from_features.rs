//! Making a part's solid from its features, with booleans on meshes.

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};

use rayon::prelude::*;

use super::feature::Role;
use super::scene::Scene;
use super::surfaces::TrueSurfaces;
use super::{Fault, FaultKind, Form, Part, blend, bore, entry_face, validation};
use crate::geometry::BESIDE;
use crate::geometry::brep::drill::{SimpleHole, drill};
use crate::geometry::brep::{Brep, from_mesh};
use crate::geometry::mesh::Mesh;

impl Part {
    /// Unites the additions and makes the cuts, whatever their order, or gives every fault.
    pub fn build(forms: &[Form]) -> Result<Self, Vec<Fault>> {
        // The mesh library asserts on some degenerate input.
        let body = forms.iter().position(Form::is_body).unwrap_or(0);
        catch_unwind(AssertUnwindSafe(|| build(forms)))
            .unwrap_or_else(|_| Err(vec![FaultKind::Unbuildable.of(body)]))
    }
}

fn build(forms: &[Form]) -> Result<Part, Vec<Fault>> {
    let mut faults = Vec::new();
    let mut scene = Scene::new(forms, &mut faults).map_err(|fault| vec![fault])?;
    let shapeless = scene.select(|feature| matches!(feature.form, Form::Sculpted { .. }));
    if !shapeless.is_empty() {
        return Err(shapeless
            .into_iter()
            .map(|index| FaultKind::NeedsModel.of(index))
            .collect());
    }
    entry_face::seat_features(&mut scene);
    let mut simple_holes = simple_holes(&scene);
    let mut cuts = scene.select(|feature| feature.role == Role::Cuts);
    cuts.retain(|cut| !simple_holes.contains_key(cut));
    let envelope = scene.envelope_mesh();
    let sharp = scene.cut(&envelope, &cuts);
    faults.extend(blend::shape_edges(&mut scene, &sharp));
    entry_face::seat_on_edges(&mut scene);
    let blended = treat_edges(&scene, &sharp, &mut simple_holes);
    faults.extend(validation::faults(&scene, &envelope, &blended));
    if !faults.is_empty() {
        faults.sort_by_key(|fault| fault.feature);
        return Err(faults);
    }

    let surfaces = TrueSurfaces::new(&scene);
    let faces_of = |mesh: &Mesh| from_mesh::faces(mesh, |triangle| surfaces.provenance(triangle));
    let (numbers, holes): (Vec<_>, Vec<_>) = simple_holes.into_iter().unzip();
    let faces = drill(faces_of(&blended), &holes)
        .unwrap_or_else(|| faces_of(&scene.cut(&blended, &numbers)));
    if faces.is_empty() {
        return Err(vec![FaultKind::Unbuildable.of(scene.body)]);
    }
    let (owners, faces) = faces.into_iter().unzip();
    Ok(Part::new(
        Brep::of_separate_faces(faces, 0.0),
        forms,
        scene,
        owners,
    ))
}

/// By feature, the holes that need no boolean. One that has a chamfer or fillet does.
fn simple_holes(scene: &Scene) -> BTreeMap<usize, SimpleHole> {
    let treated = scene
        .features
        .iter()
        .filter_map(|feature| feature.form.between())
        .flatten();
    let treated: BTreeSet<_> = treated.map(|face| face.feature).collect();
    let cuts = scene
        .select(|feature| feature.role == Role::Cuts)
        .into_par_iter();
    cuts.filter(|cut| !treated.contains(cut))
        .filter_map(|cut| Some((cut, bore::simple_hole(scene, cut)?)))
        .collect()
}

/// Makes the chamfers and fillets, and the cuts that these get in the way of.
fn treat_edges(
    scene: &Scene,
    sharp: &Mesh,
    simple_holes: &mut BTreeMap<usize, SimpleHole>,
) -> Mesh {
    let edges = |role| scene.select(|feature| feature.is_edge() && feature.role == role);
    let (added, mut cuts) = (edges(Role::Adds), edges(Role::Cuts));
    let mut disturbed = BTreeSet::new();
    for &edge in added.iter().chain(&cuts) {
        let touched = |&i: &usize| scene[edge].solid.comes_near(scene.bounds(i).grown(BESIDE));
        let near = scene
            .neighbours(edge, BESIDE)
            .into_iter()
            .filter(|&i| scene[i].role == Role::Cuts && !scene[i].is_edge());
        for other in near.filter(touched) {
            let refilled = scene[edge].role == Role::Adds && !scene[other].spares.contains(&edge);
            if simple_holes.remove(&other).is_some() || refilled || scene[other].rests_on.is_some()
            {
                disturbed.insert(other);
            }
        }
    }
    cuts.extend(disturbed);
    scene.cut(&scene.add(sharp, &added), &cuts)
}

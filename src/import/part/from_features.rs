//! Making a part's solid from its features, with booleans on meshes.

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};

use rayon::prelude::*;

use super::feature_volume::Effect;
use super::surfaces::TrueSurfaces;
use super::volumes::FeatureVolumes;
use super::{Fault, FaultKind, Form, Part, blend, entry_face, simple_holes, validation};
use crate::geometry::PROBE_OFFSET;
use crate::geometry::brep::drill::{SimpleHole, drill};
use crate::geometry::brep::{Brep, deflection_for, from_mesh};
use crate::geometry::mesh::Mesh;

impl Part {
    /// Unites the body and bosses, then subtracts the cuts, whatever the order of `forms`.
    /// Returns the faults found if it cannot.
    pub fn build(forms: &[Form]) -> Result<Self, Vec<Fault>> {
        // The mesh library asserts on some degenerate input.
        let body = forms.iter().position(Form::is_body).unwrap_or(0);
        catch_unwind(AssertUnwindSafe(|| build(forms)))
            .unwrap_or_else(|_| Err(vec![FaultKind::Unbuildable.of(body)]))
    }
}

fn build(forms: &[Form]) -> Result<Part, Vec<Fault>> {
    let mut faults = Vec::new();
    let mut volumes = FeatureVolumes::new(forms, &mut faults).map_err(|fault| vec![fault])?;
    let sculpted = volumes.select(|feature| matches!(feature.form, Form::Sculpted { .. }));
    if !sculpted.is_empty() {
        return Err(sculpted
            .into_iter()
            .map(|index| FaultKind::NeedsModel.of(index))
            .collect());
    }
    entry_face::extend_features(&mut volumes);
    let mut simple_holes = simple_holes(&volumes);
    let mut cuts = volumes.select(|feature| feature.effect == Effect::Cuts);
    cuts.retain(|cut| !simple_holes.contains_key(cut));
    let envelope = volumes.envelope_mesh();
    let sharp = volumes.cut(&envelope, &cuts);
    faults.extend(blend::shape_edges(&mut volumes, &sharp));
    entry_face::extend_cuts_on_blends(&mut volumes);
    let blended = apply_blends(&volumes, &sharp, &mut simple_holes);
    faults.extend(validation::faults(&volumes, &envelope, &blended));
    if !faults.is_empty() {
        faults.sort_by_key(|fault| fault.feature);
        return Err(faults);
    }

    let surfaces = TrueSurfaces::new(&volumes);
    let faces_of = |mesh: &Mesh| from_mesh::faces(mesh, |triangle| surfaces.provenance(triangle));
    let (hole_features, holes): (Vec<_>, Vec<_>) = simple_holes.into_iter().unzip();
    let deflection = deflection_for(volumes.space.size().max_element());
    let faces = drill(faces_of(&blended), &holes, deflection)
        .unwrap_or_else(|| faces_of(&volumes.cut(&blended, &hole_features)));
    if faces.is_empty() {
        return Err(vec![FaultKind::Unbuildable.of(volumes.body)]);
    }
    let (owners, faces) = faces.into_iter().unzip();
    Ok(Part::new(
        Brep::of_separate_faces(faces, 0.0),
        forms,
        volumes,
        owners,
    ))
}

/// The holes that can be made without a mesh boolean, by feature index. Holes with a chamfer or
/// fillet are excluded.
fn simple_holes(volumes: &FeatureVolumes) -> BTreeMap<usize, SimpleHole> {
    let has_blend = volumes
        .features
        .iter()
        .filter_map(|feature| feature.form.between())
        .flatten();
    let has_blend: BTreeSet<_> = has_blend.map(|face| face.feature).collect();
    let cuts = volumes
        .select(|feature| feature.effect == Effect::Cuts)
        .into_par_iter();
    cuts.filter(|cut| !has_blend.contains(cut))
        .filter_map(|cut| Some((cut, simple_holes::simple_hole(volumes, cut)?)))
        .collect()
}

/// Makes the chamfers and fillets, then the adjoining cuts that they refill or that start in them.
/// A simple hole that one touches is taken out of `simple_holes` and cut here too.
fn apply_blends(
    volumes: &FeatureVolumes,
    sharp: &Mesh,
    simple_holes: &mut BTreeMap<usize, SimpleHole>,
) -> Mesh {
    let edges = |effect| volumes.select(|feature| feature.is_edge() && feature.effect == effect);
    let (added, mut cuts) = (edges(Effect::Adds), edges(Effect::Cuts));
    let mut affected_cuts = BTreeSet::new();
    for &edge in added.iter().chain(&cuts) {
        let touched = |&i: &usize| {
            volumes[edge]
                .solid
                .comes_near(volumes.bounds(i).grown(PROBE_OFFSET))
        };
        let near = volumes
            .neighbours(edge, PROBE_OFFSET)
            .into_iter()
            .filter(|&i| volumes[i].effect == Effect::Cuts && !volumes[i].is_edge());
        for other in near.filter(touched) {
            let refilled =
                volumes[edge].effect == Effect::Adds && !volumes[other].islands.contains(&edge);
            if simple_holes.remove(&other).is_some()
                || refilled
                || volumes[other].rests_on.is_some()
            {
                affected_cuts.insert(other);
            }
        }
    }
    cuts.extend(affected_cuts);
    volumes.cut(&volumes.add(sharp, &added), &cuts)
}

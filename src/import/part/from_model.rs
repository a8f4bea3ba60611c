//! Making a part from a CAD model whose faces have been given to features.
//!
//! The model is the finished solid. A feature's removal volume comes from its sizes or, if those do
//! not describe it, from its faces.

use glam::DVec3;

use super::entry_face::{find_islands, place_sleeves};
use super::feature_volume::Effect;
use super::volumes::FeatureVolumes;
use super::{Depth, Fault, FaultKind, Form, Part, added_holes, agreement, validation};
use crate::geometry::CONTACT_TOLERANCE;
use crate::geometry::brep::{Brep, Convexity, Face, Surface};
use crate::geometry::facets::Facets;
use crate::geometry::interval::Patch;
use crate::geometry::space::Line;

impl Part {
    /// `faces` gives each face of the solid to one of the forms.
    pub fn of_model(
        solid: Brep,
        forms: &[Form],
        faces: Vec<Vec<usize>>,
    ) -> Result<Self, Vec<Fault>> {
        let ended: Vec<_> = forms
            .iter()
            .zip(&faces)
            .map(|(form, faces)| ending_with(form, &solid, faces))
            .collect();
        let mut faults = Vec::new();
        let mut volumes = FeatureVolumes::new(&ended, &mut faults).map_err(|fault| vec![fault])?;
        // Such a cut is still known by its faces; it only clears no way for others.
        faults.retain(|fault| {
            faces[fault.feature].is_empty()
                || !matches!(
                    fault.kind,
                    FaultKind::OutlineCrossesItself | FaultKind::NoArea
                )
        });
        for (index, own) in faces.iter().enumerate() {
            faults.extend(
                agreement::check(&volumes, index, &solid, own)
                    .err()
                    .map(|kind| kind.of(index)),
            );
        }
        find_islands(&mut volumes);
        for (index, own) in faces.iter().enumerate() {
            set_removal_volume(&mut volumes, index, &solid, own);
        }
        volumes.reindex();
        place_sleeves(&mut volumes);
        for sleeve in volumes.select(|feature| feature.effect == Effect::Marks) {
            faults.extend(
                validation::check_sleeve(&volumes, &volumes[sleeve])
                    .err()
                    .map(|kind| kind.of(sleeve)),
            );
        }
        if !faults.is_empty() {
            return Err(faults);
        }

        let mut owners = vec![volumes.body; solid.faces.len()];
        for (feature, own) in faces.iter().enumerate() {
            own.iter().for_each(|&face| owners[face] = feature);
        }
        let added: Vec<_> = (0..forms.len())
            .filter(|&index| faces[index].is_empty() && forms[index].is_hole())
            .collect();
        let (solid, owners) = match added.first() {
            None => (solid, owners),
            Some(&first) => added_holes::cut(&solid, &owners, &volumes, &added)
                .ok_or_else(|| vec![FaultKind::CannotBeAdded.of(first)])?,
        };
        Ok(Self::new(solid, forms, volumes, owners))
    }
}

fn set_removal_volume(volumes: &mut FeatureVolumes, index: usize, solid: &Brep, faces: &[usize]) {
    let (feature, axis) = (&volumes[index], volumes[index].frame.axis);
    let top = -volumes.reach(-axis) - CONTACT_TOLERANCE;
    let volume = match feature.form {
        Form::Sculpted { .. } => {
            // An undercut clears nothing over itself.
            let seen = faces.iter().filter(|&&face| solid.is_reachable(face, axis));
            let lift = |point: DVec3, _| point + axis * (top - point.dot(axis));
            swept(
                seen.map(|&face| &solid[face]),
                |area| area.dot(axis) < -1e-9,
                lift,
            )
            .into()
        }
        // An inside edge is what other cuts leave, and removes nothing itself.
        Form::Chamfer { size, .. } | Form::Fillet { radius: size, .. }
            if solid.is_convex_blend(faces) =>
        {
            swept(
                faces.iter().map(|&face| &solid[face]),
                |_| true,
                |point, normal| point + normal * size,
            )
            .into()
        }
        _ if feature.form.is_axial_cut() && feature.effect == Effect::Cuts => feature
            .solid_with_lead(
                (feature.frame.origin.dot(axis) - top).max(CONTACT_TOLERANCE),
                volumes.space,
            ),
        _ => return,
    };
    (
        volumes.features[index].effect,
        volumes.features[index].solid,
    ) = (Effect::Cuts, volume);
}

/// A cut that goes through ends with its faces, and leaves whatever lies beyond a gap.
fn ending_with(form: &Form, solid: &Brep, faces: &[usize]) -> Form {
    let mut form = form.clone();
    let mut faces = faces.to_vec();
    if let Form::Hole { at, axis, .. } = form {
        // It also runs through the chamfer or rounding at its far end.
        let beyond = faces
            .iter()
            .flat_map(|&face| &solid[face].borders)
            .filter(|border| border.convexity != Convexity::Concave)
            .map(|border| border.other);
        let is_mouth = |&face: &usize| {
            matches!(
                solid[face].surface,
                Surface::Cone { hollow: true, .. } | Surface::Torus { hollow: false, .. }
            ) && solid[face].is_round(Line::new(at, axis))
        };
        faces.extend(beyond.filter(is_mouth).collect::<Vec<_>>());
    }
    let is_bounded = !faces.is_empty() && !form.is_outer_contour();
    if let Form::Hole {
        at,
        axis,
        depth: depth @ Depth::Through,
        ..
    }
    | Form::Prism {
        at,
        axis,
        depth: depth @ Depth::Through,
        ..
    } = &mut form
        && is_bounded
    {
        *depth = Depth::Blind(
            (solid.span(&faces, *axis).1 - at.dot(*axis)).max(CONTACT_TOLERANCE)
                + CONTACT_TOLERANCE,
        );
        if let Form::Hole { point_angle, .. } = &mut form {
            *point_angle = None;
        }
    }
    form
}

/// The space that some triangles of faces pass through as each point, with its normal, is lifted.
fn swept<'a>(
    faces: impl Iterator<Item = &'a Face>,
    counts: impl Fn(DVec3) -> bool,
    lift: impl Fn(DVec3, DVec3) -> DVec3,
) -> Facets {
    let mut volume = Facets::default();
    for face in faces {
        let lower = volume.add_points(face.points.iter().copied());
        let upper = volume.add_points(
            face.points
                .iter()
                .zip(&face.normals)
                .map(|(&point, &normal)| lift(point, normal)),
        );
        let counted = face
            .triangles
            .iter()
            .zip(face.area_vectors())
            .filter(|&(_, area)| counts(area));
        let mut rim = rustc_hash::FxHashSet::default();
        for (&[a, b, c], _) in counted {
            volume.triangles.extend([
                ([lower[c], lower[b], lower[a]], Patch::Bowl),
                ([upper[a], upper[b], upper[c]], Patch::Top),
            ]);
            for (from, to) in [(a, b), (b, c), (c, a)] {
                if !rim.remove(&(to, from)) {
                    rim.insert((from, to));
                }
            }
        }
        for (from, to) in rim {
            volume.add_quad(
                [lower[from], lower[to], upper[to], upper[from]],
                Patch::Wall,
            );
        }
    }
    volume
}

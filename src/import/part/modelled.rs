//! A part whose solid comes from a CAD model, with each face given to a feature.
//!
//! The model says what is left in the end. The features' own solids say only what each cut clears.

use glam::DVec3;

use super::entry_face::seat_sleeves;
use super::feature::Role;
use super::scene::Scene;
use super::{Depth, Fault, FaultKind, Form};
use crate::geometry::SEATED;
use crate::geometry::brep::{Bend, Brep, Face, Surface as Kind};
use crate::geometry::facets::Facets;
use crate::geometry::mesh::Triangle;
use crate::geometry::space::{EVERYWHERE, Line};
use crate::geometry::stretch::{Crossing, Patch, Stretch, Surface, pair_up, subtract};

pub struct Modelled {
    pub solid: Brep,
    /// The faces of each feature.
    pub faces: Vec<Vec<usize>>,
    /// The feature of each face.
    pub owners: Vec<usize>,
    /// The kind of each face.
    patches: Vec<Patch>,
    /// Holes that were added to the part file, and are not in the model.
    pub added: Vec<usize>,
}

impl Modelled {
    /// Every face of the solid must be listed in `faces` once.
    pub fn build(
        solid: Brep,
        forms: &[Form],
        faces: Vec<Vec<usize>>,
    ) -> Result<(Scene, Self), Vec<Fault>> {
        let ended: Vec<_> = forms
            .iter()
            .zip(&faces)
            .map(|(form, faces)| ending_with(form, &solid, faces))
            .collect();
        let mut faults = Vec::new();
        let mut scene = Scene::new(&ended, &mut faults).map_err(|fault| vec![fault])?;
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
                super::agreement::check(&scene, index, &solid, own)
                    .err()
                    .map(|kind| kind.of(index)),
            );
            let lead = scene.reach(-scene[index].frame.axis)
                + scene[index].frame.origin.dot(scene[index].frame.axis);
            match scene[index].form {
                Form::Sculpted { axis, .. } => {
                    // An undercut clears nothing over itself.
                    let seen: Vec<_> = own
                        .iter()
                        .copied()
                        .filter(|&face| solid.is_reachable(face, axis))
                        .collect();
                    scene.features[index].solid =
                        column(&solid, &seen, axis, -scene.reach(-axis) - SEATED).into()
                }
                ref form if form.is_sunk() && scene[index].role == Role::Cuts => {
                    scene.features[index].solid =
                        scene[index].solid_with_lead(lead.max(0.0) + SEATED, scene.space)
                }
                _ => {}
            }
        }
        scene.reindex();
        seat_sleeves(&mut scene);
        let sleeves = scene
            .select(|feature| feature.role == Role::Marks)
            .into_iter();
        faults.extend(sleeves.filter_map(|sleeve| {
            Some(
                super::validation::check_sleeve(&scene, &scene[sleeve])
                    .err()?
                    .of(sleeve),
            )
        }));
        if !faults.is_empty() {
            return Err(faults);
        }
        let mut owners = vec![scene.body; solid.faces.len()];
        for (feature, own) in faces.iter().enumerate() {
            own.iter().for_each(|&face| owners[face] = feature);
        }
        let patches = solid
            .faces
            .iter()
            .zip(&owners)
            .map(|(face, &owner)| patch(face, &forms[owner], scene[owner].frame.axis))
            .collect();
        let added = (0..forms.len())
            .filter(|&index| faces[index].is_empty() && forms[index].is_hole())
            .collect();
        Ok((
            scene,
            Self {
                solid,
                faces,
                owners,
                patches,
                added,
            },
        ))
    }

    pub fn surface(&self, face: usize, normal: DVec3) -> Surface {
        Surface {
            feature: self.owners[face],
            patch: self.patches[face],
            normal: self.solid[face].surface.normal().unwrap_or(normal),
        }
    }

    /// The model's material along a line.
    pub fn material(&self, line: Line) -> Vec<Stretch> {
        let crossings = self.solid.hits(line, EVERYWHERE).map(|hit| Crossing {
            t: hit.t,
            surface: self.surface(hit.face, hit.normal),
        });
        pair_up(crossings.collect(), line.direction)
    }

    /// The same, less the holes that were added.
    pub fn finished(&self, scene: &Scene, line: Line) -> Vec<Stretch> {
        let mut material = self.material(line);
        self.added
            .iter()
            .for_each(|&hole| subtract(&mut material, &scene[hole].solid.stretches(line, hole)));
        material
    }

    pub fn triangles(&self) -> impl Iterator<Item = Triangle> {
        self.solid
            .faces
            .iter()
            .enumerate()
            .flat_map(move |(index, face)| {
                face.corners()
                    .zip(face.area_vectors())
                    .map(move |(corners, area)| Triangle {
                        corners,
                        surface: self.surface(index, area.normalize_or_zero()),
                    })
            })
    }
}

fn patch(face: &Face, form: &Form, axis: DVec3) -> Patch {
    match face.surface.normal() {
        None if matches!(form, Form::Sculpted { .. }) => Patch::Bowl,
        None => Patch::Wall,
        Some(_) if form.is_body() || form.between().is_some() || face.is_wall(axis) => Patch::Side,
        Some(_) if form.is_boss() => Patch::Top,
        Some(_) => Patch::Floor,
    }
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
            .filter(|border| border.bend != Bend::Concave)
            .map(|border| border.other);
        let is_mouth = |&face: &usize| {
            matches!(
                solid[face].surface,
                Kind::Cone { hollow: true, .. } | Kind::Torus { hollow: false, .. }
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
        *depth = Depth::Blind((solid.span(&faces, *axis).1 - at.dot(*axis)).max(SEATED) + SEATED);
        if let Form::Hole { point_angle, .. } = &mut form {
            *point_angle = None;
        }
    }
    form
}

/// The space between some faces and the level `top`, as seen along `direction`.
fn column(solid: &Brep, faces: &[usize], direction: DVec3, top: f64) -> Facets {
    let mut column = Facets::default();
    for face in faces.iter().map(|&face| &solid[face]) {
        let lower = column.add_points(face.points.iter().copied());
        let upper = column.add_points(
            face.points
                .iter()
                .map(|&point| point + direction * (top - point.dot(direction))),
        );
        let seen = face
            .triangles
            .iter()
            .zip(face.area_vectors())
            .filter(|(_, area)| area.dot(direction) < -1e-9);
        let mut rim = rustc_hash::FxHashSet::default();
        for (&[a, b, c], _) in seen {
            column.triangles.extend([
                ([lower[c], lower[b], lower[a]], Patch::Bowl),
                ([upper[a], upper[b], upper[c]], Patch::Top),
            ]);
            for (from, to) in [(a, b), (b, c), (c, a)] {
                if !rim.remove(&(to, from)) {
                    rim.insert((from, to));
                }
            }
        }
        rim.into_iter().for_each(|(from, to)| {
            column.add_quad(
                [lower[from], lower[to], upper[to], upper[from]],
                Patch::Wall,
            )
        });
    }
    column
}

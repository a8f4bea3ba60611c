//! The solids of chamfers and fillets: one cross-section, swept along each edge.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use glam::{DVec2, DVec3};

use super::edge::Edge;
use super::feature_volume::{Effect, FeatureVolume};
use super::volumes::FeatureVolumes;
use super::{FaceName, FaceRef, Fault, FaultKind, Form};
use crate::geometry::facets::Facets;
use crate::geometry::interval::{Patch, SurfaceTag};
use crate::geometry::mesh::{Mesh, MeshEdge, Triangle};
use crate::geometry::space::{Bounds, aligned, parallel};
use crate::geometry::{FACET_ERROR, MIN_THICKNESS, OVERSIZE, PROBE_OFFSET, extremes};

/// The facets of a fillet that turns through a right angle.
const FILLET_FACETS: f64 = 16.0;
/// Facets of one smooth wall have normals with at least this dot product.
const SMOOTH: f64 = 0.975;

/// Finds the edges of every chamfer and fillet in the `rough` mesh, and gives them their solids.
pub fn shape_edges(volumes: &mut FeatureVolumes, rough: &Mesh) -> Vec<Fault> {
    let treatments = volumes.select(FeatureVolume::is_edge);
    if treatments.is_empty() {
        return Vec::new();
    }
    let faces = Faces::of(rough);
    let mut faults = Vec::new();
    for index in treatments {
        match find_edges(volumes, &faces, &volumes[index].form) {
            Ok(edges) => place(volumes, index, edges),
            Err(kind) => faults.push(kind.of(index)),
        }
    }
    volumes.reindex();
    faults
}

/// A mesh's sharp edges by the features on their left and right, and its triangles by feature.
#[derive(Default)]
struct Faces {
    edges: BTreeMap<[usize; 2], Vec<MeshEdge>>,
    triangles: BTreeMap<usize, Vec<Triangle>>,
}

impl Faces {
    fn of(mesh: &Mesh) -> Self {
        let mut faces = Self::default();
        for edge @ MeshEdge { left, right, .. } in mesh.edges() {
            let rounded =
                (left.is_curved() || right.is_curved()) && left.normal.dot(right.normal) > SMOOTH;
            if !rounded && !parallel(left.normal, right.normal) {
                faces
                    .edges
                    .entry([left.owner, right.owner])
                    .or_default()
                    .push(edge);
            }
        }
        for triangle in mesh.triangles() {
            faces
                .triangles
                .entry(triangle.surface.owner)
                .or_default()
                .push(triangle);
        }
        faces
    }

    fn corners(&self, volumes: &FeatureVolumes, face: FaceRef) -> impl Iterator<Item = DVec3> {
        let triangles = self.triangles.get(&face.feature).into_iter().flatten();
        triangles
            .filter(move |triangle| is_on(volumes, face, &triangle.surface))
            .flat_map(|triangle| triangle.corners)
    }
}

/// The edges of a treatment; none if one of its features is faulty itself.
fn find_edges(
    volumes: &FeatureVolumes,
    faces: &Faces,
    form: &Form,
) -> Result<Vec<Edge>, FaultKind> {
    let mut between = form.between().ok_or(FaultKind::FacesDoNotMeet)?;
    for FaceRef { feature, face } in &mut between {
        let owner = volumes
            .features
            .get(*feature)
            .filter(|owner| has_face(owner, *face));
        let owner = owner.ok_or(FaultKind::NoSuchFace { face: *face })?;
        match (owner.effect, owner.rests_on) {
            (Effect::Marks, Some(cylinder)) => *feature = cylinder,
            (Effect::Marks | Effect::Unplaced, _) => return Ok(Vec::new()),
            _ => {}
        }
    }
    let [first, second] = between;
    let edges = faces
        .edges
        .get(&[first.feature, second.feature])
        .into_iter()
        .flatten();
    let edges = edges.filter(|edge| {
        first != second && is_on(volumes, first, &edge.left) && is_on(volumes, second, &edge.right)
    });
    let edges = Edge::all(volumes, &edges.copied().collect::<Vec<_>>())?;
    if edges.iter().any(|edge| edge.concave != edges[0].concave) {
        return Err(FaultKind::UnevenEdge);
    }
    for edge in &edges {
        let needs = edge.setback(form);
        for (side, face) in between.into_iter().enumerate() {
            let has = width(edge, side, needs, || faces.corners(volumes, face));
            if needs > has * (1.0 + FACET_ERROR) + MIN_THICKNESS {
                return Err(FaultKind::LargerThanFace { needs, has });
            }
        }
    }
    Ok(edges)
}

fn has_face(feature: &FeatureVolume, face: FaceName) -> bool {
    match (&feature.form, face) {
        (Form::Chamfer { .. } | Form::Fillet { .. }, _) => false,
        (Form::Box { .. }, FaceName::Side(normal)) => {
            DVec3::AXES.iter().any(|&axis| parallel(axis, normal))
        }
        (Form::Box { .. }, _) => false,
        (_, FaceName::Wall) | (Form::Prism { .. } | Form::Relief { .. }, FaceName::Side(_)) => true,
        (Form::Sleeve { .. }, _) => false,
        (_, FaceName::Side(normal)) => parallel(feature.frame.axis, normal),
        (form, FaceName::Top) => form.is_boss(),
        (
            Form::Hole {
                counterbore: Some(_),
                ..
            },
            FaceName::Floor,
        ) => true,
        (form, FaceName::Floor) => !(form.is_body() || form.is_boss() || form.is_through()),
    }
}

/// Whether a surface of the face's feature is part of that face.
fn is_on(volumes: &FeatureVolumes, face: FaceRef, surface: &SurfaceTag) -> bool {
    match (face.face, surface.patch) {
        (FaceName::Side(normal), _) => !surface.is_curved() && aligned(normal, surface.normal),
        (FaceName::Wall, Patch::Side) => volumes[face.feature].form.is_axial_cut(),
        (name, _) => name == FaceRef::of(surface).face,
    }
}

/// How far one of an edge's faces goes from it, as far as that matters for a setback of `needs`.
fn width<I: Iterator<Item = DVec3>>(
    edge: &Edge,
    side: usize,
    needs: f64,
    corners: impl Fn() -> I,
) -> f64 {
    let mut width = needs;
    for (k, segment) in edge.segments.iter().enumerate() {
        let away = segment.spread()[side];
        let distances = || corners().map(|corner| (corner - segment.from).dot(away));
        if !distances().any(|distance| distance >= width) {
            width = extremes(distances()).1;
        }
        // Between two mitres a segment shrinks as it is set back, and must not vanish.
        let [from, to] = edge.mitred(k, away);
        let shrinkage = segment.length() - (to - from).dot(segment.tangent());
        if shrinkage > 1e-9 && (edge.closed || (k > 0 && k + 1 < edge.segments.len())) {
            width = width.min(segment.length() / shrinkage);
        }
    }
    width
}

fn place(volumes: &mut FeatureVolumes, index: usize, edges: Vec<Edge>) {
    let Some(first) = edges.first() else { return };
    let mut facets = Facets::default();
    for edge in &edges {
        facets.append(sweep(edge, &volumes[index].form));
    }
    if first.concave {
        // An inside fillet lies within the cuts that make its faces, and within those round its boss.
        let owners = first.segments[0].faces.map(|face| face.owner);
        let holds = |cut: &usize| {
            owners
                .iter()
                .any(|owner| owner == cut || volumes[*cut].islands.contains(owner))
        };
        let near = volumes.near(Bounds::around(facets.vertices.iter().copied()));
        for cut in near
            .filter(|&i| volumes[i].effect == Effect::Cuts)
            .filter(holds)
            .collect::<Vec<_>>()
        {
            volumes.features[cut].islands.push(index);
        }
    }
    let feature = &mut volumes.features[index];
    feature.effect = if first.concave {
        Effect::Adds
    } else {
        Effect::Cuts
    };
    feature.solid = facets.into();
    feature.edges = edges;
}

/// The cross-section, with the edge at the origin, the first face along x and the second above it.
fn section(edge: &Edge, form: &Form) -> Vec<DVec2> {
    let setback = edge.setback(form);
    let (first, second) = (DVec2::X, DVec2::from_angle(edge.angle));
    let mut section = vec![first * setback];
    if let Form::Fillet { radius, .. } = *form {
        let turn = PI - edge.angle;
        let facets = (turn / (PI / 2.0) * FILLET_FACETS).round().max(2.0);
        let point = |k| {
            DVec2::new(setback, radius)
                + DVec2::from_angle(-PI / 2.0 - turn * k as f64 / facets) * radius
        };
        section.extend((1..facets as usize).map(point));
    }
    // It reaches a little through both faces, and further through a faceted one.
    let margin = PROBE_OFFSET + 2.0 * FACET_ERROR * edge.radius.unwrap_or(0.0).min(setback * 100.0);
    let behind = [
        second * setback - first * margin,
        -(first + second) * margin,
        first * setback - second * margin,
    ];
    section.push(second * setback);
    section.extend(behind);
    section
}

fn sweep(edge: &Edge, form: &Form) -> Facets {
    let section = section(edge, form);
    let placement = |k: usize, end: usize, overrun: f64| {
        let segment = &edge.segments[k];
        let [x, second] = segment.spread();
        let y = second.reject_from(x).normalize_or_zero();
        let place = |point: &DVec2| {
            edge.mitred(k, x * point.x + y * point.y)[end] + segment.tangent() * overrun
        };
        section.iter().map(place).collect()
    };
    // A cut runs out past the ends of its edge; an addition stays flush with them.
    let overrun = if edge.closed || edge.concave {
        0.0
    } else {
        10.0 * OVERSIZE
    };
    let count = edge.segments.len();
    let mut placements: Vec<_> = (0..count)
        .map(|k| placement(k, 0, if k == 0 { -overrun } else { 0.0 }))
        .collect();
    if !edge.closed {
        placements.push(placement(count - 1, 1, overrun));
    }
    // The section's last four sides lie behind the faces, and only the others are the blend.
    let is_flat = count == 1 && matches!(form, Form::Chamfer { .. });
    let blend = if is_flat { Patch::Side } else { Patch::Wall };
    let patch = |side: usize| {
        if side + 4 < section.len() {
            blend
        } else {
            Patch::Top
        }
    };
    Facets::swept(
        &section,
        &placements,
        patch,
        (!edge.closed).then_some([Patch::Top; 2]),
    )
}

//! Builds the exact faces and edges of one solid with the geometry kernel, a batch at a time.

use std::ops::Range;

use haecceity::brep::{Edge, Face};
use haecceity::step::StepError;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::entity::{Entity, Records};
use super::occurrences::Body;
use super::refusal::Refusal;
use super::surfaces::{self, OffsetSpline};
use super::{excerpt, shells, units};

/// The most faces in one call to the kernel, which cannot be stopped.
const BATCH_FACES: usize = 128;

/// The boundary representation of one solid, in mm.
pub struct ExactSolid {
    pub kernel: haecceity::Part,
    /// The entity number of each of the kernel's faces.
    pub face_ids: Vec<u64>,
    /// The entity number of each of the kernel's edges.
    pub edge_ids: Vec<u64>,
    /// The faces of each shell: the outside, and any voids.
    pub shells: Vec<Range<usize>>,
    /// By face, the surfaces that the kernel cannot hold.
    pub offset_splines: FxHashMap<usize, OffsetSpline>,
}

impl Default for ExactSolid {
    fn default() -> Self {
        Builder::default().finish(Vec::new())
    }
}

pub fn build(records: &Records, body: &Body) -> Result<ExactSolid, Refusal> {
    let (mut faces, mut ranges) = (Vec::new(), Vec::new());
    for shell in shells::of_solid(body.solid)? {
        let start = faces.len();
        faces.extend(shells::faces(shell)?);
        ranges.push(start..faces.len());
    }
    let read = |faces: &[Entity]| {
        let text = excerpt::of_faces(records, faces, body.context)?;
        haecceity::read_step(&text).map_err(explain)
    };
    let batches: Vec<_> = faces.par_chunks(BATCH_FACES).map(read).collect();
    let scale = body.context.and_then(units::length_unit).unwrap_or(1.0);
    let malformed = || Refusal::damaged(format!("the solid {} is malformed", body.solid));
    let mut builder = Builder::default();
    for batch in batches {
        builder.add(batch?, records, scale).ok_or_else(malformed)?;
    }
    if faces.is_empty() || builder.faces.len() != faces.len() {
        return Err(malformed());
    }
    Ok(builder.finish(ranges))
}

/// Joins batches by the entity numbers of the edges and vertices that they share.
#[derive(Default)]
struct Builder {
    faces: Vec<Face>,
    edges: Vec<Edge>,
    face_ids: Vec<u64>,
    edge_ids: Vec<u64>,
    edge_indices: FxHashMap<u64, usize>,
    vertex_indices: FxHashMap<u64, usize>,
    offset_splines: FxHashMap<usize, OffsetSpline>,
}

impl Builder {
    fn add(&mut self, mut batch: haecceity::Part, records: &Records, scale: f64) -> Option<()> {
        let mut indices = Vec::new();
        for (index, edge) in std::mem::take(&mut batch.edges).into_iter().enumerate() {
            indices.push(self.add_edge(edge, records.get(batch.edge_source(index)?.entity)?)?);
        }
        for (index, mut face) in std::mem::take(&mut batch.faces).into_iter().enumerate() {
            let entity = records.get(batch.face_source(index)?.entity)?;
            let mut boundary = Vec::new();
            for (edge, _) in face.loops.iter_mut().flat_map(|bound| &mut bound.edges) {
                *edge = indices[*edge];
                boundary.push(&self.edges[*edge].samples);
            }
            for (edge, _) in &mut face.pcurves {
                *edge = indices[*edge];
            }
            let boundary = boundary.into_iter().flatten().copied();
            let surface = entity.link("face_geometry")?;
            if let Some(spline) = surfaces::correct(&mut face, surface, scale, boundary) {
                self.offset_splines.insert(self.faces.len(), spline);
            }
            self.faces.push(face);
            self.face_ids.push(entity.id());
        }
        Some(())
    }

    fn add_edge(&mut self, mut edge: Edge, entity: Entity) -> Option<usize> {
        let index = *(self.edge_indices.entry(entity.id())).or_insert(self.edges.len());
        if index == self.edges.len() {
            let mut vertex = |end| {
                let (id, next) = (entity.link(end)?.id(), self.vertex_indices.len());
                Some(*self.vertex_indices.entry(id).or_insert(next))
            };
            edge.vertices = (vertex("edge_start")?, vertex("edge_end")?);
            self.edges.push(edge);
            self.edge_ids.push(entity.id());
        }
        Some(index)
    }

    fn finish(self, shells: Vec<Range<usize>>) -> ExactSolid {
        ExactSolid {
            kernel: haecceity::Part::new(self.faces, self.edges, Vec::new()),
            face_ids: self.face_ids,
            edge_ids: self.edge_ids,
            shells,
            offset_splines: self.offset_splines,
        }
    }
}

fn explain(error: StepError) -> Refusal {
    match error {
        StepError::Parse(detail) | StepError::Incomplete(detail) => {
            // What follows these words is in the kernel's own terms.
            let detail = match detail.split_once(" was dropped") {
                Some((record, _)) => format!("`{record}` is malformed or not supported"),
                None => detail,
            };
            Refusal::damaged(format!("the geometry is incomplete: {detail}"))
        }
        StepError::Unsupported(detail) => {
            Refusal::new(format!("the geometry is not supported: {detail}"))
        }
        StepError::Limit(detail) => Refusal::new(format!("the geometry is past a limit: {detail}")),
    }
}

//! Building one solid with the geometry kernel.
//!
//! Given a whole file, the kernel builds every occurrence, applies one length unit to them all and
//! fails over a bad helper face. So it is given an excerpt: one solid's records, and its units.

use haecceity::step::StepError;
use rustc_hash::FxHashMap;

use super::entity::{Entity, Records};
use super::occurrences::Body;
use super::refusal::Refusal;

/// The kernel follows references by recursion. From a solid to its points there are about twelve.
const MAX_REFERENCE_DEPTH: usize = 64;

const HEADER: &str = "ISO-10303-21;
HEADER;
FILE_DESCRIPTION((''),'2;1');
FILE_NAME('','',(''),(''),'','','');
FILE_SCHEMA(('AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF'));
ENDSEC;
DATA;
";
const FOOTER: &str = "ENDSEC;\nEND-ISO-10303-21;\n";

/// The result has that one solid, in mm, and its faces keep their entity numbers.
pub fn build(records: &Records, body: &Body) -> Result<haecceity::Part, Refusal> {
    let mut excerpt = Excerpt {
        records,
        text: HEADER.into(),
        depths: FxHashMap::default(),
    };
    excerpt.copy(body.solid, 0)?;
    if let Some(context) = body.context {
        excerpt.copy(context, 0)?;
        // The kernel reports the records that it dropped only if a representation needs them.
        let (id, solid, context) = (records.free_id(), body.solid.id(), context.id());
        let holder =
            format!("#{id}=ADVANCED_BREP_SHAPE_REPRESENTATION('',(#{solid}),#{context});\n");
        excerpt.text.extend(holder.bytes());
    }
    excerpt.text.extend(FOOTER.bytes());
    let shape = haecceity::read_step(&excerpt.text).map_err(explain)?;
    if shape.solids.len() != 1 {
        return Err(Refusal::damaged(format!(
            "the solid {} is malformed",
            body.solid
        )));
    }
    Ok(shape)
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

struct Excerpt<'a> {
    records: &'a Records,
    text: Vec<u8>,
    /// For each record that is copied, the longest chain of references that starts at it.
    depths: FxHashMap<u64, usize>,
}

impl Excerpt<'_> {
    /// Copies `entity`, which is `above` references from the solid, with all that it refers to.
    fn copy(&mut self, entity: Entity, above: usize) -> Result<usize, Refusal> {
        let known = self.depths.get(&entity.id()).copied();
        if above + known.unwrap_or(0) > MAX_REFERENCE_DEPTH {
            return Err(Refusal::damaged(format!(
                "the references through {entity} are circular or nested too deeply"
            )));
        }
        if let Some(depth) = known {
            return Ok(depth);
        }
        let mut depth = 0;
        for id in entity.references() {
            let target = self.records.get(id).ok_or_else(|| {
                Refusal::damaged(format!(
                    "{entity} refers to #{id}, which is not in the file"
                ))
            })?;
            depth = depth.max(1 + self.copy(target, above + 1)?);
        }
        self.depths.insert(entity.id(), depth);
        self.text.extend_from_slice(entity.source());
        self.text.push(b'\n');
        Ok(depth)
    }
}

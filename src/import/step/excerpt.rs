//! Writes some faces of a STEP file as a small STEP file of their own, for the geometry kernel.
//!
//! Given a whole file, the kernel builds every occurrence, applies one length unit to them all,
//! fails over a bad helper face and cannot be stopped. An excerpt avoids all of that.

use rustc_hash::FxHashMap;

use super::entity::{Entity, Records};
use super::refusal::Refusal;
use super::surfaces;

/// The kernel follows references by recursion. From a face to its points there are about ten.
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

/// One open shell of `faces`, in the units of `context`. Records keep their entity numbers.
pub fn of_faces(
    records: &Records,
    faces: &[Entity],
    context: Option<Entity>,
) -> Result<Vec<u8>, Refusal> {
    let mut excerpt = Excerpt {
        text: HEADER.into(),
        depths: FxHashMap::default(),
    };
    for &entity in faces.iter().chain(&context) {
        excerpt.copy(entity, 0)?;
    }
    let faces: Vec<_> = faces.iter().map(|face| format!("#{}", face.id())).collect();
    let faces = faces.join(",");
    let [shell, surfaces, representation, unitless, link] =
        [0, 1, 2, 3, 4].map(|n| records.free_id() + n);
    let [application, field, product, version, stage, design, shape] =
        [5, 6, 7, 8, 9, 10, 11].map(|n| records.free_id() + n);
    let context = context.map_or(unitless, Entity::id);
    // The kernel reads a shell only if it is the shape of a product.
    let product = format!(
        "#{shell}=OPEN_SHELL('',({faces}));
#{surfaces}=SHELL_BASED_SURFACE_MODEL('',(#{shell}));
#{unitless}=REPRESENTATION_CONTEXT('','');
#{representation}=MANIFOLD_SURFACE_SHAPE_REPRESENTATION('',(#{surfaces}),#{context});
#{application}=APPLICATION_CONTEXT('');
#{field}=PRODUCT_CONTEXT('',#{application},'');
#{product}=PRODUCT('','','',(#{field}));
#{version}=PRODUCT_DEFINITION_FORMATION('','',#{product});
#{stage}=PRODUCT_DEFINITION_CONTEXT('',#{application},'');
#{design}=PRODUCT_DEFINITION('','',#{version},#{stage});
#{shape}=PRODUCT_DEFINITION_SHAPE('','',#{design});
#{link}=SHAPE_DEFINITION_REPRESENTATION(#{shape},#{representation});
{FOOTER}"
    );
    excerpt.text.extend(product.bytes());
    Ok(excerpt.text)
}

struct Excerpt {
    text: Vec<u8>,
    /// For each record that is copied, the longest chain of references that starts at it.
    depths: FxHashMap<u64, usize>,
}

impl Excerpt {
    /// Copies `entity`, which is `above` references from a face, with all that it refers to.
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
        for target in entity.references() {
            depth = depth.max(1 + self.copy(target?, above + 1)?);
        }
        self.depths.insert(entity.id(), depth);
        match surfaces::substitute(entity) {
            Some(record) => self.text.extend(record),
            None => self.text.extend_from_slice(entity.source()),
        }
        self.text.push(b'\n');
        Ok(depth)
    }
}

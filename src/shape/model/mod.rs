//! From forms to a part: each feature's own solid, then the tagged mesh of them all.

mod blend;
pub mod bore;
pub mod edge;
pub mod feature;
mod hole;
pub mod modelled;
pub mod part;
pub mod probe;
pub mod relief;
pub mod scene;
mod seat;
mod sense;

use super::{Fault, FaultKind, Form};
use part::Part;
use scene::Scene;

/// Builds a part, or finds all that is wrong with its forms.
pub fn build(forms: &[Form]) -> Result<(Scene, Part), Vec<Fault>> {
    let mut faults = Vec::new();
    let mut scene = Scene::new(forms, &mut faults).map_err(|fault| vec![fault])?;
    let shapeless = scene.select(|feature| matches!(feature.form, Form::Sculpted { .. }));
    if !shapeless.is_empty() {
        return Err(shapeless
            .into_iter()
            .map(|index| FaultKind::NeedsModel.of(index))
            .collect());
    }
    seat::seat_features(&mut scene);
    let mut part = Part::without_edges(&scene);
    faults.extend(blend::shape_edges(&mut scene, &part.rough));
    seat::seat_on_edges(&mut scene);
    part.treat_edges(&scene);
    faults.extend(sense::faults(&scene, &part));
    faults.sort_by_key(|fault| fault.feature);
    if faults.is_empty() {
        Ok((scene, part))
    } else {
        Err(faults)
    }
}

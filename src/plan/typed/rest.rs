//! Material that the simulation found left, as a feature for the rules.

use crate::analysis::{Approach, approach_record};
use crate::model::{Feature, Value};
use crate::simulation::Rest;
use crate::tables::Known;

/// `name` is that of the feature on which it is left.
pub fn rest_feature(rest: &Rest, name: &str, known: &Known) -> Feature {
    let approaches = rest.approaches.iter().map(|own| {
        let approach = Approach {
            direction: own.direction,
            depth: own.depth,
            widest: Some(own.widest),
            clearance_profile: own.clearance_profile.clone(),
            ..Approach::default()
        };
        approach_record(&approach, known)
    });
    let approaches: Value = approaches.collect();
    Feature::new(known.rest)
        .with("name", format!("rest of {name}"))
        .with("area", rest.area)
        .with("is_square", rest.is_square)
        .with("coaxial", rest.turned.is_some())
        .with("edge_diameter", rest.turned.map(|(diameter, _)| diameter))
        .with(
            "in_hole",
            rest.turned.is_some_and(|(_, is_inside)| is_inside),
        )
        .with("approach", approaches.items().first().cloned())
        .with("approaches", approaches)
}

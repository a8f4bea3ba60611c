//! Records on each part's features what they mate with: the paper's *concurrent parameters*.

use super::Occurrence;
use super::joint_graph::JointGraph;
use crate::analysis::AnalysedPart;
use crate::model::Value;

/// Sets `mating_features` and `mating_components` on every made feature that is in a joint.
pub fn record_on_parts(
    graph: &JointGraph<'_>,
    occurrences: &[Occurrence],
    parts: &mut [AnalysedPart],
    assembly: &str,
) {
    let both_ways = graph.mated_sides().flat_map(|[a, b]| [[a, b], [b, a]]);
    for [(component, feature), (mate, mate_feature)] in both_ways {
        let Some(part) = occurrences[component].part else {
            continue;
        };
        let mate_name = occurrences[mate].feature.name();
        let path = match occurrences[mate].part.map(|part| &parts[part]) {
            Some(part) => format!(
                "{}/{}",
                part.record.name(),
                part.features[mate_feature].name()
            ),
            None => format!("{assembly}/{mate_name}"),
        };
        let feature = &mut parts[part].features[feature];
        for (attribute, name) in [
            ("mating_features", path.as_str()),
            ("mating_components", mate_name),
        ] {
            if !feature.texts(attribute).any(|known| known == name) {
                let names: Value = feature.texts(attribute).chain([name]).collect();
                feature.set(attribute, names);
            }
        }
    }
}

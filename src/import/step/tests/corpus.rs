//! The reader on published models, against their measured facts.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};

use super::{VOLUME_ERROR, assert_watertight};
use crate::import::step::{Mesher, StepModel, StepSolid, read, read_by};

/// Each model of some folders that has a solid, with its facts.
fn models(folders: &[&str]) -> Vec<(PathBuf, Value)> {
    let corpus = std::env::var_os("FEATUREWRIGHT_CORPUS").expect("FEATUREWRIGHT_CORPUS is not set");
    let mut models = Vec::new();
    for folder in folders
        .iter()
        .map(|name| Path::new(&corpus).join("step").join(name))
    {
        let text = std::fs::read_to_string(folder.join("facts.json")).unwrap();
        let all = serde_json::from_str::<Map<_, _>>(&text)
            .unwrap()
            .into_iter();
        models.extend(all.map(|(name, facts)| (folder.join(name), facts)));
    }
    models.retain(|(_, facts)| facts["solids"] != 0);
    models
}

#[test]
#[ignore = "needs FEATUREWRIGHT_CORPUS"]
fn the_fallback_mesher_alone_gives_the_same_solids() {
    for (path, _) in models(&["nist", "real", "shop"]) {
        let name = path.display().to_string();
        let [usual, fallback] = [Mesher::Kernel, Mesher::Fallback]
            .map(|mesher| read_by(mesher, &Default::default(), &path).unwrap());
        assert_eq!(usual.parts.len(), fallback.parts.len(), "{name}");
        for (usual, fallback) in usual.parts.iter().zip(&fallback.parts) {
            assert_watertight(&usual.solid, &name);
            assert_watertight(&fallback.solid, &name);
            let error = fallback.solid.volume() / usual.solid.volume() - 1.0;
            assert!(error.abs() < VOLUME_ERROR, "{name}: {error}");
        }
    }
}

#[test]
#[ignore = "needs FEATUREWRIGHT_CORPUS"]
fn the_corpus_agrees_with_its_facts() {
    for (path, facts) in models(&["nist", "real"]) {
        let name = path.display().to_string();
        let model = read(&Default::default(), &path).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(facts["solids"], model.occurrences.len(), "{name}");
        assert_eq!(facts["solid_entities"], model.parts.len(), "{name}");
        assert!(model.warnings.is_empty(), "{name}");
        assert!(facts["unit"] != "inch" || model.parts[0].is_inch, "{name}");
        if facts["assembly_usages"] != 0 {
            check_placements(&model, &std::fs::read(&path).unwrap(), &name);
        }
        if facts["pmi"].is_object() {
            check_annotations(&model.parts[0], &facts["pmi"], &name);
        }
    }
}

/// The kernel unfolds assemblies too, which gives a second opinion.
fn check_placements(model: &StepModel, bytes: &[u8], name: &str) {
    let definitions = haecceity::step::read_part_definitions(bytes).unwrap();
    for occurrence in &model.occurrences {
        let face = model.parts[occurrence.part]
            .solid
            .face_ids()
            .next()
            .unwrap();
        let definition = definitions.iter().find(|part| part.faces.contains(&face));
        let ours = occurrence.placement.to_cols_array_2d();
        let agrees = |rows: [[f64; 4]; 3]| {
            (0..12).all(|n| (rows[n % 3][n / 3] - ours[n / 3][n % 3]).abs() < 1e-6)
        };
        let mut placements = definition.unwrap().placements.iter();
        assert!(
            placements.any(|at| agrees(at.placement)),
            "{name}: {:?}",
            occurrence.path
        );
    }
}

fn check_annotations(part: &StepSolid, facts: &Value, name: &str) {
    let found = &part.annotations;
    let mut kinds = BTreeMap::<_, usize>::new();
    for tolerance in &found.tolerances {
        *kinds.entry(tolerance.kind).or_default() += 1;
    }
    assert_eq!(
        facts["geometric_tolerances_by_type"],
        json!(kinds),
        "{name}"
    );
    let letters: Vec<_> = found.datums.iter().map(|datum| &datum.letter).collect();
    assert_eq!(facts["datum_labels"], json!(letters), "{name}");
    let targets: usize = found.datums.iter().map(|datum| datum.targets.len()).sum();
    assert_eq!(facts["datum_targets"], targets, "{name}");
    assert_eq!(facts["dimensions"], found.dimensions.len(), "{name}");
    let fits = found.dimensions.iter().filter(|size| size.fit.is_some());
    assert_eq!(facts["limits_and_fits"], fits.count(), "{name}");
    assert!(
        found
            .unread
            .iter()
            .all(|sentence| sentence.contains("free text")),
        "{name}"
    );

    let own: BTreeSet<_> = part.solid.face_ids().collect();
    let sites = (found.datums.iter().map(|datum| &datum.faces))
        .chain(found.dimensions.iter().map(|dimension| &dimension.faces))
        .chain(
            (found.tolerances.iter().filter(|frame| !frame.is_all_over)).map(|frame| &frame.faces),
        );
    for faces in sites {
        assert!(
            !faces.is_empty() && faces.iter().all(|face| own.contains(face)),
            "{name}"
        );
    }
}

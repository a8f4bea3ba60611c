//! Makes sure that our own reader accepts an imported part, by saying less where it would not.
//!
//! Each text is read back before it is given out. A feature that is refused loses its faces to the
//! later and more general stages of recognition, and in the end to `freeform`. An annotation that
//! is refused is listed under `unread`.

use crate::import::recognition::{Exclusions, Recognised};
use crate::import::step::Annotations;

/// How often the faces of a refused feature may try another class before they become `freeform`.
const OTHER_CLASS_ROUNDS: usize = 3;
/// After this many rounds every face but the body's becomes `freeform`.
const MAX_ROUNDS: usize = 6;

/// What the reader has against a text.
pub struct Objection {
    /// The index of the feature concerned, if it is about one.
    pub feature: Option<usize>,
    pub message: String,
}

/// The features and annotations of a part, as far as `check` has no objection to them.
pub fn accepted(
    recognise: impl Fn(&Exclusions) -> Recognised,
    annotations: &Annotations,
    check: impl Fn(&Recognised, &Annotations) -> Vec<Objection>,
) -> (Recognised, Annotations) {
    let first = recognise(&Exclusions::default());
    if check(&first, annotations).is_empty() {
        return (first, annotations.clone());
    }
    let bare = Annotations::default();
    let (mut found, mut exclusions) = (first, Exclusions::default());
    for round in 0..=MAX_ROUNDS + 1 {
        let objections = check(&found, &bare);
        if objections.is_empty() {
            let annotations = without_refused(annotations.clone(), |some| check(&found, some));
            return (found, annotations);
        }
        for objection in objections {
            let feature = objection.feature.filter(|&index| index > 0);
            match feature.and_then(|index| found.features.get(index)) {
                Some(feature) if round < OTHER_CLASS_ROUNDS => exclusions.exclude_class(feature),
                Some(feature) if round < MAX_ROUNDS => exclusions.make_freeform(&feature.faces),
                _ => exclusions.make_freeform(&Vec::from_iter(0..found.solid.faces.len())),
            }
        }
        found = recognise(&exclusions);
    }
    // The fault is not in the features, so they stay as they were and the reader will report it.
    (recognise(&Exclusions::default()), annotations.clone())
}

/// Moves each annotation that is refused to `unread`, finding it by bisection.
fn without_refused(
    mut annotations: Annotations,
    check: impl Fn(&Annotations) -> Vec<Objection>,
) -> Annotations {
    let mut accepted = 0;
    while let Some(mut objection) = check(&annotations).into_iter().next() {
        let mut refused = annotations.count();
        while refused > accepted + 1 {
            let middle = accepted.midpoint(refused);
            match check(&annotations.first(middle)).into_iter().next() {
                Some(earlier) => (refused, objection) = (middle, earlier),
                None => accepted = middle,
            }
        }
        let Some(label) = annotations.remove(accepted) else {
            break;
        };
        (annotations.unread).push(format!("{label}: {}", objection.message));
    }
    annotations
}

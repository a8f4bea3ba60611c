//! Pairing the features of a part's old and new revision: first as the user says, then by name, and
//! then by geometry, from the strongest evidence to the weakest.

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::motion;
use super::motion::Landmark;
use crate::geometry::space::{AXIS_DIRECTIONS, parallel};
use crate::model::{Axes, FeatureId, Finding, Severity, direction_name};
use crate::plan::{Product, ProductPart};
use crate::source::Diagnostic;
use crate::tables::Tables;

/// Two positions within this distance, in mm, are the same.
const SAME_PLACE: f64 = 0.02;

/// What is known of the pairs before the geometry is compared.
#[derive(Clone, Debug, Default)]
pub struct Guidance {
    /// Old and new names that a user has paired, with or without the part's. An empty new name
    /// says that the feature is gone.
    pub accepted: Vec<(String, String)>,
    /// Features are paired by name alone, because an earlier matching has given them their names.
    pub names_only: bool,
}

/// An old feature that could be any of several new ones, or share one with another.
#[derive(Clone, Debug, Serialize)]
pub struct Proposal {
    pub old: String,
    pub new: Vec<String>,
}

impl Proposal {
    pub fn describe(&self) -> String {
        let (old, new) = (&self.old, self.new.join(" or "));
        format!(
            "{old} may have become {new}; accept that with `--match '{old}={}'`, or deny it with `--match '{old}='`",
            self.new[0]
        )
    }

    pub fn finding(&self, part: &str) -> Finding {
        Finding {
            severity: Severity::Warning,
            code: "ambiguous-match".to_owned(),
            features: self
                .new
                .iter()
                .map(|name| format!("{part}/{name}"))
                .collect(),
            message: self.describe(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Matching {
    /// The ids of each old feature and its new one.
    pub pairs: Vec<(FeatureId, FeatureId)>,
    /// The old features that were paired only because no other has their size.
    pub matched_by_size: Vec<FeatureId>,
    pub proposals: Vec<Proposal>,
    /// From the old file's coordinates to the new one's.
    pub motion: DAffine3,
    /// The new name of each old feature, or `None` if it is gone.
    names: FxHashMap<String, Option<String>>,
    sides: FxHashMap<String, String>,
}

/// The features that have no partner yet.
struct Unmatched {
    old: Vec<Landmark>,
    new: Vec<Landmark>,
    pairs: Vec<(FeatureId, FeatureId)>,
}

impl Unmatched {
    /// Pairs two features if they agree with each other and with no other.
    fn pair(&mut self, agree: impl Fn(&Landmark, &Landmark) -> bool) {
        let only = |mut found: Box<dyn Iterator<Item = &Landmark> + '_>| {
            found
                .next()
                .filter(|_| found.next().is_none())
                .map(|only| only.id)
        };
        let partner = |old: &Landmark| {
            let new = only(Box::new(self.new.iter().filter(|new| agree(old, new))))?;
            let new = self.new.iter().find(|other| other.id == new)?;
            only(Box::new(self.old.iter().filter(|old| agree(old, new)))).map(|old| (old, new.id))
        };
        self.take(self.old.iter().filter_map(partner).collect());
    }

    fn pair_by_name(&mut self, counts: impl Fn(&Landmark, &Landmark) -> bool) {
        let named: FxHashMap<_, _> = self
            .new
            .iter()
            .map(|new| (new.name.as_str(), new))
            .collect();
        let partner = |old: &Landmark| {
            Some((
                old.id,
                named
                    .get(old.name.as_str())
                    .filter(|new| counts(old, new))?
                    .id,
            ))
        };
        self.take(self.old.iter().filter_map(partner).collect());
    }

    /// Records pairs, which must be sorted by their old features.
    fn take(&mut self, pairs: Vec<(FeatureId, FeatureId)>) {
        let mut taken: Vec<_> = pairs.iter().map(|pair| pair.1).collect();
        taken.sort();
        self.old
            .retain(|old| pairs.binary_search_by_key(&old.id, |pair| pair.0).is_err());
        self.new.retain(|new| taken.binary_search(&new.id).is_err());
        self.pairs.extend(pairs);
    }

    fn accept(&mut self, part: &str, accepted: &[(String, String)]) -> Result<(), Diagnostic> {
        let local = |name: &'_ str| {
            name.strip_prefix(part)
                .and_then(|rest| rest.strip_prefix('/'))
                .unwrap_or(name)
                .to_owned()
        };
        for (old, new) in accepted.iter().map(|(old, new)| (local(old), local(new))) {
            let Some(id) = self
                .old
                .iter()
                .find(|other| other.name == old)
                .map(|old| old.id)
            else {
                continue;
            };
            match self.new.iter().find(|other| other.name == new) {
                Some(new) => self.take(vec![(id, new.id)]),
                None if new.is_empty() => self.old.retain(|old| old.id != id),
                None => {
                    return Err(Diagnostic::new(format!(
                        "the new `{part}` has no unmatched feature `{new}`"
                    ))
                    .suggest(&new, self.new.iter().map(|new| &new.name)));
                }
            }
        }
        Ok(())
    }

    /// Tries the same faces, then the same position, then the same axis, and then mere nearness.
    fn pair_by_geometry(&mut self) {
        let parallel_axes = |old: &Landmark, new: &Landmark| {
            old.position_and_axis.zip(new.position_and_axis).filter(
                |((_, old_axis), (_, new_axis))| {
                    old.kind == new.kind && parallel(*old_axis, *new_axis)
                },
            )
        };
        self.pair(|old, new| old.lies_at(new.centre) && old.has_size_of(new));
        self.pair(|old, new| {
            parallel_axes(old, new)
                .is_some_and(|((old, _), (new, _))| old.distance(new) < SAME_PLACE)
        });
        self.pair(|old, new| {
            parallel_axes(old, new).is_some_and(|((old, axis), (new, _))| {
                (old - new).reject_from(axis).length() < SAME_PLACE
            })
        });
        self.pair(|old, new| {
            old.kind == new.kind
                && old.centre.distance_squared(new.centre) < old.area.min(new.area) / 64.0
        });
    }
}

fn may_have_moved(old: &Landmark, new: &Landmark) -> bool {
    old.kind == new.kind && old.has_size_of(new)
}

impl Matching {
    pub fn of(
        old: (&Product, &ProductPart),
        new: (&Product, &ProductPart),
        guidance: &Guidance,
        tables: &Tables,
    ) -> Result<Self, Diagnostic> {
        Self::between(old, new, guidance, [tables; 2])
    }

    /// The same for parts that were read with different tables.
    pub fn between(
        old: (&Product, &ProductPart),
        new: (&Product, &ProductPart),
        guidance: &Guidance,
        [old_tables, tables]: [&Tables; 2],
    ) -> Result<Self, Diagnostic> {
        let ((old_product, old_part), (product, part)) = (old, new);
        let mut unmatched = Unmatched {
            old: Landmark::all(old_part, old_product, old_tables),
            new: Landmark::all(part, product, tables),
            pairs: vec![(old_part.body, part.body)],
        };
        let (all_old, all_new) = (unmatched.old.clone(), unmatched.new.clone());
        unmatched.accept(&part.name, &guidance.accepted)?;
        // Recognition numbers its features anew each time, so a name such as `hole_3` is no
        // evidence.
        let is_numbered = |feature: &Landmark| {
            feature.has_cad_faces
                && feature
                    .name
                    .rsplit_once('_')
                    .is_some_and(|(class, number)| {
                        tables.classes.named(class).is_some() && number.parse::<u32>().is_ok()
                    })
        };
        unmatched.pair_by_name(|old, new| {
            guidance.names_only || !(is_numbered(old) || is_numbered(new))
        });

        let has_cad_faces = [old, new]
            .iter()
            .any(|(product, part)| product.design_feature(part.body).has_cad_faces());
        let has_moved =
            old_part.axes != part.axes || old_part.shape.bounds().0 != part.shape.bounds().0;
        let motion = if has_cad_faces || has_moved {
            motion::find((old_part, &all_old), (part, &all_new))
        } else {
            DAffine3::IDENTITY
        };
        unmatched.old = unmatched
            .old
            .into_iter()
            .map(|old| old.moved(motion))
            .collect();
        let (mut proposals, mut matched_by_size) = (Vec::new(), Vec::new());
        if !guidance.names_only {
            unmatched.pair_by_geometry();
            let sure = unmatched.pairs.len();
            unmatched.pair(may_have_moved);
            matched_by_size.extend(unmatched.pairs[sure..].iter().map(|pair| pair.0));
            let proposal = |old: &Landmark| {
                let mut new: Vec<_> = unmatched
                    .new
                    .iter()
                    .filter(|new| may_have_moved(old, new))
                    .collect();
                new.sort_by(|a, b| {
                    a.centre
                        .distance(old.centre)
                        .total_cmp(&b.centre.distance(old.centre))
                });
                (!new.is_empty()).then(|| Proposal {
                    old: old.name.clone(),
                    new: new.iter().take(4).map(|new| new.name.clone()).collect(),
                })
            };
            proposals.extend(unmatched.old.iter().filter_map(proposal));
        }
        let name = |product: &Product, id: FeatureId| product.graph[id].feature.name().to_owned();
        let mut names: FxHashMap<_, _> = all_old.into_iter().map(|old| (old.name, None)).collect();
        names.extend(
            unmatched
                .pairs
                .iter()
                .map(|&(old, new)| (name(old_product, old), Some(name(product, new)))),
        );
        Ok(Self {
            pairs: unmatched.pairs,
            matched_by_size,
            proposals,
            motion,
            names,
            sides: sides(&old_part.axes, motion),
        })
    }

    /// The old part's axes, as if it lay where the new one does.
    pub fn axes(&self, old: &Axes) -> Axes {
        if self.motion == DAffine3::IDENTITY {
            *old
        } else {
            Axes::new(self.motion * old.to_file)
        }
    }

    /// Translates an old id without its part's name. Gives `None` if its feature is gone.
    pub fn path(&self, old: &str) -> Option<String> {
        let (feature, rest) = old.split_at(old.find('/').unwrap_or(old.len()));
        let feature = self
            .names
            .get(feature)
            .map_or(Some(feature), Option::as_deref)?;
        Some(format!("{feature}{}", self.translate(rest)))
    }

    /// Gives the features and sides in a text, such as `hole_2.floor` or `from -x`, their new
    /// names.
    pub fn translate(&self, old: &str) -> String {
        const BREAKS: [char; 7] = [' ', '.', '/', ',', ';', ':', ')'];
        let word = |piece: &str| {
            let word = piece.trim_end_matches(BREAKS);
            // A bare `x` is an axis only in a name such as `size x`.
            let side = self
                .sides
                .get(word)
                .filter(|_| word.len() > 1 || old.trim_start_matches('/').starts_with("size "));
            let now = self.names.get(word).and_then(Option::as_ref).or(side);
            format!(
                "{}{}",
                now.map_or(word, String::as_str),
                &piece[word.len()..]
            )
        };
        old.split_inclusive(BREAKS).map(word).collect()
    }
}

/// The new name of each side and axis.
fn sides(old: &Axes, motion: DAffine3) -> FxHashMap<String, String> {
    let moved = Axes::new(motion * old.to_file);
    let renamed = |direction: DVec3| {
        let (name, now) = (
            direction_name(direction),
            moved.side_name(
                old.side_named(&direction_name(direction))
                    .unwrap_or(direction),
            ),
        );
        [(name[1..].to_owned(), now[1..].to_owned()), (name, now)]
    };
    AXIS_DIRECTIONS.into_iter().flat_map(renamed).collect()
}

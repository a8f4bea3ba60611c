//! Checking in a new export of a stored CAD model, without losing the user's edits.

use super::revision_resolution::Resolution;
use super::{DeriveRequest, Failure, Key, Outcome, Repository};
use crate::change;
use crate::change::Guidance;
use crate::import::{Overrides, is_step};
use crate::plan::Product;
use crate::source::{Diagnostic, Node, Source, name_of};

impl Repository {
    /// Imports a STEP file, applies the previous revision's feature names and edits, and records
    /// the result as the text that later reads of the file return.
    pub(super) fn carry_over(
        &self,
        request: &DeriveRequest<'_>,
        resolution: &mut Resolution,
    ) -> Outcome<()> {
        let origin = &request.origin;
        if !is_step(&origin.path)
            || origin.files.is_stored()
            || origin.files.kept(&name_of(&origin.path)).is_some()
        {
            return Ok(());
        }
        let text = origin.import_beside(&self.tables)?;
        let imported_name = || {
            Some(origin.name(&Node::parse(
                &Source::new("", text.as_str()),
                &mut Vec::new(),
            )?))
        };
        let earlier = match &request.alias {
            Some(alias) => Some(self.find(alias)?),
            None => self.latest_named(&imported_name().unwrap_or_default())?,
        };
        let earlier = earlier.map(|key| Key {
            revision: request.parent.clone().unwrap_or(key.revision),
            ..key
        });
        let Some((key, plan)) = earlier
            .map(|key| Ok::<_, Failure>(self.plan_of(&key)?.map(|plan| (key, plan))))
            .transpose()?
            .flatten()
        else {
            if origin.material.is_some() {
                origin.record_import(&text);
            }
            return Ok(());
        };
        let (inputs, name) = (self.inputs(plan)?, self.name(&key.number)?);
        // The names differ if the part was planned as a member of an assembly.
        let old = if inputs.name == name {
            self.product(&inputs)?
        } else {
            Product::load(
                &self.origin(&inputs, &name)?,
                &self.tables,
                &Overrides::default(),
            )?
        };
        origin.record_import(&text);
        let carried = change::carry(&old, origin, &text, &resolution.guidance, &self.tables)?;
        for (part, proposal, is_edited) in &carried.proposals {
            resolution.propose(
                part,
                proposal,
                *is_edited
                    || inputs
                        .plan_overrides
                        .get(part)
                        .is_some_and(|plan_overrides| plan_overrides.has_pin_on(&proposal.old)),
            )?;
        }
        for message in carried.lost {
            resolution.warn(message);
        }
        // A CAD model states no revision, so the old one is removed and the repository chooses the
        // next.
        let mut document: toml_edit::DocumentMut = carried
            .text
            .parse()
            .map_err(|_| Diagnostic::new("the edits cannot be carried over to the new model"))?;
        document.remove("revision");
        document
            .get_mut("part")
            .and_then(toml_edit::Item::as_array_of_tables_mut)
            .into_iter()
            .flat_map(|parts| parts.iter_mut())
            .for_each(|part| drop(part.remove("revision")));
        origin.record_import(&document.to_string());
        // Matched features now have their old names, so later matching needs only names.
        resolution.guidance = Guidance {
            accepted: Vec::new(),
            names_only: true,
        };
        Ok(())
    }
}

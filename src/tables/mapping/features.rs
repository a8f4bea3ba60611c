//! Mapping the records of a foreign file to design features, for a part's `features_from`.

use std::path::Path;

use super::{Mapped, apply};
use crate::model::Units;
use crate::source::records::Document;
use crate::source::{Content, Diagnostic, Entry, Error, Files, Node};
use crate::tables::Tables;

impl Tables {
    /// The `[[feature]]` tables that mappings make of a file, and a sentence for each record skipped.
    pub fn mapped_features(
        &self,
        files: &Files,
        path: &Path,
        units: Units,
    ) -> Result<(Vec<Node>, Vec<String>), Error> {
        let (documents, mut errors) = (Document::open(files, path, &[])?, Vec::new());
        let outcome = apply(
            self,
            files,
            |class| self.recipe(class).solid.is_some(),
            &documents,
            Some(units),
            units,
            &mut errors,
        );
        if outcome.unknown.len() == documents.len() {
            errors.push(Diagnostic::new(format!(
                "no mapping into a class of feature knows `{}`",
                path.display()
            )));
        }
        let table = |Mapped {
                         class,
                         mut record,
                         units: own,
                         ..
                     }| {
            errors.extend((own != units).then(|| {
                record
                    .location
                    .error("this record is in other units than the part")
            }));
            let value = Node {
                location: record.location.clone(),
                content: Content::Text(self.classes[class].name.to_string()),
            };
            if let Content::Table(entries) = &mut record.content {
                entries.push(Entry {
                    key: "class".to_owned(),
                    location: value.location.clone(),
                    value,
                });
            }
            record
        };
        let features = outcome.records.into_iter().map(table).collect();
        let skipped = outcome
            .skipped
            .into_iter()
            .map(|skipped| format!("{} ({})", skipped.name, skipped.reason));
        Error::check(errors).map(|()| (features, skipped.collect()))
    }
}

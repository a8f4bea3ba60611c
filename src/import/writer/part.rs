//! Recognises one solid and writes it as the text of a part.

use std::fmt::Write;

use glam::{DAffine3, DVec3};

use super::entry::{self, Entries, quoted};
use super::fallback::{self, Objection};
use super::{Context, line, list, plain, pmi};
use crate::import::recognition::{Recognised, recognise};
use crate::import::step::{Annotations, StepSolid};
use crate::model::{Axes, Units};
use crate::source::Diagnostic;
use crate::tables::Thresholds;

const OPEN_SHELLS: &str = "it has open surfaces beside its watertight shell, which are left out, and may show threads or more of its shape";

pub struct PartWriter<'a> {
    pub part: &'a StepSolid,
    pub name: &'a str,
    pub placement: DAffine3,
    pub warnings: &'a [String],
    pub context: &'a Context<'a>,
    pub thresholds: &'a Thresholds,
}

/// A part's text, and where in it each feature starts.
struct Written {
    text: String,
    feature_starts: Vec<usize>,
}

impl PartWriter<'_> {
    /// `prefix` starts the header of each table: `part.` within an assembly file.
    pub fn text(&self, prefix: &str) -> String {
        let (found, annotations) = fallback::accepted(
            |exclusions| recognise(&self.part.solid, self.thresholds, exclusions),
            &self.part.annotations,
            |found, annotations| self.objections(found, annotations),
        );
        (self.write(&found, &annotations, self.context.link, prefix)).text
    }

    fn objections(&self, found: &Recognised, annotations: &Annotations) -> Vec<Objection> {
        let written = self.write(found, annotations, self.context.read_back_link, "");
        let objection = |mistake: Diagnostic| Objection {
            feature: mistake.location.and_then(|location| {
                let mut starts = written.feature_starts.iter();
                starts.rposition(|&start| start <= location.span.start)
            }),
            message: mistake.message,
        };
        let mistakes = (self.context.read_back)(&written.text);
        mistakes.into_iter().map(objection).collect()
    }

    fn write(
        &self,
        found: &Recognised,
        annotations: &Annotations,
        link: &str,
        prefix: &str,
    ) -> Written {
        let units = if self.part.is_inch {
            Units::Inches
        } else {
            Units::Millimetres
        };
        let mut entries = Entries::new(found, Axes::new(self.placement * found.axes), units);
        let attached = pmi::attach(&mut entries, annotations, self.context.tables);

        let mut text = String::new();
        line(&mut text, "name", &quoted(self.name));
        match self.context.material {
            Some(material) => line(&mut text, "material", &quoted(material)),
            None => text += "# material = \"6061-T6\"\n",
        }
        if let Some(number) = (self.part.number.as_ref()).filter(|own| !own.trim().is_empty()) {
            line(&mut text, "# number", &quoted(&plain(number)));
        }
        line(&mut text, "model", &quoted(link));
        if self.part.is_inch {
            line(&mut text, "units", "\"in\"");
        }
        if let Some(class) = &annotations.general_tolerance {
            line(&mut text, "general_tolerance", &quoted(class));
        }
        let [x, z] = [DVec3::X, DVec3::Z].map(|axis| entries.direction(axis));
        line(&mut text, "axes", &format!("{{ x = {x}, z = {z} }}"));
        let unread = self.warnings.iter().chain(&attached.unread);
        list(&mut text, "unread", unread.map(|sentence| quoted(sentence)));
        let doubts = self.part.has_open_shells.then_some(OPEN_SHELLS);
        list(&mut text, "doubts", doubts.into_iter().map(quoted));
        if !attached.datums.is_empty() {
            write!(text, "\n[{prefix}datums]\n").ok();
            for (letter, faces) in &attached.datums {
                line(&mut text, &entry::key(letter), faces);
            }
        }
        let mut feature_starts = Vec::new();
        for entry in &entries.list {
            feature_starts.push(text.len());
            write!(text, "\n[[{prefix}feature]]\n").ok();
            for (key, value) in entry.lines() {
                line(&mut text, key, &value);
            }
        }
        Written {
            text,
            feature_starts,
        }
    }
}

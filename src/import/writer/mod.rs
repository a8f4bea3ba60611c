//! Writing a STEP model as a part or assembly file.
//!
//! Planning from STEP reads this same text, so a model and its import cannot give different plans.

mod entry;
mod pmi;
mod sizes;

use std::fmt::Write;

use glam::{DMat3, EulerRot};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::recognition::recognise;
use super::step::{StepModel, StepSolid};
use crate::model::{Axes, Units};
use crate::quantity::trimmed;
use crate::tables::Tables;
use entry::{Sheet, quoted};

/// What the file says besides what the model does.
pub struct Heading<'a> {
    /// Of a lone part, or of an assembly whose model names none.
    pub name: &'a str,
    /// The model's path, as seen from the file.
    pub link: &'a str,
    pub material: Option<&'a str>,
}

pub fn text(model: &StepModel, heading: &Heading<'_>, tables: &Tables) -> String {
    let mut text = "# Recognised from a STEP model, whose faces each feature lists. Rename features, and add\n\
        # threads, fits and tolerances from the drawing. To change the shape, change the model.\n"
        .to_owned();
    if let ([part], [occurrence]) = (model.parts.as_slice(), model.occurrences.as_slice()) {
        // A lone part is reported where the file puts it, even inside an assembly of one.
        let placed = PartFile {
            part,
            name: &plain(heading.name),
            placement: occurrence.placement,
            warnings: &model.warnings,
            prefix: "",
        };
        return text + &placed.text(heading, tables);
    }
    let mut taken = FxHashSet::default();
    let names: Vec<_> = model
        .parts
        .iter()
        .map(|part| unique(&plain(&part.name), &mut taken))
        .collect();
    let name = unique(
        &plain(if model.name.trim().is_empty() {
            heading.name
        } else {
            &model.name
        }),
        &mut taken,
    );
    line(&mut text, "name", &quoted(&name));
    list(
        &mut text,
        "unread",
        model.warnings.iter().map(|warning| quoted(warning)),
    );
    let mut taken = FxHashSet::default();
    for occurrence in &model.occurrences {
        let path: Vec<_> = occurrence
            .path
            .iter()
            .map(|name| plain(name).replace('.', "_"))
            .collect();
        text += "\n[[component]]\n";
        line(
            &mut text,
            "name",
            &quoted(&unique(&path.join("."), &mut taken)),
        );
        line(&mut text, "part", &quoted(&names[occurrence.part]));
        let (z, y, x) = DMat3::to_euler(&occurrence.placement.matrix3, EulerRot::ZYX);
        for (key, numbers) in [
            ("rotate", [x, y, z].map(f64::to_degrees)),
            ("at", occurrence.placement.translation.to_array()),
        ] {
            let numbers = numbers.map(|number| trimmed(number, 8));
            if numbers.iter().any(|number| number != "0") {
                line(&mut text, key, &format!("[{}]", numbers.join(", ")));
            }
        }
    }
    let part = |(part, name): (&StepSolid, &String)| {
        let file = PartFile {
            part,
            name,
            placement: glam::DAffine3::IDENTITY,
            warnings: &[],
            prefix: "part.",
        };
        format!("\n[[part]]\n{}", file.text(heading, tables))
    };
    text + &model
        .parts
        .par_iter()
        .zip(&names)
        .map(part)
        .collect::<String>()
}

struct PartFile<'a> {
    part: &'a StepSolid,
    name: &'a str,
    placement: glam::DAffine3,
    warnings: &'a [String],
    /// Of its tables' headers.
    prefix: &'a str,
}

impl PartFile<'_> {
    fn text(&self, heading: &Heading<'_>, tables: &Tables) -> String {
        let found = recognise(&self.part.solid);
        let axes = Axes::new(self.placement * found.axes);
        let units = if self.part.is_inch {
            Units::Inches
        } else {
            Units::Millimetres
        };
        let mut sheet = Sheet::new(&found, axes, units);
        let demands = pmi::attach(&mut sheet, &self.part.annotations, tables);

        let mut text = String::new();
        line(&mut text, "name", &quoted(self.name));
        match heading.material {
            Some(material) => line(&mut text, "material", &quoted(material)),
            None => text += "# material = \"6061-T6\"\n",
        }
        if let Some(number) = self
            .part
            .number
            .as_ref()
            .filter(|number| !number.trim().is_empty())
        {
            line(&mut text, "# number", &quoted(&plain(number)));
        }
        line(&mut text, "model", &quoted(heading.link));
        if self.part.is_inch {
            line(&mut text, "units", "\"in\"");
        }
        if let Some(class) = &self.part.annotations.general_tolerance {
            line(&mut text, "general_tolerance", &quoted(class));
        }
        let [x, z] = [glam::DVec3::X, glam::DVec3::Z].map(|axis| sheet.direction(axis));
        line(&mut text, "axes", &format!("{{ x = {x}, z = {z} }}"));
        list(
            &mut text,
            "unread",
            self.warnings
                .iter()
                .chain(&demands.unread)
                .map(|sentence| quoted(sentence)),
        );
        if !demands.datums.is_empty() {
            write!(text, "\n[{}datums]\n", self.prefix).ok();
            demands
                .datums
                .iter()
                .for_each(|(letter, faces)| line(&mut text, &entry::key(letter), faces));
        }
        for entry in &sheet.entries {
            write!(text, "\n[[{}feature]]\n", self.prefix).ok();
            entry
                .lines()
                .for_each(|(key, value)| line(&mut text, key, &value));
        }
        text
    }
}

fn line(text: &mut String, key: &str, value: &str) {
    writeln!(text, "{key} = {value}").ok();
}

fn list(text: &mut String, key: &str, items: impl Iterator<Item = String>) {
    let items: Vec<_> = items.collect();
    if !items.is_empty() {
        line(text, key, &entry::rows(&items));
    }
}

/// A name that can be part of an id.
fn plain(name: &str) -> String {
    let name = name.replace(|c: char| c == '/' || c.is_control(), "_");
    if name.trim().is_empty() {
        "part".to_owned()
    } else {
        name.trim().to_owned()
    }
}

fn unique(name: &str, taken: &mut FxHashSet<String>) -> String {
    let mut candidates = (1..).map(|number| {
        if number == 1 {
            name.to_owned()
        } else {
            format!("{name}_{number}")
        }
    });
    candidates
        .find(|candidate| taken.insert(candidate.clone()))
        .unwrap_or_default()
}

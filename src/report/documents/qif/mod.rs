//! A part's inspection plan as a QIF 3 document.

mod characteristics;
mod features;

use indexmap::IndexMap;
use uuid::Uuid;

use super::xml::Element;
use crate::model::Units;
use crate::plan::{Check, Product, ProductPart};
use crate::quantity::trimmed;

type Id = usize;

/// The three lists in which QIF describes features, and likewise characteristics.
#[derive(Default)]
struct QifLists {
    definitions: Vec<Element>,
    nominals: Vec<Element>,
    items: Vec<Element>,
}

struct Builder<'a> {
    part: &'a ProductPart,
    product: &'a Product,
    last_id: Id,
    features: QifLists,
    /// The ids of the QIF nominal and item of each face or feature, by its name.
    measured: IndexMap<String, [Id; 2]>,
    characteristics: QifLists,
    /// Each datum's id, and its features' nominals.
    datums: IndexMap<String, (Id, Vec<Id>)>,
    frames: IndexMap<Vec<String>, (Id, Element)>,
    devices: IndexMap<String, Id>,
    threads: Vec<Element>,
}

/// A QIF array, which has its length in `n`. QIF allows no empty array, so that gives `None`.
fn array(name: &str, items: impl IntoIterator<Item = Element>) -> Option<Element> {
    let items: Vec<_> = items.into_iter().collect();
    (!items.is_empty()).then(|| {
        Element::new(name)
            .attribute("n", items.len())
            .with_all(items)
    })
}

fn ids(name: &str, ids: impl IntoIterator<Item = Id>) -> Option<Element> {
    array(name, ids.into_iter().map(|id| Element::leaf("Id", id)))
}

impl QifLists {
    fn lists(self, kind: &str) -> impl Iterator<Item = Element> {
        let lists = [
            ("Definitions", self.definitions),
            ("Nominals", self.nominals),
            ("Items", self.items),
        ];
        lists
            .into_iter()
            .filter_map(move |(name, items)| array(&format!("{kind}{name}"), items))
    }
}

pub fn document(part: &ProductPart, checks: &[Check], product: &Product) -> String {
    let mut builder = Builder {
        part,
        product,
        last_id: 0,
        features: QifLists::default(),
        measured: IndexMap::new(),
        characteristics: QifLists::default(),
        datums: IndexMap::new(),
        frames: IndexMap::new(),
        devices: IndexMap::new(),
        threads: Vec::new(),
    };
    builder.add_datums();
    let mut checks: Vec<_> = checks
        .iter()
        .map(|check| (check, builder.add_characteristic(check)))
        .collect();
    checks.sort_by_key(|(Check { timing, .. }, _)| {
        (!timing.is_on_machine, timing.after_step.unwrap_or_default())
    });
    let steps = builder.measurement_plan(&checks);
    builder.finish(steps)
}

impl Builder<'_> {
    fn id(&mut self) -> Id {
        self.last_id += 1;
        self.last_id
    }

    fn length(&self, length: f64) -> String {
        trimmed(length / self.part.units.length().scale, 7)
    }

    /// One step for each check, in the order of work.
    fn measurement_plan(&mut self, checks: &[(&Check, Id)]) -> Option<Element> {
        let mut instructions = IndexMap::new();
        let mut steps = Vec::new();
        for (number, (check, item)) in checks.iter().enumerate() {
            let words = format!(
                "Check {} piece(s) {}.",
                check.sample_size.unwrap_or(1.0),
                check.timing.description
            );
            let instruction = *instructions.entry(words).or_insert_with(|| self.id());
            let action = Element::new("MeasureEvaluateSpecified")
                .with_all(ids("WorkInstructionIds", [instruction]))
                .with_all(ids("CharacteristicItemIds", [*item]));
            steps.push(
                Element::new("NumberedPlanElement")
                    .text("SequenceNumber", number + 1)
                    .with(action),
            );
        }
        let instructions = instructions.into_iter().map(|(words, id)| {
            Element::new("TextInstruction")
                .attribute("id", id)
                .text("TextInstruction", words)
        });
        let root = Element::new("OrderedPlanRoot").with(array("Steps", steps)?);
        Some(
            Element::new("Plan")
                .with_all(array("WorkInstructions", instructions))
                .with(root),
        )
    }

    fn finish(mut self, steps: Option<Element>) -> String {
        let [standard, part_id] = [self.id(), self.id()];
        let record = self.product.record(self.part);
        let given = |name: &str, text: &str| (!text.is_empty()).then(|| Element::leaf(name, text));
        let part = Element::new("Part")
            .attribute("id", part_id)
            .attribute("label", &self.part.name)
            .with_all(given("ModelNumber", record.number()))
            .with_all(given("Version", record.revision()));
        let organisation = Element::new("Organization").text("StandardsOrganizationEnum", "ISO");
        let unit = |kind: &str, si: &str, name: &str, factor: &str| {
            Element::new(kind)
                .text("SIUnitName", si)
                .text("UnitName", name)
                .with(Element::new("UnitConversion").text("Factor", factor))
        };
        let (name, factor) = if self.part.units == Units::Inches {
            ("inch", "0.0254")
        } else {
            ("mm", "0.001")
        };
        let units = Element::new("PrimaryUnits")
            .with(unit("AngularUnit", "radian", "degree", "0.017453292519943"))
            .with(unit("LinearUnit", "meter", name, factor));
        let datums = self.datums.into_iter().map(|(letter, (id, features))| {
            let label = letter.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
            Element::new("DatumDefinition")
                .attribute("id", id)
                .text("DatumLabel", label)
                .with_all(ids("FeatureNominalIds", features))
        });
        let devices = self.devices.into_iter().map(|(name, id)| {
            Element::new("MeasurementDevice")
                .attribute("id", id)
                .text("Name", name)
        });
        let characteristics = Element::new("Characteristics")
            .text("FormalStandardId", standard)
            .with_all(self.characteristics.lists("Characteristic"));
        let body = [
            Some(
                Element::new("Header")
                    .with(Element::new("Application").text("Name", "Featurewright")),
            ),
            array(
                "StandardsDefinitions",
                [Element::new("Standard")
                    .attribute("id", standard)
                    .with(organisation)
                    .text("Designator", "1101")],
            ),
            Some(Element::new("FileUnits").with(units)),
            array("DatumDefinitions", datums),
            array(
                "DatumReferenceFrames",
                self.frames.into_values().map(|(_, frame)| frame),
            ),
            array("MeasurementDevices", devices)
                .map(|devices| Element::new("MeasurementResources").with(devices)),
            array("ThreadSpecifications", self.threads),
            Some(Element::new("Product").with_all(array("PartSet", [part]))),
            Some(Element::new("Features").with_all(self.features.lists("Feature"))),
            // Without checks there is no measurement plan, and no characteristic.
            steps.is_some().then_some(characteristics),
            steps,
        ];
        let body: Vec<_> = body.into_iter().flatten().collect();
        // The UUID is a hash of the content, so that the same plan gives the same bytes.
        let identity = Uuid::new_v5(
            &Uuid::NAMESPACE_OID,
            body.iter()
                .map(Element::to_string)
                .collect::<String>()
                .as_bytes(),
        );
        let root = Element::new("QIFDocument")
            .attribute("xmlns", "http://qifstandards.org/xsd/qif3")
            .attribute("versionQIF", "3.0.0")
            .attribute("idMax", self.last_id);
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}",
            root.text("QPId", identity).with_all(body)
        )
    }
}

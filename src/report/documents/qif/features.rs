//! Design features as QIF's cylinders, planes and other shapes, and the datums on them.

use glam::DVec3;

use super::{Builder, Element, Id, array};
use crate::plan::{Check, DesignFeature, Side};
use crate::quantity::trimmed;

const PRECEDENCE: [&str; 6] = [
    "PRIMARY",
    "SECONDARY",
    "TERTIARY",
    "QUATERNARY",
    "QUINARY",
    "SENARY",
];

/// QIF's name for a kind of feature, and the elements of its definition and of its nominal.
type FeatureKind = (&'static str, Vec<Element>, Vec<Element>);

impl Builder<'_> {
    fn point(&self, name: &str, own: DVec3) -> Element {
        Element::leaf(
            name,
            self.part
                .axes
                .point_in_file(own)
                .to_array()
                .map(|length| self.length(length))
                .join(" "),
        )
    }

    fn direction(&self, name: &str, own: DVec3) -> Element {
        Element::leaf(
            name,
            self.part
                .axes
                .direction_in_file(own)
                .to_array()
                .map(|component| trimmed(component, 9))
                .join(" "),
        )
    }

    /// The ids of the nominal and the item of a feature or, given a normal, of that side of the
    /// body. They are added on first use.
    pub(super) fn measured(
        &mut self,
        feature: DesignFeature<'_>,
        normal: Option<DVec3>,
    ) -> [Id; 2] {
        let side = feature
            .sides()
            .find(|side| normal.is_some() && side.normal() == normal);
        let name = side.map_or(feature.name().to_owned(), |side| {
            format!("{}.{}", feature.name(), side.name())
        });
        if let Some(known) = self.measured.get(&name) {
            return *known;
        }
        let (kind, in_definition, in_nominal) =
            side.map_or_else(|| self.shape(feature), |side| self.plane(feature, side));
        let [definition, nominal, item] = [self.id(), self.id(), self.id()];
        let new = |aspect: &str, id: Id| {
            Element::new(format!("{kind}Feature{aspect}")).attribute("id", id)
        };
        let checked = Element::new("DeterminationMode").with(Element::new("Checked"));
        self.features
            .definitions
            .push(new("Definition", definition).with_all(in_definition));
        self.features.nominals.push(
            new("Nominal", nominal)
                .text("Name", &name)
                .text("FeatureDefinitionId", definition)
                .with_all(in_nominal),
        );
        self.features.items.push(
            new("Item", item)
                .text("FeatureNominalId", nominal)
                .text("FeatureName", &name)
                .with(checked),
        );
        self.measured.insert(name, [nominal, item]);
        [nominal, item]
    }

    fn plane(&self, body: DesignFeature<'_>, side: Side<'_>) -> FeatureKind {
        let (normal, thickness) = (side.normal().unwrap_or_default(), side.thickness());
        let middle =
            self.part.axes.own_origin(body.0) + body.size().unwrap_or(DVec3::Z * thickness) / 2.0;
        (
            "Plane",
            Vec::new(),
            vec![
                self.point("Location", middle + normal * thickness / 2.0),
                self.direction("Normal", normal),
            ],
        )
    }

    fn shape(&self, feature: DesignFeature<'_>) -> FeatureKind {
        let Some(diameter) = feature.diameter() else {
            return (
                "OtherShape",
                vec![Element::leaf("Description", feature.name())],
                Vec::new(),
            );
        };
        let (is_inside, length) = (feature.is_internal(), feature.axial_length());
        let in_definition = [
            Element::leaf(
                "InternalExternal",
                if is_inside { "INTERNAL" } else { "EXTERNAL" },
            ),
            Element::leaf("Diameter", self.length(diameter)),
        ];
        let (at, axis) = (
            feature.position().unwrap_or_default(),
            feature.axis().unwrap_or(DVec3::Z),
        );
        let axis = Element::new("Axis")
            .with(self.point("AxisPoint", at))
            .with(self.direction("Direction", axis));
        (
            "Cylinder",
            in_definition
                .into_iter()
                .chain(length.map(|length| Element::leaf("Length", self.length(length))))
                .collect(),
            vec![axis],
        )
    }

    pub(super) fn add_datums(&mut self) {
        for feature in self
            .part
            .design_features
            .iter()
            .map(|&id| self.product.design_feature(id))
        {
            for letter in feature.datums() {
                let sides = feature.sides().filter(|side| side.is_datum(letter));
                let mut normals: Vec<_> = sides.map(|side| side.normal()).collect();
                normals.extend(normals.is_empty().then_some(None));
                let nominals: Vec<_> = normals
                    .into_iter()
                    .map(|normal| self.measured(feature, normal)[0])
                    .collect();
                let id = self
                    .datums
                    .get(letter)
                    .map(|(id, _)| *id)
                    .unwrap_or_else(|| self.id());
                let known = &mut self
                    .datums
                    .entry(letter.to_owned())
                    .or_insert((id, Vec::new()))
                    .1;
                known.extend(
                    nominals
                        .into_iter()
                        .filter(|nominal| !known.contains(nominal))
                        .collect::<Vec<_>>(),
                );
            }
        }
    }

    /// The id of a check's datum reference frame, if it has datums. `A-B` is a common datum.
    pub(super) fn frame(&mut self, check: &Check) -> Option<Id> {
        let modifier =
            |datum: &str| super::characteristics::material_condition(check, &format!("{datum} "));
        let key: Vec<_> = check
            .datums
            .iter()
            .map(String::as_str)
            .map(|datum| format!("{datum} {}", modifier(datum)))
            .collect();
        if let Some((id, _)) = self.frames.get(&key) {
            return Some(*id);
        }
        let simple = |letter: &str, modifier: &str| {
            let datum =
                Element::new("SimpleDatum").text("DatumDefinitionId", self.datums.get(letter)?.0);
            Some(
                datum
                    .text("MaterialModifier", modifier)
                    .text("ReferencedComponent", "ACTUAL"),
            )
        };
        let datum = |(datum, precedence): (&str, &str)| {
            let numbered = |(index, letter)| {
                Some(
                    Element::new("Datum")
                        .with(simple(letter, modifier(datum))?)
                        .text("SequenceNumber", index + 1),
                )
            };
            let held = if datum.contains('-') {
                array(
                    "CompoundDatum",
                    datum.split('-').enumerate().filter_map(numbered),
                )
            } else {
                simple(datum, modifier(datum))
            };
            Some(
                Element::new("Datum")
                    .with(held?)
                    .with(Element::new("Precedence").text("PrecedenceEnum", precedence)),
            )
        };
        let datums = array(
            "Datums",
            check
                .datums
                .iter()
                .map(String::as_str)
                .zip(PRECEDENCE)
                .filter_map(datum),
        )?;
        let id = self.id();
        self.frames.insert(
            key,
            (
                id,
                Element::new("DatumReferenceFrame")
                    .attribute("id", id)
                    .with(datums),
            ),
        );
        Some(id)
    }
}

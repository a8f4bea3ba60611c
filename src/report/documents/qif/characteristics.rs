//! Checks as QIF's characteristics.

use glam::DVec3;

use super::{Builder, Element, Id, ids};
use crate::plan::{Check, DesignFeature};
use crate::quantity::trimmed;

/// For each kind of geometric tolerance: our name, QIF's name, whether it takes a material
/// condition, and QIF's name for its zone when that is not round, if QIF states a zone.
const GEOMETRIC: [(&str, &str, bool, Option<&str>); 15] = [
    (
        "straightness",
        "Straightness",
        true,
        Some("NonDiametricalZone"),
    ),
    ("flatness", "Flatness", true, None),
    ("roundness", "Circularity", false, None),
    ("cylindricity", "Cylindricity", false, None),
    ("line_profile", "LineProfile", false, None),
    ("surface_profile", "SurfaceProfile", false, None),
    ("parallelism", "Parallelism", true, Some("PlanarZone")),
    (
        "perpendicularity",
        "Perpendicularity",
        true,
        Some("PlanarZone"),
    ),
    ("angularity", "Angularity", true, Some("PlanarZone")),
    ("position", "Position", true, Some("NonDiametricalZone")),
    (
        "concentricity",
        "Concentricity",
        false,
        Some("DiametricalZone"),
    ),
    ("coaxiality", "Coaxiality", false, Some("DiametricalZone")),
    ("symmetry", "Symmetry", false, None),
    ("circular_runout", "CircularRunout", false, None),
    ("total_runout", "TotalRunout", false, None),
];

/// The material condition among the modifiers that start with `prefix`.
pub fn material_condition(check: &Check, prefix: &str) -> &'static str {
    let named =
        check
            .modifiers
            .iter()
            .find_map(|modifier| match modifier.strip_prefix(prefix)? {
                "maximum_material" => Some("MAXIMUM"),
                "least_material" => Some("LEAST"),
                _ => None,
            });
    named.unwrap_or("NONE")
}

impl Builder<'_> {
    /// Adds a check, and returns the id of its characteristic item.
    pub(super) fn add_characteristic(&mut self, check: &Check) -> Id {
        let subject = self.product.design_feature(check.features[0]);
        let mut normals: Vec<_> = check.own_side_normals.iter().copied().map(Some).collect();
        normals.extend(normals.is_empty().then_some(None));
        let measured: Vec<_> = normals
            .into_iter()
            .map(|normal| self.measured(subject, normal))
            .collect();
        let (kind, in_definition, in_nominal) = self.describe(check, subject);
        let device = check.gauge().map(|name| {
            let id = self.devices.get(name).copied().unwrap_or_else(|| self.id());
            *self.devices.entry(name.to_owned()).or_insert(id)
        });

        let [definition, nominal, item] = [self.id(), self.id(), self.id()];
        let new = |aspect: &str, id: Id| {
            Element::new(format!("{kind}Characteristic{aspect}")).attribute("id", id)
        };
        let number = check.number;
        let lists = &mut self.characteristics;
        lists
            .definitions
            .push(new("Definition", definition).with_all(in_definition));
        lists.nominals.push(
            new("Nominal", nominal)
                .text("CharacteristicDefinitionId", definition)
                .with_all(ids("FeatureNominalIds", measured.iter().map(|ids| ids[0])))
                .with_all(in_nominal),
        );
        lists.items.push(
            new("Item", item)
                .text(
                    "Description",
                    format!("{}: {}", subject.name(), check.requirement),
                )
                .text("Name", number)
                .with(Element::new("CharacteristicDesignator").text("Designator", number))
                .with_all(ids("FeatureItemIds", measured.iter().map(|ids| ids[1])))
                .with_all(ids("MeasurementDeviceIds", device))
                .text("CharacteristicNominalId", nominal),
        );
        item
    }

    /// QIF's name for a check's kind, and the elements of its definition and of its nominal.
    fn describe(
        &mut self,
        check: &Check,
        subject: DesignFeature<'_>,
    ) -> (&'static str, Vec<Element>, Vec<Element>) {
        let (kind, upper) = (check.kind.as_str(), check.upper.unwrap_or_default());
        let sized = |name, shown: &dyn Fn(f64) -> String| {
            let [target, lower] =
                [check.nominal, check.lower].map(|value| shown(value.unwrap_or_default()));
            let limits = Element::new("Tolerance")
                .text("MaxValue", shown(upper))
                .text("MinValue", lower)
                .text("DefinedAsLimit", true);
            (
                name,
                vec![limits],
                vec![Element::leaf("TargetValue", target)],
            )
        };
        if let Some(&(_, name, takes_condition, flat_zone)) =
            GEOMETRIC.iter().find(|(own, ..)| *own == kind)
        {
            let is_round = check
                .modifiers
                .iter()
                .any(|modifier| modifier == "diameter")
                || (kind == "position" && !subject.has_cad_faces() && subject.diameter().is_some());
            let in_definition = [
                Some(Element::leaf("ToleranceValue", self.length(upper))),
                self.frame(check)
                    .map(|frame| Element::leaf("DatumReferenceFrameId", frame)),
                takes_condition
                    .then(|| Element::leaf("MaterialCondition", material_condition(check, ""))),
                flat_zone.map(|flat| {
                    Element::new("ZoneShape").with(Element::new(if is_round {
                        "DiametricalZone"
                    } else {
                        flat
                    }))
                }),
            ];
            let across = self
                .part
                .axes
                .direction_in_file(subject.axis().unwrap_or(DVec3::Z));
            let section = (kind == "line_profile").then(|| {
                Element::leaf(
                    "Vector",
                    across
                        .to_array()
                        .map(|component| trimmed(component, 9))
                        .join(" "),
                )
            });
            return (
                name,
                in_definition.into_iter().flatten().collect(),
                section.into_iter().collect(),
            );
        }
        match kind {
            "diameter" => sized("Diameter", &|length| self.length(length)),
            "length" => sized("Length", &|length| self.length(length)),
            "depth" => sized("Depth", &|length| self.length(length)),
            "angle" => sized("Angle", &|angle| trimmed(angle, 6)),
            "roughness" => (
                "SurfaceTexture",
                vec![Element::leaf(
                    "RoughnessAverage",
                    trimmed(upper / 1000.0 / self.part.units.length().scale, 10),
                )],
                Vec::new(),
            ),
            "thread" => {
                let id = self.id();
                let words = check.requirement.trim_start_matches("thread ");
                self.threads.push(
                    Element::new("ThreadSpecification").with(
                        Element::new("TextThreadSpecification")
                            .attribute("id", id)
                            .text("TextSpecification", words),
                    ),
                );
                (
                    "Thread",
                    vec![Element::leaf("ThreadSpecificationId", id)],
                    Vec::new(),
                )
            }
            _ => (
                "UserDefinedAttribute",
                vec![Element::leaf(
                    "WhatToMeasure",
                    format!("{}: {}", check.requirement, check.limits),
                )],
                Vec::new(),
            ),
        }
    }
}

//! Typed views of the design: a part's record, its features and their sides, and components.
//!
//! Points, directions and sizes of a part are in its own axes. A text that is not given is empty.

use glam::DVec3;

use super::whole_number;
use crate::model::{Feature, Value};

/// A part as a whole.
#[derive(Clone, Copy)]
pub struct PartRecord<'a>(pub &'a Feature);

impl<'a> PartRecord<'a> {
    pub fn number(self) -> &'a str {
        self.0.text("number")
    }

    pub fn revision(self) -> &'a str {
        self.0.text("revision")
    }

    pub fn material(self) -> &'a str {
        self.0.text("material")
    }

    pub fn hardness(self) -> &'a str {
        self.0.text("hardness")
    }

    /// The stated one, or else the one that the tables assume.
    pub fn general_tolerance(self) -> &'a str {
        self.0.text("tolerance_class")
    }

    /// The size of the lot.
    pub fn quantity(self) -> usize {
        whole_number(self.0, "quantity").unwrap_or(1)
    }

    pub fn volume(self) -> f64 {
        self.0.number("volume").unwrap_or_default()
    }

    /// The size of the body with its bosses.
    pub fn envelope(self) -> DVec3 {
        self.0.get("envelope").vector().unwrap_or_default()
    }

    /// Whether its body is a cylinder along z.
    pub fn is_round(self) -> bool {
        self.0.get("round").is_true()
    }
}

/// A part's body, or a hole, pocket or other feature of it.
#[derive(Clone, Copy)]
pub struct DesignFeature<'a>(pub &'a Feature);

impl<'a> DesignFeature<'a> {
    pub fn name(self) -> &'a str {
        self.0.name()
    }

    pub fn position(self) -> Option<DVec3> {
        self.0.get("at").vector()
    }

    pub fn axis(self) -> Option<DVec3> {
        self.0.get("axis").vector()
    }

    pub fn diameter(self) -> Option<f64> {
        self.0.number("diameter")
    }

    pub fn has_diameter_of(self, other: Self) -> bool {
        self.0.get("diameter").matches(other.0.get("diameter"))
    }

    /// Its sizes that have stated limits.
    pub fn stated_sizes(self) -> impl Iterator<Item = (SizeKind, &'a Value)> {
        let named = [
            (SizeKind::Diameter, "diameter"),
            (SizeKind::Diameter, "counterbore_diameter"),
            (SizeKind::Depth, "depth"),
            (SizeKind::CounterboreDepth, "counterbore_depth"),
            (SizeKind::Length, "height"),
            (SizeKind::Length, "length"),
            (SizeKind::Width, "width"),
        ];
        let sides = self
            .0
            .get("size")
            .items()
            .iter()
            .enumerate()
            .map(|(axis, size)| (SizeKind::Side(axis), size));
        let sizes = named
            .into_iter()
            .map(move |(kind, name)| (kind, self.0.get(name)))
            .chain(sides);
        // A thread's depth is not that of the hole in the model.
        let is_thread = self.0.get("threaded").is_true();
        sizes.filter(move |&(kind, size)| {
            matches!(size, Value::Size(size) if size.stated)
                && !(is_thread && kind == SizeKind::Depth)
        })
    }

    /// Whether any of its sizes has limits of its own.
    pub fn has_limits(self) -> bool {
        let mut values = self.0.attributes.values();
        self.stated_sizes().next().is_some()
            || values.any(|value| matches!(value, Value::Size(size) if size.stated))
    }

    /// The three sizes of a box.
    pub fn size(self) -> Option<DVec3> {
        self.0.get("size").vector()
    }

    /// The length of a round feature along its axis.
    pub fn axial_length(self) -> Option<f64> {
        let mut names = ["depth", "height", "length", "width"].into_iter();
        let stated = names.find_map(|name| self.0.number(name));
        stated.or_else(|| self.approach()?.number("depth"))
    }

    /// Whether a round feature has the material outside it, as a hole does.
    pub fn is_internal(self) -> bool {
        !self.0.get("gauge_opening").is_none()
            || !self.0.get("bore_depth").is_none()
            || self.0.get("inside").is_true()
    }

    /// Whether it is tied to faces of a CAD model.
    pub fn has_cad_faces(self) -> bool {
        !self.0.get("faces").is_none()
    }

    /// The number of one of those faces, which identifies the feature within its CAD model.
    pub fn first_cad_face(self) -> Option<i64> {
        Some(self.0.get("faces").items().first()?.number()? as i64)
    }

    /// Whether its file fixes a process, a tool or a direction for it.
    pub fn is_pinned(self) -> bool {
        !self.0.get("pinned").is_none()
    }

    /// Whether a near-net blank already has it.
    pub fn is_cast(self) -> bool {
        !self.0.get("cast").is_none()
    }

    /// The letters of the datums that it is.
    pub fn datums(self) -> impl Iterator<Item = &'a str> {
        self.0.texts("datums")
    }

    /// The names of the features that are best finished before this one is begun.
    pub fn preferred_predecessors(self) -> impl Iterator<Item = &'a str> {
        self.0.texts("yields_to")
    }

    /// Only a body has sides.
    pub fn sides(self) -> impl Iterator<Item = Side<'a>> {
        self.0.links("sides").map(Side)
    }

    /// The directions in which a tool can get at it.
    pub fn approach_directions(self) -> impl Iterator<Item = DVec3> {
        self.0
            .links("approaches")
            .filter_map(|approach| approach.get("direction").vector())
    }

    /// The one of those that a search was trying.
    pub fn approach_direction(self) -> Option<DVec3> {
        self.approach()?.get("direction").vector()
    }

    fn approach(self) -> Option<&'a Feature> {
        self.0.get("approach").link().map(AsRef::as_ref)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SizeKind {
    Diameter,
    Depth,
    CounterboreDepth,
    /// Along a pocket or slot, or along the axis of anything round.
    Length,
    Width,
    /// A box's size along one of the part's axes.
    Side(usize),
}

/// A flat face of the body.
#[derive(Clone, Copy)]
pub struct Side<'a>(&'a Feature);

impl<'a> Side<'a> {
    pub fn name(self) -> &'a str {
        self.0.name()
    }

    pub fn normal(self) -> Option<DVec3> {
        self.0.get("normal").vector()
    }

    /// The body's size across this side.
    pub fn thickness(self) -> f64 {
        self.0.number("size").unwrap_or_default()
    }

    pub fn is_any_datum(self) -> bool {
        self.0.texts("datums").next().is_some()
    }

    pub fn is_datum(self, letter: &str) -> bool {
        self.0.texts("datums").any(|own| own == letter)
    }
}

/// One occurrence of a part in an assembly.
#[derive(Clone, Copy)]
pub struct ComponentRecord<'a>(pub &'a Feature);

impl<'a> ComponentRecord<'a> {
    /// The name of its part, if it is made.
    pub fn part(self) -> &'a str {
        self.0.text("part")
    }

    /// Its designation, if it is bought.
    pub fn bought_as(self) -> &'a str {
        self.0.text("buy")
    }

    /// The size of the assembly's lot.
    pub fn quantity(self) -> Option<usize> {
        whole_number(self.0, "quantity")
    }

    /// The way that it moves as it goes in.
    pub fn mating_direction(self) -> Option<DVec3> {
        self.0.get("mating_direction").vector()
    }

    /// Whether it belongs to a sub-assembly that cannot go in as one piece.
    pub fn is_in_dissolved_sub_assembly(self) -> bool {
        !self.0.get("dissolved").items().is_empty()
    }

    /// The names of the components that it overlaps or, if there are none, that it mates with.
    pub(super) fn neighbours(self) -> impl Iterator<Item = &'a str> {
        let overlaps = self.0.get("overlaps").items();
        let names = if overlaps.is_empty() {
            self.0.get("mating_components").items()
        } else {
            overlaps
        };
        names.iter().filter_map(Value::text)
    }
}

//! Writes recognised features as TOML tables, in the file's coordinates and the part's units.

use glam::DVec3;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::geometry::brep::Face;
use crate::import::recognition::{KeyValue, Recognised, RecognisedFeature};
use crate::model::{Axes, Units, direction_name};
use crate::quantity::trimmed;

/// Lists that are longer than this many characters take several lines.
const LINE: usize = 90;

/// One `[[feature]]`. Its values are TOML already.
pub struct Entry {
    pub name: String,
    pub class: &'static str,
    pub keys: IndexMap<&'static str, String>,
    /// Keys that hold a list, to which annotations add.
    pub lists: IndexMap<&'static str, Vec<String>>,
    pub faces: Vec<u64>,
}

impl Entry {
    pub fn add(&mut self, key: &'static str, item: String) {
        let items = self.lists.entry(key).or_default();
        if !items.contains(&item) {
            items.push(item);
        }
    }

    pub fn lines(&self) -> impl Iterator<Item = (&str, String)> {
        let faces: Vec<_> = self.faces.iter().map(u64::to_string).collect();
        let head = [("name", quoted(&self.name)), ("class", quoted(self.class))];
        let keys = self.keys.iter().map(|(key, value)| (*key, value.clone()));
        let lists = self.lists.iter().map(|(key, items)| (*key, rows(items)));
        head.into_iter()
            .chain(keys)
            .chain(lists)
            .chain((!faces.is_empty()).then(|| ("faces", rows(&faces))))
    }
}

/// A part's entries: its recognised features in their order, then any threads added to them.
pub struct Entries<'a> {
    pub found: &'a Recognised,
    pub axes: Axes,
    pub units: Units,
    pub list: Vec<Entry>,
    /// For each entity number, its feature and its face.
    places: FxHashMap<u64, (usize, usize)>,
}

impl<'a> Entries<'a> {
    pub fn new(found: &'a Recognised, axes: Axes, units: Units) -> Self {
        let mut entries = Self {
            found,
            axes,
            units,
            list: Vec::new(),
            places: FxHashMap::default(),
        };
        let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
        for (index, feature) in found.features.iter().enumerate() {
            let ids = feature.faces.iter().flat_map(|&face| {
                found.solid[face]
                    .ids
                    .iter()
                    .map(move |&id| (id, (index, face)))
            });
            let ids: Vec<_> = ids.collect();
            let mut faces: Vec<_> = ids.iter().map(|&(id, _)| id).collect();
            faces.sort_unstable();
            entries.places.extend(ids);
            let count = counts.entry(feature.class).or_default();
            *count += 1;
            let name = if index == 0 {
                "body".to_owned()
            } else {
                format!("{}_{count}", feature.class)
            };
            entries.list.push(Entry {
                name,
                class: feature.class,
                keys: IndexMap::new(),
                lists: IndexMap::new(),
                faces,
            });
        }
        for (index, feature) in found.features.iter().enumerate() {
            entries.list[index].keys = feature
                .keys
                .iter()
                .map(|(name, key)| (*name, entries.value(key, feature)))
                .collect();
        }
        entries
    }

    /// The distinct features and faces that these entity numbers stand for.
    pub fn places(&self, ids: &[u64]) -> Vec<(usize, usize)> {
        let mut places: Vec<_> = ids
            .iter()
            .filter_map(|id| self.places.get(id).copied())
            .collect();
        places.sort_unstable();
        places.dedup();
        places
    }

    pub fn face(&self, index: usize) -> &Face {
        &self.found.solid[index]
    }

    /// `+z` or `wall`, for a face of the body.
    pub fn side(&self, face: usize) -> String {
        self.face(face)
            .surface
            .normal()
            .map_or("wall".to_owned(), |normal| {
                self.axes.side_name(normal.round())
            })
    }

    /// The name of a face in a part file, such as `body.+z`, `pocket_1.floor` or `hole_2`.
    pub fn face_name(&self, (owner, face): (usize, usize)) -> String {
        let (feature, name) = (&self.found.features[owner], &self.list[owner].name);
        let axis = feature.vector("axis").unwrap_or_default();
        match feature.class {
            "box" | "cylinder" if self.face(face).surface.normal().is_some() => {
                format!("{name}.{}", self.side(face))
            }
            "boss" if self.face(face).is_floor(-axis) => format!("{name}.top"),
            class
                if self.face(face).is_floor(axis)
                    && (class == "turned_step" || feature.number("depth").is_some()) =>
            {
                format!("{name}.floor")
            }
            _ => name.clone(),
        }
    }

    pub fn length(&self, length: f64) -> String {
        trimmed(
            length / self.units.length().scale,
            if self.units == Units::Inches { 8 } else { 7 },
        )
    }

    pub fn direction(&self, own: DVec3) -> String {
        let direction = self.axes.to_file.transform_vector3(own);
        if direction.abs().min_element() < 1e-9 && direction.abs().element_sum() < 1.0 + 1e-9 {
            return quoted(&direction_name(direction));
        }
        format!(
            "[{}]",
            direction
                .to_array()
                .map(|share| trimmed(share, 12))
                .join(", ")
        )
    }

    pub fn point(&self, own: DVec3) -> String {
        self.lengths(&self.axes.point_in_file(own).to_array())
    }

    fn lengths(&self, lengths: &[f64]) -> String {
        format!(
            "[{}]",
            lengths
                .iter()
                .map(|&length| self.length(length))
                .collect::<Vec<_>>()
                .join(", ")
        )
    }

    fn value(&self, key: &KeyValue, feature: &RecognisedFeature) -> String {
        match key {
            KeyValue::Length(length) => self.length(*length),
            KeyValue::Angle(angle) => trimmed(*angle, 2),
            KeyValue::Point(at) => self.point(
                at + feature
                    .vector("size")
                    .map_or(DVec3::ZERO, |size| self.axes.least_corner(size)),
            ),
            KeyValue::Direction(direction) => self.direction(*direction),
            KeyValue::Size(size) => self.lengths(&self.axes.size_in_file(*size).to_array()),
            KeyValue::Word(word) => quoted(word),
            KeyValue::Yes => "true".to_owned(),
            KeyValue::Profile(points) => rows(
                &points
                    .iter()
                    .map(|point| {
                        self.lengths(&point.to_array()[..if point.z == 0.0 { 2 } else { 3 }])
                    })
                    .collect::<Vec<_>>(),
            ),
            KeyValue::Between(faces) => rows(
                &faces.map(|face| quoted(&self.face_name(self.places[&self.face(face).ids[0]]))),
            ),
        }
    }
}

pub fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// A key, in quotes if it needs them.
pub fn key(text: &str) -> String {
    if !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric()) {
        text.to_owned()
    } else {
        quoted(&text.replace(char::is_control, " "))
    }
}

/// A list, wrapped between its items.
pub fn rows(items: &[String]) -> String {
    let mut lines = vec![String::new()];
    for item in items {
        match lines.last_mut() {
            Some(line) if line.is_empty() => line.push_str(item),
            Some(line) if line.len() + item.len() < LINE => *line += &format!(", {item}"),
            _ => lines.push(item.clone()),
        }
    }
    match lines.as_slice() {
        [only] => format!("[{only}]"),
        _ => format!("[\n    {},\n]", lines.join(",\n    ")),
    }
}

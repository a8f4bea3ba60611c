//! The geometric form of a design feature, by its class's `solid`.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::Loader;
use super::part::{Depth, FaceName, FaceRef, Form, Outline};
use crate::model::{Axes, Feature, Units, Value};
use crate::source::{Diagnostic, Node};

/// The most numbers that a profile or a grid of depths may have.
const MAX_NUMBERS: usize = 30_000;
const SOLIDS: [&str; 15] = [
    "box",
    "cylinder",
    "boss",
    "hole",
    "pocket",
    "slot",
    "step",
    "outline",
    "relief",
    "turned_step",
    "groove",
    "face_groove",
    "chamfer",
    "fillet",
    "sleeve",
];

/// A part's features by name.
pub struct Names {
    features: FxHashMap<String, usize>,
    pub axes: Axes,
}

impl Names {
    pub fn new(features: &[Feature], axes: Axes) -> Self {
        let named = features
            .iter()
            .enumerate()
            .map(|(index, feature)| (feature.name().to_owned(), index));
        Self {
            features: named.collect(),
            axes,
        }
    }

    /// Reads `body.+z`, `pocket.floor`, `boss.top`, or a feature's name for its wall.
    pub fn face(&self, text: &str, node: &Node) -> Result<FaceRef, Diagnostic> {
        let (name, face) = match text.rsplit_once('.') {
            Some(split) if !self.features.contains_key(text) => split,
            _ => (text, "wall"),
        };
        let &feature = self.features.get(name).ok_or_else(|| {
            let mut known: Vec<_> = self.features.keys().collect();
            known.sort();
            node.location
                .error(format!("there is no feature `{name}`"))
                .suggest(name, known)
        })?;
        let face = match face {
            "wall" => FaceName::Wall,
            "floor" => FaceName::Floor,
            "top" => FaceName::Top,
            side => FaceName::Side(self.axes.side_named(side).ok_or_else(|| {
                node.location
                    .error(format!("`{side}` is not a face"))
                    .help("a face is `floor`, `top`, `wall`, or a side such as `+z`")
            })?),
        };
        Ok(FaceRef { feature, face })
    }
}

/// The first of x, y and z that lies across the axis, or the nearest to that.
pub fn default_along(axis: DVec3) -> DVec3 {
    let square = DVec3::AXES
        .into_iter()
        .find(|along| along.dot(axis).abs() < 1e-6);
    square.unwrap_or_else(|| DVec3::X.reject_from(axis).normalize())
}

/// A body's least corner or base. A box's `at` is the corner that is least in the file.
pub fn origin(body: &Feature, axes: &Axes) -> DVec3 {
    let at = body.get("at").vector().unwrap_or_default();
    crate::geometry::round_vector(
        at - body
            .get("size")
            .vector()
            .map_or(DVec3::ZERO, |size| axes.least_corner(size)),
    )
}

pub(super) fn form(
    feature: &Feature,
    node: &Node,
    names: &Names,
    units: Units,
    loader: &mut Loader<'_>,
) -> Option<Form> {
    let solid = loader.tables.recipe(feature.class).solid.as_ref()?;
    let kind = solid.text(&mut loader.errors)?;
    for key in ["profile", "depths"] {
        let numbers: usize = feature
            .get(key)
            .items()
            .iter()
            .map(|row| row.items().len().max(1))
            .sum();
        if numbers > MAX_NUMBERS {
            let message = format!("`{key}` has more than the limit of {MAX_NUMBERS} numbers");
            loader.errors.push(node.location.error(message));
            return None;
        }
    }
    FormReader {
        feature,
        node,
        names,
        units,
    }
    .form(kind, solid)
    .map_err(|error| loader.errors.push(error))
    .ok()
}

struct FormReader<'a> {
    feature: &'a Feature,
    node: &'a Node,
    names: &'a Names,
    units: Units,
}

impl FormReader<'_> {
    fn form(&self, kind: &str, solid: &Node) -> Result<Form, Diagnostic> {
        let feature = self.feature;
        let origin = origin(feature, &self.names.axes);
        let (at, axis) = (|| self.vector("at"), || self.vector("axis"));
        let prism = |outline| {
            Ok(Form::Prism {
                at: at()?,
                axis: axis()?,
                along: self.along()?,
                outline,
                depth: self.depth("depth"),
            })
        };
        let ring = |length, inside| {
            Ok(Form::Ring {
                at: at()?,
                axis: axis()?,
                diameter: self.number("diameter")?,
                length: self.number(length)?,
                inside,
            })
        };
        let pair = |first: &str, second: &str| feature.number(first).zip(feature.number(second));
        match kind {
            "box" => Ok(Form::Box {
                corner: origin,
                size: self.vector("size")?,
            }),
            "cylinder" => Ok(Form::Cylinder {
                base: origin,
                diameter: self.number("diameter")?,
                length: self.number("length")?,
            }),
            "boss" => Ok(Form::Boss {
                at: at()?,
                axis: axis()?,
                diameter: self.number("diameter")?,
                height: self.number("height")?,
            }),
            "hole" => Ok(Form::Hole {
                at: at()?,
                axis: axis()?,
                diameter: self.number("diameter")?,
                depth: self.depth("bore_depth"),
                point_angle: feature.number("point_angle"),
                counterbore: pair("counterbore_diameter", "counterbore_depth"),
                countersink: pair("countersink_diameter", "countersink_angle"),
            }),
            "pocket" | "slot" | "step" if !feature.get("profile").is_none() => {
                prism(Outline::Polygon {
                    points: self.profile()?,
                    corner_radius: feature.number("corner_radius").unwrap_or(0.0),
                })
            }
            "pocket" => prism(self.rectangle()?),
            "slot" => {
                let width = self.number("width")?;
                prism(
                    feature
                        .number("length")
                        .map_or(Outline::Channel { width }, |length| Outline::Rectangle {
                            length,
                            width,
                            corner_radius: width / 2.0,
                        }),
                )
            }
            "step" => prism(Outline::Shoulder {
                width: self.number("width")?,
            }),
            "outline" => prism(Outline::Around {
                points: self.profile()?,
                corner_radius: feature.number("corner_radius").unwrap_or(0.0),
                edge_radius: feature.number("edge_radius").unwrap_or(0.0),
            }),
            "relief" if feature.get("depths").is_none() => Ok(Form::Sculpted {
                at: at()?,
                axis: axis()?,
            }),
            "relief" => Ok(Form::Relief {
                at: at()?,
                axis: axis()?,
                along: self.along()?,
                length: self.number("length")?,
                width: self.number("width")?,
                depths: self.grid("depths"),
            }),
            "turned_step" => ring("length", false),
            "groove" => ring("width", feature.get("inside").is_true()),
            "face_groove" => Ok(Form::Annulus {
                at: at()?,
                axis: axis()?,
                diameter: self.number("diameter")?,
                width: self.number("width")?,
                depth: self.number("depth")?,
            }),
            "chamfer" => Ok(Form::Chamfer {
                between: self.between()?,
                size: self.number("size")?,
            }),
            "fillet" => Ok(Form::Fillet {
                between: self.between()?,
                radius: self.number("radius")?,
            }),
            "sleeve" => Ok(Form::Sleeve {
                at: at()?,
                axis: axis()?,
                diameter: self.number("diameter")?,
                length: self.number("length")?,
            }),
            _ => Err(solid
                .location
                .error(format!("unknown solid `{kind}`"))
                .suggest(kind, SOLIDS)),
        }
    }

    fn error(&self, key: &str, message: impl Into<String>) -> Diagnostic {
        self.node
            .get(key)
            .unwrap_or(self.node)
            .location
            .error(message)
    }

    fn number(&self, key: &str) -> Result<f64, Diagnostic> {
        self.feature
            .number(key)
            .ok_or_else(|| self.error(key, format!("its solid needs `{key}`")))
    }

    fn vector(&self, key: &str) -> Result<DVec3, Diagnostic> {
        self.feature
            .get(key)
            .vector()
            .ok_or_else(|| self.error(key, format!("its solid needs `{key}`")))
    }

    fn depth(&self, key: &str) -> Depth {
        self.feature
            .number(key)
            .map_or(Depth::Through, Depth::Blind)
    }

    fn grid(&self, key: &str) -> Vec<Vec<f64>> {
        let row = |row: &Value| row.items().iter().filter_map(Value::number).collect();
        self.feature.get(key).items().iter().map(row).collect()
    }

    fn along(&self) -> Result<DVec3, Diagnostic> {
        let axis = self.vector("axis")?;
        match self.feature.get("along").vector() {
            None => Ok(default_along(axis)),
            Some(along) if along.dot(axis).abs() < 1e-3 => Ok(along.reject_from(axis).normalize()),
            Some(_) => Err(self.error("along", "`along` must lie across `axis`")),
        }
    }

    fn rectangle(&self) -> Result<Outline, Diagnostic> {
        let (length, width, corner_radius) = (
            self.number("length")?,
            self.number("width")?,
            self.number("corner_radius")?,
        );
        if corner_radius > length.min(width) / 2.0 + 1e-9 {
            let most = self.units.bare(length.min(width) / 2.0);
            return Err(self.error(
                "corner_radius",
                format!("`corner_radius` can be at most {most}, half the pocket's shorter side"),
            ));
        }
        Ok(Outline::Rectangle {
            length,
            width,
            corner_radius,
        })
    }

    fn profile(&self) -> Result<Vec<DVec3>, Diagnostic> {
        let point = |row: Vec<f64>| match row[..] {
            [x, y] => Some(DVec3::new(x, y, 0.0)),
            [x, y, bulge] => Some(DVec3::new(x, y, bulge)),
            _ => None,
        };
        match self
            .grid("profile")
            .into_iter()
            .map(point)
            .collect::<Option<Vec<_>>>()
        {
            Some(points)
                if points.len() + usize::from(points.iter().any(|point| point.z != 0.0)) >= 3 =>
            {
                Ok(points)
            }
            _ => Err(self.error(
                "profile",
                "a `profile` is three or more points, each `[x, y]` or `[x, y, bulge]`",
            )),
        }
    }

    fn between(&self) -> Result<[FaceRef; 2], Diagnostic> {
        let node = self.node.get("between").unwrap_or(self.node);
        match self.feature.texts("between").collect::<Vec<_>>()[..] {
            [first, second] => Ok([
                self.names.face(first, node)?,
                self.names.face(second, node)?,
            ]),
            _ => Err(node
                .location
                .error("`between` names two faces, such as `[\"body.+z\", \"body.-y\"]`")),
        }
    }
}

/// A face as a part file names it, such as `body.+z` or `pocket.floor`.
pub fn face_name(owner: &str, face: FaceName, axes: &Axes) -> String {
    match face {
        FaceName::Wall => owner.to_owned(),
        FaceName::Side(normal) if normal.abs().max_element() > 1.0 - 1e-9 => {
            format!("{owner}.{}", axes.side_name(normal))
        }
        FaceName::Side(normal) => {
            format!("{owner}.{}", FaceName::Side(axes.direction_in_file(normal)))
        }
        _ => format!("{owner}.{face}"),
    }
}

//! A generated part: prisms and cylinders along the axes, and the file that describes them.

use glam::{DVec2, DVec3};

/// A direction along x, y or z.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Way {
    pub axis: usize,
    pub sign: f64,
}

impl Way {
    pub const DOWN: Self = Self {
        axis: 2,
        sign: -1.0,
    };

    pub fn all() -> [Self; 6] {
        [0, 1, 2, 3, 4, 5].map(|k| Self {
            axis: k / 2,
            sign: [-1.0, 1.0][k % 2],
        })
    }

    pub fn reversed(self) -> Self {
        Self {
            sign: -self.sign,
            ..self
        }
    }

    pub fn name(self) -> String {
        let sign = if self.sign > 0.0 { '+' } else { '-' };
        format!("{sign}{}", ['x', 'y', 'z'][self.axis])
    }

    pub fn vector(self) -> DVec3 {
        DVec3::AXES[self.axis] * self.sign
    }

    /// The other two coordinates of a point.
    pub fn across(self, point: DVec3) -> DVec2 {
        let [u, v] = self.other_axes();
        DVec2::new(point[u], point[v])
    }

    /// The point at a place across it and a level, which grows along it.
    pub fn point(self, place: DVec2, level: f64) -> DVec3 {
        let [u, v] = self.other_axes().map(|axis| DVec3::AXES[axis]);
        u * place.x + v * place.y + self.vector() * level
    }

    fn other_axes(self) -> [usize; 2] {
        [[1, 2], [0, 2], [0, 1]][self.axis]
    }
}

/// A rectangle with round corners, of which a circle is one.
#[derive(Clone, Copy, Debug)]
pub struct Section {
    pub centre: DVec2,
    pub half: DVec2,
    pub radius: f64,
}

impl Section {
    pub fn circle(centre: DVec2, diameter: f64) -> Self {
        let radius = diameter / 2.0;
        Self {
            centre,
            half: DVec2::splat(radius),
            radius,
        }
    }

    pub fn width(&self) -> f64 {
        2.0 * self.half.min_element()
    }

    pub fn contains(&self, place: DVec2) -> bool {
        let past_core = (place - self.centre).abs() - (self.half - self.radius);
        past_core.max(DVec2::ZERO).length() <= self.radius
    }

    /// The place in a direction on its rim, once that is moved outwards by `offset`.
    pub fn rim(&self, direction: DVec2, offset: f64) -> DVec2 {
        let radius = (self.radius + offset).max(0.0);
        let core = (self.half + offset - radius).max(DVec2::ZERO);
        self.centre + core * direction.round() + direction * radius
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Hole {
        fit: Option<&'static str>,
        /// Diameter and depth.
        counterbore: Option<(f64, f64)>,
        flat: bool,
    },
    /// Its section is the thread's major diameter.
    Thread {
        pitch: f64,
    },
    Pocket,
    Slot,
    /// Its section reaches far beyond the body on the low side.
    Step,
    Boss,
    TurnedStep,
}

#[derive(Clone, Debug)]
pub struct Feature {
    pub name: String,
    pub kind: Kind,
    /// The way that a tool points to make it.
    pub way: Way,
    pub section: Section,
    /// The level at which it starts: the entry face of a cut, the top of a boss.
    pub mouth: f64,
    pub depth: f64,
    pub through: bool,
}

impl Feature {
    pub fn floor(&self) -> f64 {
        self.mouth + self.depth
    }

    fn keys(&self) -> String {
        let Self { way, section, .. } = *self;
        let place = |at: DVec2, level: f64, axis: Way| {
            format!(
                "at = {}, axis = '{}'",
                way.point(at, level) + 0.0,
                axis.name()
            )
        };
        let entry = place(section.centre, self.mouth, way);
        let depth = if self.through {
            "'through'".to_owned()
        } else {
            self.depth.to_string()
        };
        let [length, width] = (2.0 * section.half).to_array();
        match self.kind {
            Kind::Hole {
                fit,
                counterbore,
                flat,
            } => {
                let diameter = fit.map_or(width.to_string(), |fit| format!("'{width} {fit}'"));
                let bottom = if flat { "flat" } else { "cone" };
                let counterbore = counterbore.map_or(String::new(), |(diameter, depth)| {
                    format!(", counterbore_diameter = {diameter}, counterbore_depth = {depth}")
                });
                format!(
                    "class = 'hole', {entry}, diameter = {diameter}, depth = {depth}, bottom = '{bottom}'{counterbore}"
                )
            }
            Kind::Thread { pitch } => {
                format!(
                    "class = 'threaded_hole', {entry}, thread = 'M{width}x{pitch}', depth = {depth}"
                )
            }
            Kind::Pocket => format!(
                "class = 'pocket', {entry}, length = {length}, width = {width}, depth = {depth}, corner_radius = {}",
                section.radius
            ),
            Kind::Slot => {
                let length = if section.radius > 0.0 {
                    length.to_string()
                } else {
                    "'through'".to_owned()
                };
                format!(
                    "class = 'slot', {entry}, length = {length}, width = {width}, depth = {depth}"
                )
            }
            Kind::Step => {
                let edge = place(section.centre.with_y(0.0), self.mouth, way);
                let width = section.centre.y + section.half.y;
                format!("class = 'step', {edge}, width = {width}, depth = {depth}")
            }
            Kind::Boss => {
                let foot = place(section.centre, self.floor(), way.reversed());
                format!("class = 'boss', {foot}, diameter = {width}, height = {depth}")
            }
            Kind::TurnedStep => {
                format!("class = 'turned_step', {entry}, diameter = {width}, length = {depth}")
            }
        }
    }
}

#[derive(Debug)]
pub struct Part {
    pub name: String,
    pub material: &'static str,
    /// Of the body; of a round one, the box round it.
    pub size: DVec3,
    pub round: bool,
    /// The stock has the part's size already.
    pub squared: bool,
    pub features: Vec<Feature>,
}

impl Part {
    /// The level of the face that a tool meets when it points this way.
    pub fn face(&self, way: Way) -> f64 {
        (way.sign * self.size[way.axis]).min(0.0)
    }

    pub fn boss(&self) -> Option<&Feature> {
        self.features
            .iter()
            .find(|feature| matches!(feature.kind, Kind::Boss))
    }

    /// The size of the body with its boss.
    pub fn envelope(&self) -> DVec3 {
        let raised = self.boss().map(|boss| boss.way.vector().abs() * boss.depth);
        self.size + raised.unwrap_or_default()
    }

    pub fn file(&self) -> String {
        let Self {
            name,
            material,
            size,
            ..
        } = self;
        let stock = if self.squared {
            format!("stock = {}\n", self.envelope())
        } else {
            String::new()
        };
        let body = if self.round {
            format!(
                "class = 'cylinder', diameter = {}, length = {}",
                size.x, size.z
            )
        } else {
            format!("class = 'box', size = {size}")
        };
        let line = |feature: &Feature| {
            format!("    {{ name = '{}', {} }},\n", feature.name, feature.keys())
        };
        let features: String = self.features.iter().map(line).collect();
        format!(
            "name = '{name}'\nmaterial = '{material}'\ngeneral_tolerance = 'ISO 2768-m'\n{stock}\
             feature = [\n    {{ name = 'body', {body} }},\n{features}]\n"
        )
    }
}

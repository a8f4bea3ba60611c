//! Random valid parts. Features come in groups that rest on each other, and groups stay apart.

use glam::{DVec2, DVec3};

use super::dice::Dice;
use super::part::{Feature, Kind, Part, Section, Way};

const MATERIALS: [&str; 7] = [
    "6061-T6",
    "1018",
    "1045",
    "304",
    "Ti-6Al-4V",
    "C360",
    "acetal",
];
const BLOCKS: [[f64; 3]; 6] = [
    [60.0, 40.0, 20.0],
    [100.0, 60.0, 30.0],
    [80.0, 80.0, 60.0],
    [50.0, 120.0, 70.0],
    [160.0, 100.0, 45.0],
    [300.0, 200.0, 25.0],
];
/// Longer than any machine's travel.
const BEAM: [f64; 3] = [900.0, 80.0, 40.0];
/// Major diameter and pitch.
const THREADS: [(f64, f64); 7] = [
    (3.0, 0.5),
    (4.0, 0.7),
    (5.0, 0.8),
    (6.0, 1.0),
    (8.0, 1.25),
    (8.0, 1.0),
    (12.0, 1.75),
];
/// The least material between groups, and under a floor.
const WALL: f64 = 2.0;
/// How far a section reaches past the body where it is open.
const OPEN: f64 = 50.0;

pub fn part(seed: u64) -> Part {
    let mut dice = Dice(seed);
    let round = seed % 8 == 7;
    let size = if round {
        let diameter = dice.length(25.0, 70.0);
        DVec3::new(diameter, diameter, dice.length(50.0, 160.0))
    } else if dice.one_in(40) {
        BEAM.into()
    } else {
        dice.pick(&BLOCKS).into()
    };
    let part = Part {
        name: format!("part_{seed:04}"),
        material: dice.pick(&MATERIALS),
        size,
        round,
        squared: !round && dice.one_in(2),
        features: Vec::new(),
    };
    let mut drawing = Drawing {
        dice,
        part,
        taken: Vec::new(),
    };
    if round {
        drawing.shaft();
    } else {
        drawing.block();
    }
    for (number, feature) in drawing.part.features.iter_mut().enumerate() {
        feature.name = format!("f{number}");
    }
    drawing.part
}

/// A flat place for a feature to start on.
#[derive(Clone, Copy)]
struct Site {
    way: Way,
    level: f64,
    min: DVec2,
    max: DVec2,
    /// The material under it.
    thickness: f64,
}

impl Site {
    fn feature(&self, kind: Kind, section: Section, depth: Option<f64>) -> Feature {
        Feature {
            name: String::new(),
            kind,
            way: self.way,
            section,
            mouth: self.level,
            depth: depth.unwrap_or(self.thickness),
            through: depth.is_none(),
        }
    }

    /// The floor of a cut that starts here, clear of its round corners.
    fn floor_of(&self, cut: &Feature) -> Self {
        let Section {
            centre,
            half,
            radius,
        } = cut.section;
        let half = half - (0.3 * radius).ceil();
        Self {
            level: cut.floor(),
            min: self.min.max(centre - half),
            max: self.max.min(centre + half),
            thickness: self.thickness - cut.depth,
            ..*self
        }
    }
}

struct Drawing {
    dice: Dice,
    part: Part,
    /// The least and greatest corner of the box round each group.
    taken: Vec<(DVec3, DVec3)>,
}

impl Drawing {
    fn face(&self, way: Way) -> Site {
        Site {
            way,
            level: self.part.face(way),
            min: DVec2::ZERO,
            max: way.across(self.part.size),
            thickness: self.part.size[way.axis],
        }
    }

    fn block(&mut self) {
        for _ in 0..40 {
            let way = self.dice.pick(&Way::all());
            let site = self.face(way);
            let group = match self.dice.below(10) {
                0..=2 => self.pockets(site),
                3 => self.slot(site),
                4 => self.step(site),
                5 if self.part.boss().is_none() => self.boss(site),
                _ => self.hole(site).map(|hole| vec![hole]),
            };
            self.add_if_apart(group.unwrap_or_default());
            if self.part.features.len() >= 7 {
                break;
            }
        }
    }

    fn shaft(&mut self) {
        let size = self.part.size;
        for way in [Way::DOWN, Way::DOWN.reversed()] {
            let end = self.face(way);
            let (mut diameter, mut length) = (size.x, (0.4 * size.z).floor());
            for _ in 0..=self.dice.below(2) {
                diameter -= self.dice.length(2.0, 0.2 * diameter);
                length = self.dice.length((length / 2.0).floor(), length - 2.0);
                let section = Section::circle(DVec2::ZERO, diameter);
                self.part
                    .features
                    .push(end.feature(Kind::TurnedStep, section, Some(length)));
            }
            let half = DVec2::splat(diameter / 2.0 - WALL);
            let core = Site {
                min: -half,
                max: half,
                thickness: (0.45 * size.z).floor(),
                ..end
            };
            if let Some(mut hole) = self.hole(core).filter(|hole| !hole.through) {
                hole.section.centre = DVec2::ZERO;
                self.part.features.push(hole);
            }
        }
    }

    fn add_if_apart(&mut self, group: Vec<Feature>) {
        let corners = group.iter().flat_map(|feature| {
            let Section { centre, half, .. } = feature.section;
            let (half, end) = match feature.kind {
                Kind::Hole { counterbore, .. } => (
                    half.max(DVec2::splat(
                        counterbore.map_or(0.0, |(diameter, _)| diameter / 2.0),
                    )),
                    feature.floor() + half.x,
                ),
                Kind::Thread { pitch } => (half, feature.floor() + half.x + 4.0 * pitch),
                _ => (half, feature.floor()),
            };
            [
                feature.way.point(centre - half, feature.mouth),
                feature.way.point(centre + half, end),
            ]
        });
        let (min, max) = corners.fold(
            (DVec3::INFINITY, DVec3::NEG_INFINITY),
            |(min, max), corner| (min.min(corner), max.max(corner)),
        );
        let is_apart =
            |(low, high): &(DVec3, DVec3)| (min - high).max(low - max).max_element() >= WALL;
        if self.taken.iter().all(is_apart) {
            self.taken.push((min, max));
            self.part.features.extend(group);
        }
    }

    /// The centre of something of this half size: anywhere on a site, and often close to its rim.
    fn place(&mut self, site: Site, half: DVec2) -> Option<DVec2> {
        let (min, max) = (site.min + half + 1.0, site.max - half - 1.0);
        min.cmple(max).all().then(|| {
            let x = self.dice.length(min.x, max.x);
            let y = if self.dice.one_in(2) {
                max.y
            } else {
                self.dice.length(min.y, max.y)
            };
            DVec2::new(x, y)
        })
    }

    /// Through, or a depth up to `most` that leaves `below` and a wall under it.
    fn depth(&mut self, site: Site, most: f64, below: f64) -> Option<f64> {
        let room = site.thickness - below - WALL;
        let through = room < 3.0 || (site.thickness <= 2.0 * most && self.dice.one_in(2));
        (!through).then(|| self.dice.length(3.0, most.min(room)))
    }

    fn hole(&mut self, site: Site) -> Option<Feature> {
        let plain = |fit, counterbore, flat| Kind::Hole {
            fit,
            counterbore,
            flat,
        };
        let (kind, diameter) = match self.dice.below(20) {
            0..=5 => {
                let (major, pitch) = self.dice.pick(&THREADS);
                (Kind::Thread { pitch }, major)
            }
            6..=9 => {
                let fit = self.dice.pick(&["H7", "H7", "F8"]);
                (
                    plain(Some(fit), None, false),
                    self.dice.pick(&[5.0, 8.0, 12.0, 17.0, 30.0]),
                )
            }
            10..=12 => {
                let (diameter, head) = self.dice.pick(&[(4.5, 8.0), (6.6, 11.0), (9.0, 15.0)]);
                (plain(None, Some((head, 2.5)), false), diameter)
            }
            13 => (plain(None, None, true), self.dice.length(4.0, 24.0)),
            14 => (
                plain(None, None, false),
                self.dice.pick(&[0.5, 1.0, 25.0, 32.0]),
            ),
            _ => (plain(None, None, false), self.dice.length(2.0, 16.0)),
        };
        let (mouth, depth) = match kind {
            Kind::Thread { pitch } => (
                diameter,
                self.depth(site, 3.0 * diameter, diameter / 2.0 + 4.0 * pitch),
            ),
            Kind::Hole {
                counterbore: Some((head, _)),
                ..
            } => (head, self.depth(site, 5.0 * diameter, diameter / 2.0)),
            _ => (
                diameter,
                self.depth(site, 20f64.max(5.0 * diameter), diameter / 2.0),
            ),
        };
        let centre = self.place(site, DVec2::splat(mouth / 2.0))?;
        (site.thickness > 3.0).then(|| site.feature(kind, Section::circle(centre, diameter), depth))
    }

    fn pocket(&mut self, site: Site) -> Option<Feature> {
        let room = ((site.max - site.min) / 2.0 - WALL).min(DVec2::splat(35.0));
        let half = room.map(|room| room.max(4.0));
        let half = DVec2::new(self.dice.length(4.0, half.x), self.dice.length(4.0, half.y));
        // No cutter leaves the first two.
        let radius = self.dice.pick::<f64>(&[
            0.0, 0.3, 1.5, 2.0, 3.0, 3.0, 4.0, 4.0, 5.0, 5.0, 6.0, 6.0, 8.0, 10.0,
        ]);
        let radius = radius.min(half.min_element());
        let centre = self.place(site, half)?;
        let depth = self.depth(site, 6.0 * radius.max(1.0), 0.0);
        Some(site.feature(
            Kind::Pocket,
            Section {
                centre,
                half,
                radius,
            },
            depth,
        ))
    }

    /// A pocket, perhaps with another in its floor, and perhaps a hole in the last floor.
    fn pockets(&mut self, mut site: Site) -> Option<Vec<Feature>> {
        let mut group = Vec::new();
        for _ in 0..=self.dice.below(2) {
            let Some(pocket) = self.pocket(site) else {
                break;
            };
            let through = pocket.through;
            site = site.floor_of(&pocket);
            group.push(pocket);
            if through {
                return Some(group);
            }
        }
        group.extend(self.hole(site));
        Some(group)
    }

    fn slot(&mut self, site: Site) -> Option<Vec<Feature>> {
        let radius = self.dice.length(1.5, 8.0);
        let half = DVec2::new(self.dice.length(radius + 2.0, 25.0), radius);
        let centre = self.place(site, half)?;
        let depth = self
            .dice
            .length(2.0, (5.0 * radius).min(site.thickness / 2.0));
        let section = if self.dice.one_in(2) {
            Section {
                centre,
                half,
                radius,
            }
        } else {
            Section {
                centre,
                half: half.with_x(site.max.x + OPEN),
                radius: 0.0,
            }
        };
        Some(vec![site.feature(Kind::Slot, section, Some(depth))])
    }

    /// A step, with a hole at the foot of its wall.
    fn step(&mut self, site: Site) -> Option<Vec<Feature>> {
        let width = self.dice.length(5.0, 0.4 * site.max.y);
        let section = Section {
            centre: DVec2::new(site.max.x / 2.0, width - OPEN - width / 2.0),
            half: DVec2::new(site.max.x / 2.0, width / 2.0) + OPEN,
            radius: 0.0,
        };
        let depth = self.dice.length(3.0, 0.7 * site.thickness.min(70.0));
        let step = site.feature(Kind::Step, section, Some(depth));
        let hole = self.hole(site.floor_of(&step));
        Some([step].into_iter().chain(hole).collect())
    }

    /// A boss, with a hole beside it.
    fn boss(&mut self, site: Site) -> Option<Vec<Feature>> {
        let (radius, height) = (self.dice.length(4.0, 12.0), self.dice.length(4.0, 35.0));
        let centre = self.place(site, DVec2::splat(radius))?;
        let top = Site {
            level: site.level - height,
            ..site
        };
        let boss = top.feature(
            Kind::Boss,
            Section::circle(centre, 2.0 * radius),
            Some(height),
        );
        let beside = Site {
            min: site.min.max(centre - DVec2::new(9.0, radius + 20.0)),
            max: site.max.min(centre + DVec2::new(9.0, -radius)),
            ..site
        };
        Some([boss].into_iter().chain(self.hole(beside)).collect())
    }
}

//! A part's steps in order, and what they come to.

use crate::model::FeatureId;

/// Minutes and money, for one piece.
#[derive(Clone, Copy, Debug, Default)]
pub struct Effort {
    pub time: f64,
    pub cost: f64,
}

impl Effort {
    pub fn add(&mut self, time: f64, cost: f64) {
        self.time += time;
        self.cost += cost;
    }
}

#[derive(Clone, Debug, Default)]
pub struct Routing {
    pub steps: Vec<FeatureId>,
    /// For each step, what the sequencer was told about its place.
    pub places: Vec<Place>,
    /// For each step, the minutes of setting up and changing tools before it.
    pub overheads: Vec<f64>,
    pub setups: Vec<FeatureId>,
    pub material: Effort,
    pub setting_up: Effort,
    pub cutting: Effort,
    pub tool_changes: Effort,
    /// Sawing, heat treatment and finishing.
    pub other: Effort,
    pub search: Search,
}

#[derive(Clone, Debug)]
pub struct Place {
    /// Steps of one task keep their order.
    pub task: usize,
    pub stage: u32,
    pub marks: Vec<u32>,
    pub follows: Vec<u32>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Search {
    pub cost: f64,
    pub bound: f64,
    pub optimal: bool,
    pub expanded: u64,
}

impl Routing {
    pub fn split(&self) -> [(&'static str, Effort); 5] {
        [
            ("material", self.material),
            ("setup", self.setting_up),
            ("cutting", self.cutting),
            ("tool_changes", self.tool_changes),
            ("other", self.other),
        ]
    }

    /// For each step, the earlier ones that it must follow and that no other of those implies.
    pub fn precedence(&self) -> Vec<Vec<usize>> {
        let mut implied: Vec<Vec<bool>> = Vec::new();
        let direct = |(index, place): (usize, &Place)| {
            let (mut earlier, mut direct) = (vec![false; index], Vec::new());
            for (other, before) in self.places[..index].iter().enumerate().rev() {
                let must = before.stage < place.stage
                    || before.task == place.task
                    || before.marks.iter().any(|mark| place.follows.contains(mark));
                if must && !earlier[other] {
                    direct.push(other);
                    earlier
                        .iter_mut()
                        .zip(&implied[other])
                        .for_each(|(own, theirs)| *own |= theirs);
                }
            }
            direct.iter().for_each(|&other| earlier[other] = true);
            implied.push(earlier);
            direct
        };
        self.places.iter().enumerate().map(direct).collect()
    }

    pub fn total(&self) -> Effort {
        let mut total = Effort::default();
        self.split()
            .iter()
            .for_each(|(_, effort)| total.add(effort.time, effort.cost));
        total
    }
}

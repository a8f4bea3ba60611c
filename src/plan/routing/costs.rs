//! What a routing takes in time and money.

/// Minutes and money, for one piece.
#[derive(Clone, Copy, Debug, Default)]
pub struct TimeAndCost {
    pub time: f64,
    pub cost: f64,
}

impl TimeAndCost {
    pub fn add(&mut self, time: f64, cost: f64) {
        self.time += time;
        self.cost += cost;
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct CostSplit {
    pub material: TimeAndCost,
    pub setting_up: TimeAndCost,
    pub cutting: TimeAndCost,
    pub tool_changes: TimeAndCost,
    /// Sawing, heat treatment and finishing.
    pub other: TimeAndCost,
}

impl CostSplit {
    /// Each share with its key in the JSON.
    pub fn shares(&self) -> [(&'static str, TimeAndCost); 5] {
        [
            ("material", self.material),
            ("setup", self.setting_up),
            ("cutting", self.cutting),
            ("tool_changes", self.tool_changes),
            ("other", self.other),
        ]
    }

    pub fn total(&self) -> TimeAndCost {
        let mut total = TimeAndCost::default();
        for (_, share) in self.shares() {
            total.add(share.time, share.cost);
        }
        total
    }
}

//! Moves, and the time that they take.

use glam::DVec3;

use crate::machine::MachineTool;
use crate::workpiece::{PathArc, Span};

/// On a mill its points are X, Y and Z. On a lathe they are Z, the radius and zero.
#[derive(Clone, Debug, Default)]
pub struct Path {
    /// It is clear of the work, and so is the end.
    pub start: DVec3,
    pub moves: Vec<Move>,
}

#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub to: DVec3,
    pub arc: Option<PathArc>,
    pub motion: Motion,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Motion {
    Rapid,
    /// In mm per minute.
    Feed(f64),
    /// One pitch for each turn of the spindle.
    Thread(f64),
    /// The same, and then back to where it began with the spindle reversed.
    Tap(f64),
}

/// The machine slows to a stop where the way turns by more than this, given as its cosine.
const SHARP_TURN: f64 = 0.9;

impl Path {
    pub fn starting_at(start: DVec3) -> Self {
        Self {
            start,
            moves: Vec::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.moves.is_empty()
    }

    pub fn end(&self) -> DVec3 {
        let last = self
            .moves
            .iter()
            .rfind(|step| !matches!(step.motion, Motion::Tap(_)));
        last.map_or(self.start, |step| step.to)
    }

    /// Adds a move, unless the tool is there already.
    pub fn go(&mut self, to: DVec3, arc: Option<PathArc>, motion: Motion) {
        if to.distance(self.end()) > 2e-4 {
            self.moves.push(Move { to, arc, motion });
        }
    }

    pub fn rapid(&mut self, to: DVec3) {
        self.go(to, None, Motion::Rapid);
    }

    pub fn feed(&mut self, to: DVec3, rate: f64) {
        self.go(to, None, Motion::Feed(rate));
    }

    pub fn spans(&self) -> impl Iterator<Item = (Span, Motion)> {
        self.moves
            .iter()
            .scan(self.start, |at, &Move { to, arc, motion }| {
                let span = Span { from: *at, to, arc };
                *at = if matches!(motion, Motion::Tap(_)) {
                    *at
                } else {
                    to
                };
                Some((span, motion))
            })
    }

    /// The minutes of its feed moves at their full rates.
    pub fn feed_time(&self, spindle_speed: f64) -> f64 {
        let time = |(span, motion): (Span, Motion)| {
            Some(motion.ways() * span.length() / motion.rate(spindle_speed)?)
        };
        self.spans().filter_map(time).sum()
    }

    /// The minutes of all moves. Each run between two stops speeds up and slows down at the machine's
    /// acceleration, which also limits the speed round an arc.
    pub fn time(&self, spindle_speed: f64, machine: &MachineTool) -> f64 {
        let run_time = |(minutes, length): (f64, f64)| {
            let speed = length / minutes;
            if length <= 0.0 {
                0.0
            } else if speed * speed <= machine.acceleration * length {
                minutes + speed / machine.acceleration
            } else {
                2.0 * (length / machine.acceleration).sqrt()
            }
        };
        let (mut total, mut run, mut heading) = (0.0, (0.0, 0.0), DVec3::ZERO);
        for (span, motion) in self.spans() {
            if (span.at(0.01) - span.from).normalize_or_zero().dot(heading) < SHARP_TURN {
                total += run_time(std::mem::take(&mut run));
            }
            let rate = motion.rate(spindle_speed).unwrap_or(machine.rapid_rate);
            let rate = span.turn().map_or(rate, |(radius, _)| {
                rate.min((machine.acceleration * radius).sqrt())
            });
            let length = motion.ways() * span.length();
            run = (run.0 + length / rate, run.1 + length);
            heading = (span.to - span.at(0.99)).normalize_or_zero();
        }
        total + run_time(run)
    }
}

impl Motion {
    fn rate(self, spindle_speed: f64) -> Option<f64> {
        match self {
            Self::Rapid => None,
            Self::Feed(rate) => Some(rate),
            Self::Thread(pitch) | Self::Tap(pitch) => Some(pitch * spindle_speed),
        }
    }

    /// How many times the tool goes along the move.
    fn ways(self) -> f64 {
        if matches!(self, Self::Tap(_)) {
            2.0
        } else {
            1.0
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::{DVec3, dvec3};

    use super::{MachineTool, Path};
    use crate::machine::MachineKind;

    #[test]
    fn a_corner_costs_a_stop_and_a_short_move_never_reaches_its_feed() {
        let machine = MachineTool {
            name: String::new(),
            kind: MachineKind::Mill,
            is_cnc: true,
            rapid_rate: 20_000.0,
            acceleration: 1e6,
            post: String::new(),
        };
        let through = |points: &[DVec3]| {
            let mut path = Path::default();
            points.iter().for_each(|&point| path.feed(point, 1000.0));
            (path.feed_time(0.0), path.time(0.0, &machine))
        };
        let is = |(feed, all): (f64, f64), expected: (f64, f64)| {
            (feed - expected.0).abs() + (all - expected.1).abs() < 1e-9
        };
        assert!(is(
            through(&[DVec3::X * 50.0, DVec3::X * 100.0]),
            (0.1, 0.101)
        ));
        assert!(is(
            through(&[DVec3::X * 50.0, dvec3(50.0, 50.0, 0.0)]),
            (0.1, 0.102)
        ));
        assert!(is(through(&[DVec3::X * 0.25]), (0.00025, 0.001)));
    }
}

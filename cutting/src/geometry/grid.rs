//! A square grid of points in a plane.

use std::ops::Range;

use glam::{DVec2, USizeVec2};

use super::plane::Segment;

#[derive(Clone, Copy, Debug)]
pub struct Grid {
    /// The first point.
    pub origin: DVec2,
    pub pitch: f64,
    pub counts: USizeVec2,
}

impl Grid {
    /// The grid that starts at the least corner of a rectangle and covers it.
    pub fn covering((min, max): Segment, pitch: f64) -> Self {
        Self {
            origin: min,
            pitch,
            counts: ((max - min) / pitch + 1.5)
                .as_usizevec2()
                .max(USizeVec2::ONE),
        }
    }

    pub fn count(&self) -> usize {
        self.counts.x * self.counts.y
    }

    pub fn index(&self, x: usize, y: usize) -> usize {
        y * self.counts.x + x
    }

    pub fn point(&self, x: usize, y: usize) -> DVec2 {
        self.origin + DVec2::new(x as f64, y as f64) * self.pitch
    }

    pub fn point_at(&self, index: usize) -> DVec2 {
        self.point(index % self.counts.x, index / self.counts.x)
    }

    /// The index of the point that is nearest to a place.
    pub fn nearest(&self, place: DVec2) -> usize {
        let at = ((place - self.origin) / self.pitch + 0.5).as_usizevec2();
        let at = at.min(self.counts - 1);
        self.index(at.x, at.y)
    }

    /// The numbers along x and along y of the points in a rectangle.
    pub fn ranges(&self, (min, max): Segment) -> [Range<usize>; 2] {
        let from = ((min - self.origin) / self.pitch).ceil().as_usizevec2();
        let to = ((max - self.origin) / self.pitch + 1.0).as_usizevec2();
        let to = to.min(self.counts);
        [from.x.min(to.x)..to.x, from.y.min(to.y)..to.y]
    }

    /// The index and the place of each point in a rectangle.
    pub fn within(self, rectangle: Segment) -> impl Iterator<Item = (usize, DVec2)> {
        let [xs, ys] = self.ranges(rectangle);
        ys.flat_map(move |y| {
            xs.clone()
                .map(move |x| (self.index(x, y), self.point(x, y)))
        })
    }
}

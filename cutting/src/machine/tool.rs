//! A tool in its holder.

use glam::DVec2;

use super::{Cutter, LatheTool};

#[derive(Clone, Debug, PartialEq)]
pub struct Tool {
    pub name: String,
    /// Its `type` in the tool table.
    pub kind: String,
    /// Its T number, if the shop has given it one.
    pub number: Option<usize>,
    /// How far it stands out of its holder.
    pub stickout: f64,
    pub shape: ToolShape,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ToolShape {
    Round(RoundTool),
    Fixed(LatheTool),
}

/// A tool that turns, or that stands on the axis of turning work.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RoundTool {
    pub cutter: Cutter,
    pub flute_length: f64,
    /// The radius and the upper end of a relieved length between the flutes and the shank.
    pub neck: Option<DVec2>,
    pub shank_radius: f64,
    pub stickout: f64,
    pub holder_radius: f64,
    pub holder_length: f64,
    /// Whether it cuts when it is fed straight down.
    pub plunges: bool,
}

impl RoundTool {
    /// The radius and the lower end of the neck if it has one, of the shank, and of the holder.
    pub fn body(&self) -> impl Iterator<Item = DVec2> + use<> {
        let neck = self.neck.map(|neck| neck.with_y(self.cutting_length()));
        neck.into_iter().chain([self.shank(), self.holder()])
    }

    pub fn shank(&self) -> DVec2 {
        let start = self
            .neck
            .map_or(0.0, |neck| neck.y)
            .max(self.cutting_length());
        DVec2::new(self.shank_radius, start)
    }

    pub fn holder(&self) -> DVec2 {
        DVec2::new(self.holder_radius, self.stickout)
    }

    fn cutting_length(&self) -> f64 {
        let end = self.cutter.height(self.cutter.radius);
        self.flute_length.max(end + 0.01)
    }

    pub fn cutter_outlines(&self) -> Vec<Vec<DVec2>> {
        self.cutter.outlines(self.cutting_length())
    }

    pub fn body_outlines(&self) -> Vec<Vec<DVec2>> {
        let tops = self
            .body()
            .skip(1)
            .map(|next| next.y)
            .chain([self.stickout + self.holder_length]);
        let cylinders = self.body().zip(tops);
        let outline = |(low, top): (DVec2, f64)| {
            vec![low.with_x(0.0), low, low.with_y(top), DVec2::new(0.0, top)]
        };
        cylinders
            .filter(|(low, top)| *top > low.y)
            .map(outline)
            .collect()
    }
}

impl Tool {
    pub fn round(&self) -> Option<&RoundTool> {
        match &self.shape {
            ToolShape::Round(tool) => Some(tool),
            ToolShape::Fixed(_) => None,
        }
    }

    /// Convex outlines of the part that cuts and of the rest, as (radius, height) from the programmed point.
    pub fn outlines(&self) -> [Vec<Vec<DVec2>>; 2] {
        let swapped =
            |outline: &Vec<DVec2>| outline.iter().rev().map(|p| DVec2::new(p.y, p.x)).collect();
        match &self.shape {
            ToolShape::Round(tool) => [tool.cutter_outlines(), tool.body_outlines()],
            ToolShape::Fixed(tool) => [
                vec![swapped(&tool.insert)],
                [&tool.shank, &tool.holder].map(swapped).to_vec(),
            ],
        }
    }
}

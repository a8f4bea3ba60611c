//! One program, line by line.

use glam::DVec3;

use super::Dialect;
use crate::source::Diagnostic;
use crate::toolpath::{Motion, Path};
use crate::workpiece::Span;

/// The moves of one step.
pub struct Block<'a> {
    pub title: String,
    /// Its T number.
    pub tool: usize,
    pub spindle_speed: f64,
    /// It starts where the block before ended, unless the tool changes.
    pub path: &'a Path,
}

/// `header` is written as comments.
pub fn write(
    dialect: &Dialect,
    header: &[String],
    blocks: &[Block<'_>],
) -> Result<String, Diagnostic> {
    let mut writer = Writer {
        dialect,
        text: String::new(),
        axes: Default::default(),
        feed: String::new(),
    };
    for line in header {
        writer.text += &dialect.comment(line)?;
    }
    writer.put("start", &[])?;
    for same_tool in blocks.chunk_by(|a, b| a.tool == b.tool) {
        let mut speed = None;
        for block in same_tool {
            writer.text += &dialect.comment(&block.title)?;
            let own = format!("{:.0}", block.spindle_speed);
            if speed.is_none() {
                (writer.axes, writer.feed) = (writer.coordinates(block.path.start), String::new());
                let ([x, y, z], tool) = (writer.axes.clone(), block.tool.to_string());
                writer.put(
                    "tool_start",
                    &[
                        ("tool", &tool),
                        ("speed", &own),
                        ("x", &x),
                        ("y", &y),
                        ("z", &z),
                    ],
                )?;
            } else if speed.as_ref() != Some(&own) {
                writer.put("speed", &[("speed", &own)])?;
            }
            speed = Some(own);
            block
                .path
                .spans()
                .try_for_each(|(span, motion)| writer.go(span, motion, block.spindle_speed))?;
        }
        writer.put("tool_end", &[])?;
    }
    writer.put("end", &[])?;
    Ok(writer.text)
}

struct Writer<'a> {
    dialect: &'a Dialect,
    text: String,
    /// X, Y and Z, and the feed, as they were last written.
    axes: [String; 3],
    feed: String,
}

impl Writer<'_> {
    fn put(&mut self, column: &str, values: &[(&str, &str)]) -> Result<(), Diagnostic> {
        self.text += &self.dialect.lines(column, values)?;
        Ok(())
    }

    fn coordinates(&self, point: DVec3) -> [String; 3] {
        let across = if self.dialect.has("x_as_diameter") {
            2.0
        } else {
            1.0
        };
        let point = if self.dialect.is_lathe {
            DVec3::new(across * point.y, 0.0, point.x)
        } else {
            point
        };
        point.to_array().map(|value| self.dialect.number(value))
    }

    fn go(&mut self, span: Span, motion: Motion, spindle_speed: f64) -> Result<(), Diagnostic> {
        let (dialect, to) = (self.dialect, self.coordinates(span.to));
        if let Motion::Tap(pitch) = motion {
            return self.put("tap", &[("z", &to[2]), ("pitch", &dialect.number(pitch))]);
        }
        let changed = ["X", "Y", "Z"]
            .iter()
            .zip(&to)
            .zip(&self.axes)
            .filter(|((_, new), old)| new != old);
        let axes = changed
            .map(|((letter, new), _)| format!("{letter}{new}"))
            .collect::<Vec<_>>()
            .join(" ");
        // An arc whose ends round to one place would be read as a whole circle.
        let arc = span
            .arc
            .filter(|_| span.from.truncate().distance(span.to.truncate()) > 0.002);
        self.axes = to;
        match motion {
            _ if axes.is_empty() => Ok(()),
            Motion::Feed(rate) => {
                let rate = if dialect.has("feeds_per_turn") {
                    rate / spindle_speed
                } else {
                    (rate * 10.0).round() / 10.0
                };
                let word = format!("F{}", dialect.number(rate));
                let feed = if word == self.feed { "" } else { &word };
                let Some(arc) = arc else {
                    self.put("line", &[("axes", &axes), ("feed", feed)])?;
                    self.feed = word;
                    return Ok(());
                };
                let [first, second] = (arc.centre - span.from.truncate())
                    .to_array()
                    .map(|offset| dialect.number(offset));
                let centre = if dialect.is_lathe {
                    format!("I{second} K{first}")
                } else {
                    format!("I{first} J{second}")
                };
                let column = if arc.is_clockwise {
                    "clockwise"
                } else {
                    "anticlockwise"
                };
                self.put(
                    column,
                    &[("axes", &axes), ("centre", &centre), ("feed", feed)],
                )?;
                self.feed = word;
                Ok(())
            }
            Motion::Thread(pitch) => self.put(
                "thread",
                &[("axes", &axes), ("pitch", &dialect.number(pitch))],
            ),
            Motion::Rapid | Motion::Tap(_) => self.put("rapid", &[("axes", &axes)]),
        }
    }
}

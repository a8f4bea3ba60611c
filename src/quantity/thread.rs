//! Designations of ISO metric, unified inch and parallel pipe threads.

use std::str::FromStr;

use super::unit::INCH_MARKS;
use super::{Unit, number, trimmed};

/// A right-hand, single-start thread.
#[derive(Clone, PartialEq, Debug)]
pub struct Thread {
    /// The canonical name, without the class: `M6`, `M8x1`, `1/4-20 UNC`, `#10-32 UNF`, `G1/4`.
    pub name: String,
    /// The major diameter in mm.
    pub major: f64,
    /// The pitch in mm.
    pub pitch: f64,
    /// The tolerance class, such as `6H` or `2B`.
    pub class: Option<String>,
    pub system: ThreadSystem,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum ThreadSystem {
    Metric,
    Unified,
    /// Parallel pipe threads of ISO 228, whose flanks meet at 55°.
    Pipe,
}

impl Thread {
    /// Whether its class is one for inside threads, if it has a class. Capitals mark those, as in 6H.
    pub fn is_inside(&self) -> Option<bool> {
        self.class.as_deref().map(|class| match self.system {
            ThreadSystem::Metric => class.ends_with(char::is_uppercase),
            ThreadSystem::Unified => class.ends_with('B'),
            ThreadSystem::Pipe => false,
        })
    }
}

/// Major diameters and their coarse pitches in mm.
#[rustfmt::skip]
const COARSE_PITCHES: &[(f64, f64)] = &[
    (1.0, 0.25), (1.1, 0.25), (1.2, 0.25), (1.4, 0.3), (1.6, 0.35), (1.8, 0.35), (2.0, 0.4),
    (2.2, 0.45), (2.5, 0.45), (3.0, 0.5), (3.5, 0.6), (4.0, 0.7), (4.5, 0.75), (5.0, 0.8),
    (6.0, 1.0), (7.0, 1.0), (8.0, 1.25), (9.0, 1.25), (10.0, 1.5), (11.0, 1.5), (12.0, 1.75),
    (14.0, 2.0), (16.0, 2.0), (18.0, 2.5), (20.0, 2.5), (22.0, 2.5), (24.0, 3.0), (27.0, 3.0),
    (30.0, 3.5), (33.0, 3.5), (36.0, 4.0), (39.0, 4.0), (42.0, 4.5), (45.0, 4.5), (48.0, 5.0),
    (52.0, 5.0), (56.0, 5.5), (60.0, 5.5), (64.0, 6.0), (68.0, 6.0),
];

const SERIES: [&str; 3] = ["UNC", "UNF", "UNEF"];

/// A name, the major diameter in inches, and threads per inch in each of `SERIES` (0 for none).
type UnifiedSize = (&'static str, f64, [f64; 3]);

const UNIFIED_SIZES: &[UnifiedSize] = &[
    ("#0", 0.06, [0.0, 80.0, 0.0]),
    ("#1", 0.073, [64.0, 72.0, 0.0]),
    ("#2", 0.086, [56.0, 64.0, 0.0]),
    ("#3", 0.099, [48.0, 56.0, 0.0]),
    ("#4", 0.112, [40.0, 48.0, 0.0]),
    ("#5", 0.125, [40.0, 44.0, 0.0]),
    ("#6", 0.138, [32.0, 40.0, 0.0]),
    ("#8", 0.164, [32.0, 36.0, 0.0]),
    ("#10", 0.19, [24.0, 32.0, 0.0]),
    ("#12", 0.216, [24.0, 28.0, 32.0]),
    ("1/4", 0.25, [20.0, 28.0, 32.0]),
    ("5/16", 0.3125, [18.0, 24.0, 32.0]),
    ("3/8", 0.375, [16.0, 24.0, 32.0]),
    ("7/16", 0.4375, [14.0, 20.0, 28.0]),
    ("1/2", 0.5, [13.0, 20.0, 28.0]),
    ("9/16", 0.5625, [12.0, 18.0, 24.0]),
    ("5/8", 0.625, [11.0, 18.0, 24.0]),
    ("11/16", 0.6875, [0.0, 0.0, 24.0]),
    ("3/4", 0.75, [10.0, 16.0, 20.0]),
    ("13/16", 0.8125, [0.0, 0.0, 20.0]),
    ("7/8", 0.875, [9.0, 14.0, 20.0]),
    ("15/16", 0.9375, [0.0, 0.0, 20.0]),
    ("1", 1.0, [8.0, 12.0, 20.0]),
    ("1 1/8", 1.125, [7.0, 12.0, 18.0]),
    ("1 1/4", 1.25, [7.0, 12.0, 18.0]),
    ("1 3/8", 1.375, [6.0, 12.0, 18.0]),
    ("1 1/2", 1.5, [6.0, 12.0, 18.0]),
    ("1 3/4", 1.75, [5.0, 0.0, 0.0]),
    ("2", 2.0, [4.5, 0.0, 0.0]),
];

/// A name, the pipe's nominal size in inches, the major diameter in mm, and threads per inch.
const PIPE_SIZES: &[(&str, f64, f64, f64)] = &[
    ("G1/16", 0.0625, 7.723, 28.0),
    ("G1/8", 0.125, 9.728, 28.0),
    ("G1/4", 0.25, 13.157, 19.0),
    ("G3/8", 0.375, 16.662, 19.0),
    ("G1/2", 0.5, 20.955, 14.0),
    ("G3/4", 0.75, 26.441, 14.0),
    ("G1", 1.0, 33.249, 11.0),
    ("G1 1/4", 1.25, 41.91, 11.0),
    ("G1 1/2", 1.5, 47.803, 11.0),
    ("G2", 2.0, 59.614, 11.0),
];

const FORMS: &str = "write an ISO metric, unified or parallel pipe thread, such as `M6`, `M8x1-6H`, `1/4-20 UNC` or `G1/4`";

impl FromStr for Thread {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        super::read(text, |text| {
            let capitals = text.to_ascii_uppercase();
            if capitals.contains("LH") || capitals.contains("LEFT") {
                return Err("left-hand threads are not supported; use a right-hand one".into());
            }
            let text = text
                .strip_suffix("RH")
                .map_or(text, |text| text.trim_end_matches(is_gap));
            let starts_size = |c: char| c.is_ascii_digit() || matches!(c, '#' | '.');
            if let Some(size) = text.strip_prefix(['G', 'g']).map(str::trim_start)
                && size.starts_with(starts_size)
            {
                return pipe(size);
            }
            match text.strip_prefix(['M', 'm']).map(str::trim_start) {
                Some(size) if size.starts_with(starts_size) => metric(size),
                None if text.starts_with(starts_size) => unified(&capitals[..text.len()]),
                _ => Err(format!("this thread system is not supported; {FORMS}")),
            }
        })
    }
}

fn is_gap(c: char) -> bool {
    c.is_whitespace() || c == '-'
}

/// Splits a trailing tolerance class off `text`.
fn split_class(text: &str, is_class: fn(&[u8]) -> bool) -> (&str, Option<String>) {
    match text.rsplit_once(is_gap) {
        Some((rest, class)) if is_class(class.as_bytes()) => {
            (rest.trim_end_matches(is_gap), Some(class.into()))
        }
        _ => (text, None),
    }
}

/// A grade and a position, once or for pitch and crest diameter in turn: `6H`, `5g6g`.
fn is_metric_class(class: &[u8]) -> bool {
    let is_zone = |zone: &[u8]| matches!(zone, [b'3'..=b'9', b'e'..=b'h' | b'E'..=b'H']);
    matches!(class.len(), 2 | 4) && class.chunks(2).all(is_zone)
}

/// Reads the number after a leading `x` or dash, if that is how `text` starts.
fn scan_pitch(text: &str) -> Result<(Option<f64>, &str), String> {
    let text = text.trim_start();
    match text.strip_prefix(['x', 'X', '×', '-']).map(str::trim_start) {
        Some(pitch) if !pitch.starts_with(char::is_alphabetic) => {
            number::unsigned(pitch).map(|(pitch, rest)| (Some(pitch), rest))
        }
        _ => Ok((None, text)),
    }
}

fn metric(text: &str) -> Result<Thread, String> {
    let (text, class) = split_class(text, is_metric_class);
    let (major, rest) = number::unsigned(text)?;
    let (stated, rest) = scan_pitch(rest)?;
    if !rest.is_empty() {
        return Err(format!("`{}` is not understood here; {FORMS}", rest.trim()));
    }
    let size = format!("M{}", trimmed(major, 3));
    let coarse = COARSE_PITCHES
        .iter()
        .find(|row| row.0 == major)
        .map(|row| row.1);
    let pitch = stated
        .or(coarse)
        .ok_or_else(|| format!("`{size}` has no coarse pitch; state one, as in `M25x1.5`"))?;
    if pitch <= 0.0 || pitch > major / 4.0 || pitch > 8.0 {
        return Err(format!(
            "`{size}` cannot have a pitch of {} mm; give the pitch, not a length, as in `M8x1`",
            trimmed(pitch, 3)
        ));
    }
    let name = if Some(pitch) == coarse {
        size
    } else {
        format!("{size}x{}", trimmed(pitch, 3))
    };
    Ok(Thread {
        name,
        major,
        pitch,
        class,
        system: ThreadSystem::Metric,
    })
}

fn unified(text: &str) -> Result<Thread, String> {
    let (text, class) = split_class(text, |class| matches!(class, [b'1'..=b'3', b'A' | b'B']));
    let (written, rest) = number::unsigned(text.trim_start_matches('#'))?;
    let (stated, rest) = scan_pitch(rest.trim_start_matches(INCH_MARKS))?;
    let series = rest.trim_matches(is_gap);
    if !SERIES.contains(&series) && !matches!(series, "" | "UN" | "UNS") {
        return Err(format!(
            "`{series}` is not a supported thread series; {FORMS}"
        ));
    }
    // Without the `#`, only the pitch tells `1-64` (a small screw) from `1-8` (an inch across).
    let numbered = text.starts_with('#')
        || (written.fract() == 0.0 && (written > 2.0 || stated.is_some_and(|count| count > 40.0)));
    let &(size, inches, counts) = unified_size(written, numbered)
        .ok_or_else(|| format!("it is not a unified size from #0 to 2 in; {FORMS}"))?;

    let mut standard = SERIES
        .into_iter()
        .zip(counts)
        .filter(|&(_, count)| count > 0.0);
    let found = match stated {
        Some(stated) => standard.find(|&(_, count)| count == stated),
        None => standard.find(|&(name, _)| name == series),
    };
    let (series, count) = match (found, stated) {
        (Some((name, count)), _) if name == series || !SERIES.contains(&series) => (name, count),
        (Some((name, _)), _) => {
            return Err(format!("that pitch is {name}; correct it or the series"));
        }
        (None, None) => return Err(format!("the threads per inch are missing; {FORMS}")),
        (None, Some(count)) if matches!(series, "UN" | "UNS") && count * inches >= 4.0 => {
            (series, count)
        }
        (None, Some(_)) => {
            return Err(format!(
                "that is no standard pitch for `{size}`; correct it, or mark a special one `UNS`"
            ));
        }
    };
    Ok(Thread {
        name: format!("{size}-{} {series}", trimmed(count, 2)),
        major: inches * Unit::INCH.scale,
        // In this order it equals, bit for bit, a tap's pitch written as `1/20 in`.
        pitch: count.recip() * Unit::INCH.scale,
        class,
        system: ThreadSystem::Unified,
    })
}

/// Only an outside pipe thread has a class, which is `A` or `B`.
fn pipe(text: &str) -> Result<Thread, String> {
    let (written, rest) = number::unsigned(text)?;
    let class = match rest.trim_start_matches(INCH_MARKS).trim_matches(is_gap) {
        "" => None,
        class @ ("A" | "B") => Some(class.to_owned()),
        rest => return Err(format!("`{rest}` is not understood here; {FORMS}")),
    };
    let &(name, _, major, count) = PIPE_SIZES
        .iter()
        .find(|size| size.1 == written)
        .ok_or("it is not a usual pipe size from G1/16 to G2")?;
    Ok(Thread {
        name: name.to_owned(),
        major,
        pitch: count.recip() * Unit::INCH.scale,
        class,
        system: ThreadSystem::Pipe,
    })
}

fn unified_size(written: f64, numbered: bool) -> Option<&'static UnifiedSize> {
    let inches = if numbered {
        0.06 + 0.013 * written
    } else {
        written
    };
    // Drawings round decimal sizes to three places: `.312-18`.
    UNIFIED_SIZES.iter().find(|(name, major, _)| {
        (major - inches).abs() < 6e-4 && (!numbered || name.starts_with('#'))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn designations_have_one_name() {
        for (text, name, major, pitch, class) in [
            ("M6", "M6", 6.0, 1.0, None),
            ("M6 x 1 - 6H", "M6", 6.0, 1.0, Some("6H")),
            ("M6-1.0", "M6", 6.0, 1.0, None),
            ("M2,5-5g6g-RH", "M2.5", 2.5, 0.45, Some("5g6g")),
            ("m8x1", "M8x1", 8.0, 1.0, None),
            ("M25×1,5", "M25x1.5", 25.0, 1.5, None),
            ("G1/4", "G1/4", 13.157, 25.4 / 19.0, None),
            ("G 1 1/4\" A", "G1 1/4", 41.91, 25.4 / 11.0, Some("A")),
            ("1/4-20", "1/4-20 UNC", 6.35, 1.27, None),
            ("1/4\" unc", "1/4-20 UNC", 6.35, 1.27, None),
            (".250-20 UNC-2B", "1/4-20 UNC", 6.35, 1.27, Some("2B")),
            ("#10-32", "#10-32 UNF", 4.826, 0.79375, None),
            ("10-32 UNF", "#10-32 UNF", 4.826, 0.79375, None),
            ("1-64", "#1-64 UNC", 1.8542, 0.396875, None),
            ("1-8", "1-8 UNC", 25.4, 3.175, None),
            ("1-1/4-8 UN", "1 1/4-8 UN", 31.75, 3.175, None),
        ] {
            let thread: Thread = text.parse().unwrap();
            assert_eq!(
                (thread.name.as_str(), thread.class.as_deref()),
                (name, class)
            );
            assert!(
                (thread.major - major).abs() + (thread.pitch - pitch).abs() < 1e-9,
                "{text}"
            );
            assert_eq!(
                thread.system == ThreadSystem::Unified,
                !name.starts_with(['M', 'G'])
            );
            assert_eq!(
                name.parse(),
                Ok(Thread {
                    class: None,
                    ..thread
                })
            );
        }
    }

    #[test]
    fn errors_name_the_cause() {
        for (text, cause) in [
            ("M6-LH", "left-hand"),
            ("G1/5", "not a usual pipe size"),
            ("G1/4-6H", "`6H` is not understood"),
            ("Rc1/4", "system is not supported"),
            ("Tr20x4", "system is not supported"),
            ("1/4-18 NPT", "`NPT` is not a supported"),
            ("M6x25", "not a length"),
            ("M6x0", "pitch of 0 mm"),
            ("M25", "no coarse pitch"),
            ("1/4-20 UNF", "that pitch is UNC"),
            ("1/4-21", "no standard pitch"),
            ("1/4", "threads per inch"),
            ("#7-32", "not a unified size"),
        ] {
            let message = text.parse::<Thread>().unwrap_err();
            assert!(
                message.contains(text) && message.contains(cause),
                "{message}"
            );
        }
    }
}

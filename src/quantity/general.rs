//! The general tolerances of ISO 2768, for lengths that state no limits of their own.

use std::fmt;
use std::str::FromStr;

use super::grade::{SLACK, band_among};

/// A drawing's general tolerance, such as `ISO 2768-mK`.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct GeneralTolerance {
    /// An index into `LINEAR_CLASSES`.
    linear: usize,
    geometric: Option<char>,
}

const LEAST_SIZE: f64 = 0.5;
const BANDS: [u16; 8] = [3, 6, 30, 120, 400, 1000, 2000, 4000];
const LINEAR_CLASSES: [char; 4] = ['f', 'm', 'c', 'v'];

/// The ± deviation in mm, by band and class.
const DEVIATIONS: [[Option<f64>; 4]; 8] = [
    [Some(0.05), Some(0.1), Some(0.2), None],
    [Some(0.05), Some(0.1), Some(0.3), Some(0.5)],
    [Some(0.1), Some(0.2), Some(0.5), Some(1.0)],
    [Some(0.15), Some(0.3), Some(0.8), Some(1.5)],
    [Some(0.2), Some(0.5), Some(1.2), Some(2.5)],
    [Some(0.3), Some(0.8), Some(2.0), Some(4.0)],
    [Some(0.5), Some(1.2), Some(3.0), Some(6.0)],
    [None, Some(2.0), Some(4.0), Some(8.0)],
];

impl GeneralTolerance {
    /// The ± deviation in mm allowed on a length, where the standard gives one.
    pub fn deviation(self, nominal: f64) -> Option<f64> {
        if nominal < LEAST_SIZE - SLACK {
            return None;
        }
        DEVIATIONS[band_among(&BANDS, nominal)?][self.linear]
    }

    /// Letter case carries no meaning here: the linear and geometric classes share no letter.
    fn from_note(text: &str) -> Option<Self> {
        let note = text
            .replace(|c: char| c.is_whitespace() || c == '-', "")
            .to_ascii_lowercase();
        let note = ["din", "en", "iso"]
            .iter()
            .fold(note.as_str(), |note, body| {
                note.strip_prefix(body).unwrap_or(note)
            });
        let classes = note.strip_prefix("2768")?;
        let mut letters = classes.strip_prefix('1').unwrap_or(classes).chars();
        let letter = letters.next()?;
        let linear = LINEAR_CLASSES.iter().position(|&class| class == letter)?;
        let geometric = match letters.as_str() {
            "" => None,
            "h" => Some('H'),
            "k" => Some('K'),
            "l" => Some('L'),
            _ => return None,
        };
        Some(Self { linear, geometric })
    }
}

impl FromStr for GeneralTolerance {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const FORM: &str = "a general tolerance is `ISO 2768-` with the class f, m, c or v, \
                            and optionally H, K or L, as in `ISO 2768-mK`";
        super::read(text, |text| {
            Self::from_note(text).ok_or_else(|| FORM.into())
        })
    }
}

impl fmt::Display for GeneralTolerance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ISO 2768-{}", LINEAR_CLASSES[self.linear])?;
        self.geometric.map_or(Ok(()), |class| write!(f, "{class}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn general(text: &str) -> GeneralTolerance {
        text.parse().unwrap()
    }

    #[test]
    fn notes_are_read_as_drawings_give_them() {
        assert_eq!(general("iso 2768 f").to_string(), "ISO 2768-f");
        assert_eq!(general("DIN ISO 2768 – MK").to_string(), "ISO 2768-mK");
        assert_eq!(general("ISO 2768-1 c").to_string(), "ISO 2768-c");
        for text in [
            "",
            "m",
            "ISO 2768",
            "ISO 2768-x",
            "ISO 2768-mX",
            "ISO 286-m",
        ] {
            assert!(text.parse::<GeneralTolerance>().is_err(), "{text}");
        }
    }

    #[test]
    fn an_edge_belongs_to_the_lower_band() {
        let medium = general("ISO 2768-m");
        assert_eq!(medium.deviation(0.5), Some(0.1));
        assert_eq!(medium.deviation(30.0), Some(0.2));
        assert_eq!(medium.deviation(30.001), Some(0.3));
    }

    #[test]
    fn some_sizes_have_no_deviation() {
        assert_eq!(general("ISO 2768-m").deviation(0.4), None);
        assert_eq!(general("ISO 2768-m").deviation(4001.0), None);
        assert_eq!(general("ISO 2768-v").deviation(3.0), None);
        assert_eq!(general("ISO 2768-f").deviation(2001.0), None);
    }
}

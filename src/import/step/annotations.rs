//! Semantic product and manufacturing information (PMI), as plain data.
//!
//! Faces are `ADVANCED_FACE` entity numbers. Lengths are in mm, angles in degrees and roughness in
//! µm, whatever the file's units.

/// Everything that a file specifies for one solid besides its shape.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Annotations {
    pub dimensions: Vec<Dimension>,
    pub tolerances: Vec<Tolerance>,
    pub datums: Vec<Datum>,
    pub finishes: Vec<Finish>,
    pub threads: Vec<Thread>,
    /// Such as `ISO 2768-m`.
    pub general_tolerance: Option<String>,
    /// A sentence for each annotation that could not be read, starting with its `#entity`.
    pub unread: Vec<String>,
}

impl Annotations {
    /// How many there are. They are numbered from the general tolerance and the datums onwards,
    /// so that none depends on a later one.
    pub fn count(&self) -> usize {
        let lists = [
            self.datums.len(),
            self.threads.len(),
            self.dimensions.len(),
            self.tolerances.len(),
            self.finishes.len(),
        ];
        usize::from(self.general_tolerance.is_some()) + lists.iter().sum::<usize>()
    }

    /// Only the first `count` of them.
    pub fn first(&self, count: usize) -> Self {
        let mut first = self.clone();
        while first.remove(count).is_some() {}
        first
    }

    /// Removes the annotation of this number, and returns what a message calls it.
    pub fn remove(&mut self, mut number: usize) -> Option<String> {
        fn take<T>(list: &mut Vec<T>, number: &mut usize) -> Option<T> {
            if *number < list.len() {
                return Some(list.remove(*number));
            }
            *number -= list.len();
            None
        }
        if self.general_tolerance.is_some() && number == 0 {
            return (self.general_tolerance.take()).map(|_| "the general tolerance".to_owned());
        }
        number -= usize::from(self.general_tolerance.is_some());
        if let Some(datum) = take(&mut self.datums, &mut number) {
            return Some(format!("the datum `{}`", datum.letter));
        }
        let entity = (take(&mut self.threads, &mut number).map(|own| own.entity))
            .or_else(|| take(&mut self.dimensions, &mut number).map(|own| own.entity))
            .or_else(|| take(&mut self.tolerances, &mut number).map(|own| own.entity))
            .or_else(|| take(&mut self.finishes, &mut number).map(|own| own.entity))?;
        Some(format!("#{entity}"))
    }
}

/// What a dimension measures.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Measure {
    Diameter,
    Radius,
    /// A size, thickness or distance.
    Length,
    Angle,
    /// The file's own words, such as `spherical diameter` or `curve length`.
    Other(String),
}

/// A size, or a distance or angle between two sets of faces.
#[derive(Clone, Debug, PartialEq)]
pub struct Dimension {
    pub entity: u64,
    pub measure: Measure,
    pub faces: Vec<u64>,
    /// The far side of a location dimension; empty for a size.
    pub to: Vec<u64>,
    pub nominal: Option<f64>,
    /// Absolute, the lower first.
    pub limits: Option<(f64, f64)>,
    /// Such as `H7`.
    pub fit: Option<String>,
    /// Basic or reference: not to be checked.
    pub is_untoleranced: bool,
}

/// A geometric tolerance: one row of a feature control frame.
#[derive(Clone, Debug, PartialEq)]
pub struct Tolerance {
    pub entity: u64,
    /// As in part files, such as `position` or `surface_profile`.
    pub kind: &'static str,
    pub value: f64,
    pub faces: Vec<u64>,
    /// It applies to the whole part.
    pub is_all_over: bool,
    /// In order of precedence. A common datum is `A-B`.
    pub datums: Vec<String>,
    /// Such as `diameter`, `projected 50 mm`, or `B maximum_material` for one on a datum.
    pub modifiers: Vec<String>,
}

/// A lettered datum.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Datum {
    pub letter: String,
    /// Those of its datum feature, or else those that its targets lie on.
    pub faces: Vec<u64>,
    /// Such as `K1`.
    pub targets: Vec<String>,
}

/// A greatest roughness.
#[derive(Clone, Debug, PartialEq)]
pub struct Finish {
    pub entity: u64,
    pub ra: f64,
    /// Empty for the whole part.
    pub faces: Vec<u64>,
}

/// A screw thread on a cylindrical face.
#[derive(Clone, Debug, PartialEq)]
pub struct Thread {
    pub entity: u64,
    /// Such as `M6x1-6H`.
    pub designation: String,
    pub faces: Vec<u64>,
    pub depth: Option<f64>,
}

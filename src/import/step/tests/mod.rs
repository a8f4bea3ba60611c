//! The reader on `tests/step/annotated.step`, on variations of it, and on the corpus.

mod annotations;
mod assemblies;
mod bad_input;
mod corpus;
mod meshing;

use super::{StepModel, read};
use crate::geometry::brep::Brep;
use crate::geometry::cyclic_pairs;
use crate::source::Diagnostic;

/// The share by which docs/step.md says that a volume may be wrong.
const VOLUME_ERROR: f64 = 1e-4;

/// Its solid is #241 in representation #242, its context #239 and its product definition #248
/// with shape #249. The annotations start at #251, and no number reaches 500.
const BLOCK: &str = include_str!("../../../../tests/step/annotated.step");
const END: &str = "ENDSEC;\nEND-ISO-10303-21;\n";

fn read_bytes(bytes: impl AsRef<[u8]>) -> Result<StepModel, Diagnostic> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sample.step");
    std::fs::write(&path, bytes).unwrap();
    read(&Default::default(), &path)
}

fn model(bytes: impl AsRef<[u8]>) -> StepModel {
    read_bytes(bytes).unwrap_or_else(|error| panic!("{error}"))
}

/// Each side of a triangle is walked as often in one direction as in the other.
#[track_caller]
fn assert_watertight(solid: &Brep, label: &str) {
    let mut balance = rustc_hash::FxHashMap::<_, i32>::default();
    for corners in solid.faces.iter().flat_map(|face| face.corners()) {
        let keys = corners.map(|corner| corner.to_array().map(ordered_float::OrderedFloat));
        for (from, to) in cyclic_pairs(&keys) {
            *balance.entry((from.min(to), from.max(to))).or_default() += from.cmp(&to) as i32;
        }
    }
    let open = balance.values().filter(|&&count| count != 0).count();
    assert_eq!(open, 0, "sides without a neighbour in {label}");
}

/// The cause that a file is refused for.
fn cause(bytes: impl AsRef<[u8]>) -> String {
    let message = read_bytes(bytes).unwrap_err().message;
    message.split_once("sample.step`: ").unwrap().1.to_owned()
}

fn block_and(records: &str) -> String {
    BLOCK.replace(END, &format!("{records}\n{END}"))
}

/// The records of the block that have numbers in `range`.
fn records(range: impl std::ops::RangeBounds<u64>) -> String {
    let number = |line: &str| line.strip_prefix('#')?.split_once('=')?.0.parse().ok();
    let lines = BLOCK.split_inclusive('\n');
    lines
        .filter(|line| number(line).is_some_and(|id| range.contains(&id)))
        .collect()
}

fn file_of(records: &str) -> String {
    let header = BLOCK.split_once("DATA;").unwrap().0;
    format!("{header}DATA;\n{records}\n{END}")
}

/// `records` with 1000 added to every entity number.
fn renumbered(records: &str) -> String {
    let shift = |piece: &str| {
        let (digits, rest) = piece.split_at(piece.find(|c: char| !c.is_ascii_digit()).unwrap());
        format!("#{}{rest}", digits.parse::<u64>().unwrap() + 1000)
    };
    records.split('#').skip(1).map(shift).collect()
}

/// The entity number of the block's face called `name`.
fn face(name: &str) -> u64 {
    let before = BLOCK
        .split_once(&format!("=ADVANCED_FACE('{name}'"))
        .unwrap()
        .0;
    before.rsplit_once('#').unwrap().1.parse().unwrap()
}

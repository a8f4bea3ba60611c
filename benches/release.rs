//! Release and where-used in a large repository. Run with `cargo bench --bench release`.
//!
//! It has ten levels of 1,000 parts. Each part above the lowest has five of the level below.

use std::error::Error;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use rusqlite::Connection;

type Outcome<T> = Result<T, Box<dyn Error>>;

const LEVELS: usize = 10;
const WIDTH: usize = 1_000;
const COMPONENTS: usize = 5;
const RUNS: usize = 11;

fn main() -> Outcome<()> {
    let scratch = tempfile::tempdir()?;
    let file = scratch.path().join("large.db");
    timed(&file, &["list"])?;
    fill(&mut Connection::open(&file)?)?;
    // A loop is looked for among all that is above a part, so the lowest assemblies take longest.
    for level in [0, LEVELS - 2] {
        let (seconds, _) = median(|run| timed(&file, &["release", &number(level, run)]))?;
        println!("release on level {}: {seconds:.3} s", level + 1);
    }
    for level in [LEVELS / 2, LEVELS - 1] {
        let (seconds, lines) = median(|run| timed(&file, &["where-used", &number(level, run)]))?;
        println!(
            "where-used on level {}: {seconds:.3} s, {lines} lines",
            level + 1
        );
    }
    Ok(())
}

fn number(level: usize, index: usize) -> String {
    format!("P{level}-{index}")
}

/// Revision 1 of every part is released. A few assemblies have a working revision 2 with a draft.
fn fill(db: &mut Connection) -> Outcome<()> {
    let transaction = db.transaction()?;
    for (level, index) in (0..LEVELS).flat_map(|level| (0..WIDTH).map(move |index| (level, index)))
    {
        let own = number(level, index);
        let is_revised = index < RUNS && level + 1 < LEVELS;
        for (side, status) in [("design", "released"), ("planning", "hold")] {
            transaction.execute(
                &format!("INSERT INTO {side}_part (number, name) VALUES (?1, ?1)"),
                [&own],
            )?;
            transaction.execute(&format!("INSERT INTO {side}_revision (number, revision, status) VALUES (?, '1', '{status}')"), [&own])?;
        }
        if is_revised {
            transaction.execute("INSERT INTO design_revision (number, revision, status, parent) VALUES (?, '2', 'working', '1')", [&own])?;
        }
        for item in (1..=COMPONENTS).filter(|_| level + 1 < LEVELS) {
            let line = (
                &own,
                item as i64,
                number(level + 1, (index * 7 + item * item * 37) % WIDTH),
            );
            for side in ["design", "planning"] {
                transaction.execute(
                    &format!("INSERT INTO {side}_line VALUES (NULL, ?, '1', ?, ?, 1)"),
                    line.clone(),
                )?;
            }
            if is_revised {
                transaction.execute(
                    "INSERT INTO draft_line VALUES (NULL, ?, '2', ?, ?, '1', 1, 'component')",
                    line,
                )?;
            }
        }
    }
    Ok(transaction.commit()?)
}

/// The seconds that the whole process takes, and the lines that it prints.
fn timed(file: &Path, arguments: &[&str]) -> Outcome<(f64, usize)> {
    let started = Instant::now();
    let output = Command::new(env!("CARGO_BIN_EXE_featurewright"))
        .args(arguments)
        .arg("--repo")
        .arg(file)
        .output()?;
    let seconds = started.elapsed().as_secs_f64();
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    Ok((
        seconds,
        String::from_utf8_lossy(&output.stdout).lines().count(),
    ))
}

fn median(run: impl FnMut(usize) -> Outcome<(f64, usize)>) -> Outcome<(f64, usize)> {
    let mut results = (0..RUNS).map(run).collect::<Outcome<Vec<_>>>()?;
    results.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(results[RUNS / 2])
}

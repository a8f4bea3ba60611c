//! Kills, full disks, rivals, and files that are not ours.

use std::fs;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use super::{Office, assert_same_plan};
use crate::random_parts::dice::Dice;
use crate::support::{ROOT, Run, assert_says, block};

const BINARY: &str = env!("CARGO_BIN_EXE_featurewright");

fn part(name: &str, depth: u32) -> String {
    let hole = format!(
        "name = 'h', class = 'hole', at = [20, 20, 30], axis = '-z', diameter = 6, depth = {depth}"
    );
    block("1045", &[&hole]).replacen("'part'", &format!("'{name}'"), 1)
}

impl Office {
    fn start(&self, file: &str) -> Child {
        let mut command = Command::new(BINARY);
        command
            .args(["derive", file, "--repo", "store.db"])
            .current_dir(self.path())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap()
    }

    #[track_caller]
    fn assert_sound(&self) {
        assert_eq!(
            self.db()
                .query_row("PRAGMA integrity_check", [], |row| row.get::<_, String>(0))
                .unwrap(),
            "ok"
        );
    }
}

/// `FEATUREWRIGHT_KILLS` says how many kills must fall within a write.
#[test]
fn a_killed_write_is_either_whole_or_not_there() {
    let wanted = std::env::var("FEATUREWRIGHT_KILLS").map_or(10, |kills| kills.parse().unwrap());
    let office = Office::new();
    let plans = [8, 9].map(|depth| {
        office.write(&format!("{depth}.toml"), part("p", depth));
        office.fresh(&format!("{depth}.toml")).0
    });
    let journal = office.path().join("store.db-journal");
    // SQLite keeps a journal from a transaction's first write until its end.
    let await_write = |child: &mut Child| {
        while !journal.exists() && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_micros(50))
        }
    };
    office.derive("9.toml");
    let mut child = office.start("8.toml");
    await_write(&mut child);
    let started = Instant::now();
    child.wait().unwrap();
    let (span, mut dice, mut stored, mut kills) = (started.elapsed(), Dice(8), 0, 0);
    for _ in 0..50 * wanted {
        let mut child = office.start(["9.toml", "8.toml"][stored]);
        await_write(&mut child);
        std::thread::sleep(span * dice.below(1000) as u32 / 1000);
        child.kill().unwrap();
        child.wait().unwrap();
        kills += usize::from(journal.exists());
        let shown = office.must("show p");
        stored = usize::from(shown["parts"][0]["volume"] == plans[1]["parts"][0]["volume"]);
        assert_same_plan(&shown, &plans[stored]);
        office.assert_sound();
        // A journal that was never filled is harmless, and would look like the next write.
        fs::remove_file(&journal).ok();
        if kills == wanted {
            break;
        }
    }
    assert_eq!(kills, wanted);
}

/// The system refuses, or kills at, the first write past a size: in the journal or the file itself.
#[cfg(unix)]
#[test]
fn a_full_disk_loses_nothing() {
    let office = Office::new();
    office
        .write("a.toml", part("a", 8))
        .write("b.toml", part("b", 9));
    let plan = office.derive("a.toml");
    let blocks = office.bytes().len() / 512;
    for (limit, signal) in [
        (1, "''"),
        (20, "''"),
        (blocks / 2, "''"),
        (blocks, "''"),
        (blocks + 8, "''"),
        (blocks / 2, "-"),
        (blocks + 8, "-"),
    ] {
        let script = format!(
            "trap {signal} XFSZ; ulimit -c 0; ulimit -f {limit}; \"$0\" derive b.toml --repo store.db"
        );
        let run = Run::of(
            Command::new("sh")
                .args(["-c", &format!("{script}; exit $?"), BINARY])
                .current_dir(office.path()),
        );
        assert!(run.stdout.is_empty() && run.status >= 2, "{run:?}");
        assert!(
            signal == "-" || run.stderr.contains("cannot use the repository"),
            "{run:?}"
        );
        assert_eq!(office.statuses(), ["a 1 working null"]);
        assert_same_plan(&office.must("show a"), &plan.0);
        office.assert_sound();
    }
    office.derive("b.toml");
}

#[test]
fn writers_take_turns_even_while_the_file_is_made() {
    let office = Office::new();
    let names = ["a", "b", "c", "d"];
    names
        .iter()
        .for_each(|name| _ = office.write(&format!("{name}.toml"), part(name, 8)));
    let children: Vec<_> = names
        .iter()
        .chain(&names[..2])
        .map(|name| office.start(&format!("{name}.toml")))
        .collect();
    assert!(
        children
            .into_iter()
            .all(|mut child| child.wait().unwrap().success())
    );
    assert_eq!(office.rows("list", "part"), names);
    office.assert_sound();
}

#[test]
fn a_newer_or_foreign_file_is_refused_untouched() {
    let (newer, foreign, text) = (Office::new(), Office::new(), Office::new());
    newer.must("list");
    newer
        .db()
        .execute_batch("PRAGMA user_version = 999")
        .unwrap();
    foreign
        .db()
        .execute_batch("PRAGMA journal_mode = WAL; CREATE TABLE mine (a)")
        .unwrap();
    text.write("store.db", "my notes");
    for (office, says) in [
        (newer, "format 999"),
        (foreign, "some other file"),
        (text, "some other file"),
    ] {
        let before = office.bytes();
        office.write("a.toml", part("a", 8));
        for command in ["derive a.toml", "list"] {
            assert_says(office.ask(command).refusal(), &[says]);
        }
        assert!(office.bytes() == before);
        assert_eq!(office.path().read_dir().unwrap().count(), 2);
    }
}

#[test]
fn damage_is_reported() {
    let office = Office::new();
    office.write("a.toml", part("a", 8));
    office.derive("a.toml");
    office
        .db()
        .execute_batch("UPDATE content SET deflated = x'0300'")
        .unwrap();
    assert_says(office.ask("show a").refusal(), &["damaged"]);
    office.write("store.db", &office.bytes()[..5000]);
    assert_says(office.ask("list").refusal(), &["cannot use the repository"]);
}

/// `format_1.sh` made the file. It is never made again: every later version has to open it.
#[test]
fn a_repository_of_format_1_opens_whole() {
    let office = Office::new();
    office.write(
        "store.db",
        fs::read(format!("{ROOT}/tests/repository/format_1.db")).unwrap(),
    );
    let statuses = [
        "fixture A released released",
        "base A released released",
        "base B working null",
        "clamp A released released",
        "bracket 1 working null",
    ];
    assert_eq!(office.statuses(), statuses);
    let base = crate::support::Plan(office.must("show base@B"));
    assert_eq!(base.feature("base/top_pocket")["attributes"]["depth"], 7);
    assert_eq!(
        base.feature("base/bottom_pocket/mill")["attributes"]["cut_depth"],
        1
    );
    assert_says(
        office.must("explain base@A bore_1")["explanation"]
            .as_str()
            .unwrap(),
        &["bore_1", "bore"],
    );
    assert_eq!(office.must("trace 0001")["members"][2]["plan"], "FX-101@A");
    assert_eq!(
        office.rows("records planning_line", "component quantity")[2],
        "ISO 8734 20x50 2"
    );
    assert_eq!(
        office.rows("fits fixture", "part revision fits")[2],
        r#"clamp A ["A","B"]"#
    );
    office.must("export odoo --out erp");

    // Its sources, pins and balloon numbers go on working.
    let again = office.derive("base");
    assert_eq!(
        again.feature("base/bottom_pocket/mill")["attributes"]["cut_depth"],
        1
    );
    assert_eq!(
        super::balloon(&again, "base/bore_1/diameter/check"),
        super::balloon(&base, "base/bore_1/diameter/check")
    );
    assert_eq!(
        office.derive("bracket").feature("bracket/hole_1")["attributes"]["diameter"],
        20
    );
}

#[test]
fn a_plan_that_cannot_be_derived_again_is_explained_from_its_stored_features() {
    let office = Office::new();
    office.write("a.toml", part("a", 8));
    office.derive("a.toml");
    office.write("own/rules.toml", "formula.run_in = '5 mm'");
    let stored = office.must("show a");
    let time = stored["features"]
        .as_array()
        .unwrap()
        .iter()
        .find(|feature| feature["id"] == "a/h/drill")
        .unwrap()["attributes"]["time"]
        .as_f64()
        .unwrap();
    let text = office.must("explain a h --tables own")["explanation"].take();
    assert_says(
        text.as_str().unwrap(),
        &[
            "a/h/drill rule drill from",
            &format!("time = {time:.3}")[..11],
        ],
    );
}

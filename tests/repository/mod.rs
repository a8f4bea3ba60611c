//! Products in a repository: reuse, change, revisions and release.

mod changes;
mod configurations;
mod export;
mod matching;
mod properties;
mod release;
mod reuse;
mod safety;

use std::fs;
use std::ops::Deref;

use serde_json::Value;

use crate::support::{Plan, ROOT, Run, Shop};

/// A shop with the repository `store.db`.
struct Office(Shop);

impl Deref for Office {
    type Target = Shop;

    fn deref(&self) -> &Shop {
        &self.0
    }
}

impl Office {
    fn new() -> Self {
        Self(Shop::new())
    }

    /// With copies of these files from `parts/`.
    fn with(samples: &[&str]) -> Self {
        let office = Self::new();
        for sample in samples {
            office.write(
                sample.rsplit('/').next().unwrap(),
                fs::read(format!("{ROOT}/parts/{sample}")).unwrap(),
            );
        }
        office
    }

    fn with_fixture() -> Self {
        Self::with(&[
            "fixture/fixture.toml",
            "fixture/base.toml",
            "fixture/clamp.toml",
        ])
    }

    fn read(&self, file: &str) -> String {
        fs::read_to_string(self.path().join(file)).unwrap()
    }

    #[track_caller]
    fn edit(&self, file: &str, from: &str, to: &str) -> &Self {
        let text = self.read(file);
        assert!(text.contains(from), "{from} is not in {text}");
        self.write(file, text.replacen(from, to, 1));
        self
    }

    /// Runs a command on the repository. Words are parted by spaces, and `~` is a space in one.
    fn ask(&self, command: &str) -> Run {
        let words: Vec<_> = command
            .split(' ')
            .map(|word| word.replace('~', " "))
            .collect();
        self.run(
            &words
                .iter()
                .map(String::as_str)
                .chain(["--repo", "store.db", "--format", "json"])
                .collect::<Vec<_>>(),
        )
    }

    #[track_caller]
    fn must(&self, command: &str) -> Value {
        let run = self.ask(command);
        assert_eq!(run.status, 0, "{command}: {}", run.stderr);
        run.json()
    }

    /// The reason, after checking that nothing has changed.
    #[track_caller]
    fn refused(&self, command: &str) -> String {
        let before = self.bytes();
        let run = self.ask(command);
        assert!(
            run.status == 1 && run.stderr.starts_with("refused: "),
            "{command}: {run:?}"
        );
        assert!(self.bytes() == before, "{command} changed the repository");
        run.stderr
    }

    #[track_caller]
    fn derive(&self, arguments: &str) -> Plan {
        Plan::of(&self.ask(&format!("derive {arguments}")))
    }

    fn fresh(&self, arguments: &str) -> Plan {
        Plan::of(
            &self.run(
                &["derive", "--format", "json"]
                    .into_iter()
                    .chain(arguments.split(' '))
                    .collect::<Vec<_>>(),
            ),
        )
    }

    fn bytes(&self) -> Vec<u8> {
        fs::read(self.path().join("store.db")).unwrap()
    }

    fn db(&self) -> rusqlite::Connection {
        rusqlite::Connection::open(self.path().join("store.db")).unwrap()
    }

    /// Each record that a command prints, as its values of these keys between spaces.
    #[track_caller]
    fn rows(&self, command: &str, keys: &str) -> Vec<String> {
        let text = |value: &Value| value.as_str().map_or(value.to_string(), str::to_owned);
        let row = |record: &Value| {
            keys.split(' ')
                .map(|key| text(&record[key]))
                .collect::<Vec<_>>()
                .join(" ")
        };
        self.must(command)
            .as_array()
            .unwrap()
            .iter()
            .map(row)
            .collect()
    }

    fn statuses(&self) -> Vec<String> {
        self.rows("list", "part revision design_status planning_status")
    }
}

/// Kept and derived.
fn reuse(plan: &Plan) -> [u64; 2] {
    ["kept", "derived"].map(|key| plan.0["reuse"][key].as_u64().unwrap())
}

fn balloon(plan: &Plan, check: &str) -> u64 {
    plan.feature(check)["attributes"]["number"]
        .as_u64()
        .unwrap()
}

/// Asserts that two plans agree in all but their balloon numbers.
#[track_caller]
fn assert_same_plan(stored: &Value, fresh: &Value) {
    let [stored, fresh] = [stored, fresh].map(|plan| {
        let mut plan = plan.clone();
        let checks = plan["features"]
            .as_array_mut()
            .unwrap()
            .iter_mut()
            .filter(|feature| feature["domain"] == "inspection");
        checks.for_each(|check| check["attributes"]["number"] = Value::Null);
        plan
    });
    for key in ["features", "parts", "findings"] {
        let [stored, fresh] = [&stored, &fresh].map(|plan| plan[key].as_array().unwrap());
        stored
            .iter()
            .zip(fresh)
            .for_each(|(stored, fresh)| assert_eq!(stored, fresh));
        assert_eq!(stored.len(), fresh.len(), "{key}");
    }
}

//! Running the command on files of a test's own, and reading its JSON.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output
                .status
                .code()
                .unwrap_or_else(|| panic!("killed: {output:?}")),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    /// The message of a refusal.
    pub fn refusal(&self) -> &str {
        assert_eq!(self.status, 2, "{self:?}");
        &self.stderr
    }
}

pub fn run_in(folder: &Path, arguments: &[&str]) -> Run {
    Run::of(
        Command::new(env!("CARGO_BIN_EXE_featurewright"))
            .args(arguments)
            .current_dir(folder),
    )
}

/// Runs in the project's own folder.
pub fn run(arguments: &[&str]) -> Run {
    run_in(Path::new(ROOT), arguments)
}

/// A scratch folder to write parts and tables into.
pub struct Shop(TempDir);

impl Shop {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        run_in(self.path(), arguments)
    }

    /// Plans a part file with this text.
    pub fn plan(&self, part: &str, arguments: &[&str]) -> Plan {
        self.write("part.toml", part);
        Plan::of(&self.run(&[&["derive", "part.toml", "--format", "json"], arguments].concat()))
    }
}

/// A 100 x 60 x 30 block that is already squared, with one feature for each inline table's keys.
pub fn block(material: &str, features: &[&str]) -> String {
    block_of([100.0, 60.0, 30.0], material, features)
}

pub fn block_of(size: [f64; 3], material: &str, features: &[&str]) -> String {
    let features: String = features
        .iter()
        .map(|keys| format!("    {{ {keys} }},\n"))
        .collect();
    format!(
        "name = 'part'\nmaterial = '{material}'\ngeneral_tolerance = 'ISO 2768-m'\nstock = {size:?}\n\
         feature = [\n    {{ name = 'body', class = 'box', size = {size:?} }},\n{features}]\n"
    )
}

/// The JSON of `derive`.
#[derive(Debug)]
pub struct Plan(pub Value);

impl Plan {
    /// Also checks that the exit status agrees with the findings.
    pub fn of(run: &Run) -> Self {
        let plan = Self(run.json());
        assert_eq!(
            run.status,
            i32::from(!plan.findings("error").is_empty()),
            "{}",
            run.stderr
        );
        plan
    }

    pub fn sample(path: &str) -> Self {
        Self::of(&run(&[
            "derive",
            &format!("parts/{path}"),
            "--format",
            "json",
        ]))
    }

    pub fn features(&self) -> &[Value] {
        self.0["features"].as_array().unwrap()
    }

    pub fn feature(&self, id: &str) -> &Value {
        self.features()
            .iter()
            .find(|feature| feature["id"] == id)
            .unwrap_or_else(|| panic!("no feature {id}"))
    }

    /// The attributes of a domain's features that have this subject, in the plan's order.
    pub fn about(&self, domain: &str, subject: &str) -> Vec<&Value> {
        let found = self
            .features()
            .iter()
            .filter(|feature| feature["domain"] == domain && has(&feature["subjects"], subject));
        found.map(|feature| &feature["attributes"]).collect()
    }

    pub fn steps(&self, subject: &str) -> Vec<&Value> {
        self.about("manufacturing", subject)
    }

    pub fn operators(&self, subject: &str) -> Vec<&str> {
        self.steps(subject)
            .iter()
            .map(|step| step["operator"].as_str().unwrap())
            .collect()
    }

    /// The last step of this operator on a feature.
    pub fn step(&self, subject: &str, operator: &str) -> &Value {
        let found = self
            .steps(subject)
            .into_iter()
            .rfind(|step| step["operator"] == operator);
        found.unwrap_or_else(|| {
            panic!(
                "{subject} has no {operator}: {:?} {}",
                self.operators(subject),
                self.0["findings"]
            )
        })
    }

    pub fn findings(&self, severity: &str) -> Vec<&Value> {
        self.0["findings"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|finding| finding["severity"] == severity)
            .collect()
    }

    /// The message of the finding with this code about a feature.
    pub fn finding(&self, severity: &str, code: &str, feature: &str) -> &str {
        let found = self
            .findings(severity)
            .into_iter()
            .find(|finding| finding["code"] == code && has(&finding["features"], feature));
        found.unwrap_or_else(|| panic!("no {severity} {code} on {feature}: {}", self.0["findings"]))
            ["message"]
            .as_str()
            .unwrap()
    }

    #[track_caller]
    pub fn assert_complete(&self) -> &Self {
        assert_eq!(self.findings("error"), Vec::<&Value>::new());
        self
    }
}

pub fn has(list: &Value, item: &str) -> bool {
    list.as_array().unwrap().iter().any(|held| held == item)
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is not a number"))
}

#[track_caller]
pub fn assert_near(value: &Value, expected: f64) {
    assert!(
        (number(value) - expected).abs() <= 1e-6 * expected.abs().max(1.0),
        "{value} is not {expected}"
    );
}

#[track_caller]
pub fn assert_says(text: &str, parts: &[&str]) {
    let flat = text.split_whitespace().collect::<Vec<_>>().join(" ");
    for part in parts {
        assert!(flat.contains(part), "`{part}` is not in:\n{text}");
    }
}

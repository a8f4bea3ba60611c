//! How long derivation takes, and how that grows. Run with `cargo bench --bench derive`.

use std::error::Error;
use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use featurewright::{Options, Product, Severity, TableOptions, Tables};

type Outcome<T> = Result<T, Box<dyn Error>>;

const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/parts/fixture/fixture.toml");
const SIMULATED: &[&str] = &[];
const ESTIMATED: &[&str] = &["--no-simulation"];
const PLATE: &str = "name = 'plate'\nmaterial = '6061-T6'\n[[feature]]\nname = 'body'\nclass = 'box'\nsize = [720, 380, 20]\n";
const CLASSES: usize = 2_000;
const RULES: usize = 10_000;
const CHAIN_DEPTH: usize = 30;

fn main() -> Outcome<()> {
    let scratch = tempfile::tempdir()?;
    for options in [SIMULATED, ESTIMATED] {
        let time = median(15, || command(Path::new(FIXTURE), options, None))?;
        println!("fixture, whole process {options:?}: {time:.3} s");
        growth(scratch.path(), "holes", 500, plate, options)?;
        growth(scratch.path(), "pockets", 50, tray, options)?;
    }
    large_tables(scratch.path())?;
    folder(scratch.path())
}

/// In seconds.
fn median(runs: usize, mut work: impl FnMut() -> Outcome<()>) -> Outcome<f64> {
    let mut times = (0..runs)
        .map(|_| timed(&mut work))
        .collect::<Outcome<Vec<_>>>()?;
    times.sort_by(f64::total_cmp);
    Ok(times[runs / 2])
}

fn timed(work: impl FnOnce() -> Outcome<()>) -> Outcome<f64> {
    let started = Instant::now();
    work()?;
    Ok(started.elapsed().as_secs_f64())
}

fn command(input: &Path, options: &[&str], threads: Option<&str>) -> Outcome<()> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_featurewright"));
    command
        .arg("derive")
        .arg(input)
        .args(["--format", "json"])
        .args(options)
        .envs(threads.map(|threads| ("RAYON_NUM_THREADS", threads)));
    let status = command.stdout(Stdio::null()).status()?;
    if status.success() {
        Ok(())
    } else {
        Err(format!("{} gave {status}", input.display()).into())
    }
}

/// A plate with drilled, tapped and reamed holes on a 7 mm grid, each written out.
fn plate(holes: usize) -> Outcome<String> {
    const KINDS: [&str; 5] = [
        "class = 'hole'\ndiameter = 5\ndepth = 'through'",
        "class = 'hole'\ndiameter = 3.3\ndepth = 6",
        "class = 'threaded_hole'\nthread = 'M3'\ndepth = 5",
        "class = 'threaded_hole'\nthread = 'M4'\ndepth = 'through'",
        "class = 'hole'\ndiameter = '4 H7'\ndepth = 'through'",
    ];
    let mut text = PLATE.to_owned();
    for index in 0..holes {
        let (x, y) = (12 + index % 100 * 7, 12 + index / 100 * 7);
        writeln!(
            text,
            "[[feature]]\nname = 'h{index}'\nat = [{x}, {y}, 20]\naxis = '-z'\n{}",
            KINDS[index % KINDS.len()]
        )?;
    }
    Ok(text)
}

/// The same plate with pockets of twelve sizes.
fn tray(pockets: usize) -> Outcome<String> {
    let mut text = PLATE.to_owned();
    for index in 0..pockets {
        let (x, y) = (20 + index % 30 * 23, 20 + index / 30 * 20);
        let (length, depth) = (14 + index % 3 * 2, 4 + index % 4);
        writeln!(
            text,
            "[[feature]]\nname = 'p{index}'\nclass = 'pocket'\nat = [{x}, {y}, 20]\naxis = '-z'\n\
             length = {length}\nwidth = 12\ndepth = {depth}\ncorner_radius = 3"
        )?;
    }
    Ok(text)
}

/// Times a part with some features, and with ten times as many.
fn growth(
    scratch: &Path,
    features: &str,
    count: usize,
    part: fn(usize) -> Outcome<String>,
    options: &[&str],
) -> Outcome<()> {
    let time = |count: usize| {
        let path = scratch.join("plate.toml");
        fs::write(&path, part(count)?)?;
        median(5, || command(&path, options, None))
    };
    let (few, many) = (time(count)?, time(10 * count)?);
    println!(
        "{count} {features} {options:?}: {few:.2} s; ten times as many: {many:.2} s ({:.1} times)",
        many / few
    );
    Ok(())
}

/// Machining rules for classes that the fixture lacks, for holes of sizes that it lacks, and one
/// long chain in a view of its own.
fn many_rules() -> Outcome<String> {
    let mut text = "view.deep = {}\nclass.deep.domain = 'deep'\ngoal = [{ name = 'deep', view = 'deep', each = 'hole', derive = 'deep' }]\n".to_owned();
    for class in 0..CLASSES {
        let parent = if class % 10 == 0 {
            "hole".to_owned()
        } else {
            format!("kind_{}", class - 1)
        };
        writeln!(
            text,
            "class.kind_{class} = {{ parent = '{parent}', static.mark_{class} = {{ type = 'mm', optional = true }} }}"
        )?;
    }
    for level in 0..CHAIN_DEPTH {
        let (operand, needs) = if level + 1 == CHAIN_DEPTH {
            ("stock", String::new())
        } else {
            (
                "less",
                format!("needs.less.diameter = '{} mm'", 101 + level),
            )
        };
        let when = if level == 0 {
            "hole.diameter < 100 mm".to_owned()
        } else {
            format!("hole.diameter == {} mm", 100 + level)
        };
        writeln!(
            text,
            "[[rule]]\nname = 'deep-{level}'\ntransform = 'hole /- {operand} => deep'\nwhen = '{when}'\ncost = 1\n{needs}"
        )?;
    }
    for rule in CHAIN_DEPTH..RULES {
        let class = if rule % 10 == 0 {
            "hole".to_owned()
        } else {
            format!("kind_{}", rule % CLASSES)
        };
        writeln!(
            text,
            "[[rule]]\nname = 'special-{rule}'\ntransform = '{class} /- stock => drilling'\nwhen = '{class}.diameter == {} mm'\n\
             set.feed_per_turn = '0.01 * tool.diameter'",
            1000 + rule
        )?;
    }
    Ok(text)
}

fn large_tables(scratch: &Path) -> Outcome<()> {
    let folder = scratch.join("tables");
    fs::create_dir(&folder)?;
    fs::write(folder.join("many.toml"), many_rules()?)?;
    let options = TableOptions::default().folder(&folder);
    let loading = median(5, || Ok(Tables::load(&options).map(drop)?))?;
    println!("loading {RULES} rules and {CLASSES} classes: {loading:.2} s");

    let large = Tables::load(&options)?;
    let product = |tables: &Tables, view: &str| {
        Product::load(
            FIXTURE,
            tables,
            &Options::default().view(view).simulation(false),
        )
    };
    let products = [
        product(&Tables::builtin()?, "manufacturing")?,
        product(&large, "manufacturing")?,
        product(&large, "deep")?,
    ];
    for product in &products {
        if let Some(error) = product
            .clone()
            .derive()?
            .findings()
            .iter()
            .find(|finding| finding.severity == Severity::Error)
        {
            return Err(error.message.clone().into());
        }
    }
    // Turn about, so that a busy moment slows all three alike.
    let mut best = [f64::MAX; 3];
    for _ in 0..30 {
        for (product, best) in products.iter().zip(&mut best) {
            let product = product.clone();
            *best = best.min(timed(|| Ok(product.derive().map(drop)?))?);
        }
    }
    let [plain, burdened, deep] = best.map(|seconds| seconds * 1e3);
    println!(
        "reasoning on the fixture: {plain:.1} ms, and {burdened:.1} ms with those rules ({:+.0} %)",
        (burdened / plain - 1.0) * 100.0
    );
    println!("chains {CHAIN_DEPTH} deep for its holes: {deep:.1} ms");
    Ok(())
}

fn folder(scratch: &Path) -> Outcome<()> {
    let folder = scratch.join("parts");
    fs::create_dir(&folder)?;
    for index in 0..24 {
        fs::write(folder.join(format!("{index}.toml")), plate(100 + index)?)?;
    }
    let (one, all) = (
        median(3, || command(&folder, ESTIMATED, Some("1")))?,
        median(3, || command(&folder, ESTIMATED, None))?,
    );
    println!(
        "24 parts: {one:.2} s on one core, {all:.2} s on {}",
        std::thread::available_parallelism()?
    );
    Ok(())
}

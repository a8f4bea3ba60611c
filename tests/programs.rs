//! `program`: the G-code, and the job file that goes with it.

use std::fs;

use serde_json::Value;

use crate::support::{ROOT, Shop, assert_says, block, number};

/// The programs of one part, in the order of its job file.
struct Programs {
    job: Value,
    texts: Vec<String>,
    shop: Shop,
}

fn programs(part: &str, arguments: &[&str]) -> Programs {
    let shop = Shop::new();
    let run = shop.write("part.toml", part).run(
        &[
            &["program", "part.toml", "--out", "out", "--format", "json"],
            arguments,
        ]
        .concat(),
    );
    assert_eq!(run.status, 0, "{run:?}");
    let read = |path: &str| fs::read_to_string(shop.path().join(path)).unwrap();
    let files = run.json()["files"].as_array().unwrap().clone();
    let job: Value = serde_json::from_str(&read(files.last().unwrap().as_str().unwrap())).unwrap();
    let setups = job["setups"].as_array().unwrap().iter();
    let texts = setups
        .map(|setup| read(&format!("out/{}", setup["program"].as_str().unwrap())))
        .collect();
    Programs { job, texts, shop }
}

fn sample(name: &str) -> Programs {
    programs(
        &fs::read_to_string(format!("{ROOT}/parts/{name}.toml")).unwrap(),
        &[],
    )
}

/// The lines of a program that are not comments.
fn code(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter(|line| !line.starts_with('('))
}

/// The values of a letter in the lines that start with any of some words.
fn values(text: &str, words: &[&str], letter: char) -> Vec<f64> {
    let lines = code(text).filter(|line| {
        words
            .iter()
            .any(|word| line.starts_with(&format!("{word} ")))
    });
    let values = lines
        .flat_map(|line| line.split(' ').skip(1))
        .filter_map(|word| word.strip_prefix(letter));
    values.map(|value| value.parse().unwrap()).collect()
}

fn range(values: &[f64]) -> (f64, f64) {
    values
        .iter()
        .fold((f64::MAX, f64::MIN), |(low, high), &value| {
            (low.min(value), high.max(value))
        })
}

#[track_caller]
fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not {expected}"
    );
}

#[test]
fn a_pocket_is_cut_to_the_middle_of_its_limits_with_arcs_and_by_climb_milling() {
    let pocket = "name = 'p', class = 'pocket', at = [50, 30, 30], axis = '-z', length = '40 +0.4/-0', width = '30 +0/-0.4', depth = '8 +0.4/-0', corner_radius = 9";
    let Programs { job, texts, .. } = programs(&block("6061-T6", &[pocket]), &[]);
    let (text, tool) = (&texts[0], &job["setups"][0]["tools"][0]);
    let radius = tool["cutter"][0]
        .as_array()
        .unwrap()
        .iter()
        .map(|point| number(&point[0]))
        .fold(0.0, f64::max);
    let feeds = ["G1", "G2", "G3"];
    let ((left, right), (front, back)) = (
        range(&values(text, &feeds, 'X')),
        range(&values(text, &feeds, 'Y')),
    );
    assert_close(right - left + 2.0 * radius, 40.2, 0.015);
    assert_close(back - front + 2.0 * radius, 29.8, 0.015);
    assert_close(left.midpoint(right), 50.0, 0.005);
    assert_close(front.midpoint(back), -30.0, 0.005);
    assert_close(range(&values(text, &feeds, 'Z')).0, -8.2, 1e-4);
    // With the spindle turning clockwise, climb milling goes anticlockwise round a pocket.
    assert!(values(text, &["G3"], 'I').len() >= 4 && values(text, &["G2"], 'I').is_empty());
    assert!(code(text).count() < 120, "{text}");
    assert_eq!(
        job["setups"][0]["frames"][0]["part_to_work"][2],
        serde_json::json!([0.0, 0.0, 1.0, -30.0])
    );
}

#[test]
fn every_program_says_what_it_is_and_starts_from_a_safe_state() {
    for text in [sample("bracket").texts, sample("shaft").texts].concat() {
        assert_says(
            &text,
            &[
                "simulated, but not proved on a machine",
                "Work zero",
                "stick-out",
            ],
        );
        let lines: Vec<_> = code(&text).collect();
        let before_tool =
            lines[..lines.iter().position(|line| line.ends_with("M6")).unwrap()].join(" ");
        for word in [
            "G21",
            "G40",
            "G49",
            "G80",
            "G90",
            "G54",
            "G64 P0.005",
            "M5",
            "G53 G0 Z0",
        ] {
            assert!(before_tool.contains(word), "{word}: {before_tool}");
        }
        assert_eq!(text.matches(" M6\n").count(), text.matches("G43 H").count());
        assert_eq!(lines.last(), Some(&"M30"));
    }
}

#[test]
fn a_shaft_is_turned_in_diameters_with_its_tailstock_up_only_between_facing_and_parting() {
    let Programs { job, texts, .. } = sample("shaft");
    let numbers: Vec<_> = job["setups"]
        .as_array()
        .unwrap()
        .iter()
        .map(|setup| number(&setup["setup_no"]))
        .collect();
    assert_eq!(numbers, [1.0, 1.0, 1.0, 2.0, 3.0]);
    let is_up: Vec<_> = texts[..3]
        .iter()
        .map(|text| text.contains("Bring the tailstock up"))
        .collect();
    assert_eq!(is_up, [false, true, false]);
    // The seat is 25 k6, from 25.002 to 25.015.
    assert!(
        values(&texts[1], &["G0", "G1"], 'X')
            .iter()
            .any(|x| (x - 25.0085).abs() < 0.002),
        "{}",
        texts[1]
    );
    assert_eq!(values(&texts[1], &["G33"], 'K'), [1.5; 8]);
    assert_eq!(values(&texts[3], &["G33.1"], 'K'), [1.25]);
}

#[test]
fn a_deep_hole_is_pecked_to_its_depth_and_its_point() {
    let hole =
        "name = 'h', class = 'hole', at = [50, 30, 30], axis = '-z', diameter = 4, depth = 20";
    let text = &programs(&block("6061-T6", &[hole]), &[]).texts[0];
    let depths = values(&text[text.find("drill h").unwrap()..], &["G1"], 'Z');
    assert_close(
        range(&depths).0,
        -20.0 - 2.0 / 59_f64.to_radians().tan(),
        0.01,
    );
    assert!(
        depths.len() >= 5 && depths.windows(2).all(|pair| pair[0] - pair[1] <= 4.3),
        "{depths:?}"
    );
}

#[test]
fn names_stay_inside_comments_and_files_inside_the_folder() {
    let hole = "name = 'a) G0 Z-99 (MSG,b', class = 'hole', at = [50, 30, 30], axis = '-z', diameter = 4, depth = 5";
    let part = block("6061-T6", &[hole]).replace(
        "name = 'part'",
        &format!("name = '..%) M30; ü{}'", "x".repeat(300)),
    );
    let Programs { texts, shop, .. } = programs(&part, &[]);
    for line in texts[0].lines() {
        let is_comment = line
            .strip_prefix("(- ")
            .and_then(|rest| rest.strip_suffix(')'))
            .is_some_and(|text| !text.contains(['(', ')', ';', '%']));
        let is_code = line.split(' ').all(|word| word[1..].parse::<f64>().is_ok());
        assert!(
            line.is_ascii() && line.len() < 120 && (is_comment || is_code),
            "{line}"
        );
    }
    assert_eq!(
        code(&texts[0])
            .filter(|line| line.contains("M30") || line.contains("-99"))
            .count(),
        1
    );
    assert_eq!(shop.path().read_dir().unwrap().count(), 2);
}

#[test]
fn a_plan_with_errors_gets_programs_only_on_request() {
    let holes = [
        "name = 'fine', class = 'hole', at = [20, 30, 30], axis = '-z', diameter = 0.2, depth = 5",
        "name = 'plain', class = 'hole', at = [50, 30, 30], axis = '-z', diameter = 4, depth = 5",
    ];
    let shop = Shop::new();
    shop.write("part.toml", block("6061-T6", &holes));
    let refused = shop.run(&["program", "part.toml", "--out", "out"]);
    assert_eq!(refused.status, 1);
    assert_says(&refused.stdout, &["no-tool", "`--incomplete`"]);
    assert!(!shop.path().join("out").exists());

    assert_eq!(
        shop.run(&["program", "part.toml", "--out", "out", "--incomplete"])
            .status,
        1
    );
    let text = fs::read_to_string(shop.path().join("out/part.1.ngc")).unwrap();
    assert!(text.contains("INCOMPLETE") && text.contains("drill plain") && !text.contains("fine,"));

    assert_says(
        shop.run(&["program", "part.toml", "--out", "x", "--no-simulation"])
            .refusal(),
        &["leave out `--no-simulation`"],
    );
    let unknown = shop.run(&[
        "program",
        "part.toml",
        "--out",
        "x",
        "--incomplete",
        "--post",
        "linuxcn",
    ]);
    assert_says(unknown.refusal(), &["`posts` has no `linuxcn`", "linuxcnc"]);
    assert!(!shop.path().join("x").exists());
}

#[test]
fn a_part_on_tabs_lists_what_is_sawn_away_and_its_meshes_are_whole() {
    let Programs { job, shop, .. } = programs(
        &fs::read_to_string(format!("{ROOT}/tests/cases/cut_loose.toml")).unwrap(),
        &[],
    );
    let volume = |file: &Value| {
        let bytes = fs::read(shop.path().join("out").join(file.as_str().unwrap())).unwrap();
        let triangle = |record: &[u8]| {
            let floats: Vec<_> = record[12..48]
                .chunks(4)
                .map(|float| f64::from(f32::from_le_bytes(float.try_into().unwrap())))
                .collect();
            let [a, b, c] = [0, 3, 6].map(|k| glam::DVec3::from_slice(&floats[k..]));
            a.dot(b.cross(c)) / 6.0
        };
        bytes[84..].chunks(50).map(triangle).sum::<f64>()
    };
    assert_close(volume(&job["stock"]), 120.0 * 80.0 * 4.0, 0.01);
    // The outline has 5,100 mm² before its corners are rounded, and the cuts take about 700 mm³.
    assert_close(volume(&job["model"]), 5100.0 * 4.0 - 700.0, 40.0);
    assert!(volume(&job["setups"][0]["removed_after"]) > (120.0 * 80.0 - 5100.0) * 4.0);
}

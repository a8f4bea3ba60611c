//! The manual's own examples.
//!
//! A block after `<!-- file: PATH -->` is written to a scratch folder. In a `console` block, each
//! `$ featurewright` line is run there, and the lines below it must stand in its output, in order.

use std::fs;

use crate::support::{ROOT, Shop};

/// The number of commands run.
fn follow(page: &str) -> usize {
    let text = fs::read_to_string(format!("{ROOT}/{page}")).unwrap();
    let shop = Shop::new();
    let pieces: Vec<_> = text.split("```").collect();
    let mut commands = 0;
    for pair in pieces.chunks_exact(2) {
        let (language, block) = pair[1].split_once('\n').unwrap();
        let file = pair[0]
            .trim_end()
            .lines()
            .last()
            .and_then(|line| line.strip_prefix("<!-- file: ")?.strip_suffix(" -->"));
        if let Some(file) = file {
            shop.write(file, block);
        } else if language == "console" {
            for exchange in block.split("$ featurewright ").skip(1) {
                let (command, expected) = exchange.split_once('\n').unwrap();
                let quoted = command.split('"').enumerate();
                let arguments: Vec<_> = quoted
                    .flat_map(|(index, piece)| {
                        if index % 2 == 1 {
                            vec![piece]
                        } else {
                            piece.split_whitespace().collect()
                        }
                    })
                    .collect();
                let run = shop.run(&arguments);
                let output = run.stdout + &run.stderr;
                let mut rest = output.as_str();
                for line in expected
                    .lines()
                    .map(str::trim)
                    .filter(|line| *line != "...")
                {
                    rest = rest
                        .split_once(line)
                        .unwrap_or_else(|| {
                            panic!("{page}: `{command}` does not print `{line}`:\n{output}")
                        })
                        .1;
                }
                commands += 1;
            }
        }
    }
    commands
}

#[test]
fn the_tutorial_works_as_written() {
    assert!(follow("docs/tutorial.md") >= 5);
}

#[test]
fn the_part_file_examples_work_as_written() {
    assert!(follow("docs/part-files.md") >= 1);
}

#[test]
fn the_shop_file_examples_work_as_written() {
    assert!(follow("docs/shop-files.md") >= 1);
}

#[test]
fn the_way_to_production_works_as_written() {
    assert!(follow("docs/release.md") >= 15);
}

#[test]
fn the_readme_shows_the_real_plan() {
    let readme = fs::read_to_string(format!("{ROOT}/README.md")).unwrap();
    let excerpt = readme
        .split_once("```text\n")
        .unwrap()
        .1
        .split_once("```")
        .unwrap()
        .0;
    let plan = crate::support::run(&["derive", "parts/fixture/fixture.toml"]).stdout;
    assert!(
        excerpt.split("...\n").all(|passage| plan.contains(passage)),
        "{plan}"
    );
}

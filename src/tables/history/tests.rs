//! Two kinds of test: that today's tables keep faith with every release, and that a shop's copy
//! follows a made-up next release in which things are changed, renamed, split and removed.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::LazyLock;

use super::canonical::{Digest, cell, write_formula};
use super::members::{ATTRIBUTE, CHOICE};
use super::{DIGESTS_FILE, Digests, releases};
use crate::language::Scope;
use crate::model::{Attributes, Type, Units};
use crate::source::{Content, Files, Node, Source};
use crate::tables::declarations::Declarations;
use crate::tables::section::Section;
use crate::tables::{BuiltIn, TableOptions, Tables, load};

/// Each release with a digest of its file. A new release adds a line, and no line ever changes.
const RELEASES: [(&str, &str); 1] = [("0.1.0", "1662d0359199")];
const SHOP_OF_0_1_0: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/upgrade/0.1.0/shop");

#[test]
fn the_digests_of_every_release_are_kept() {
    let kept: Vec<_> = BuiltIn::embedded()
        .history_sources("digests")
        .map(|file| {
            let version = Path::new(&file.name).file_stem().unwrap().display();
            let text = file.text.replace('\r', "");
            (version.to_string(), Digest::of(&text).to_string())
        })
        .collect();
    let expected = RELEASES.map(|(version, digest)| (version.to_owned(), digest.to_owned()));
    assert_eq!(BTreeSet::from_iter(kept), expected.into());
    assert!(
        RELEASES
            .iter()
            .any(|(version, _)| *version == env!("CARGO_PKG_VERSION")),
        "record this version's digests, as docs/tables.md describes"
    );
}

#[test]
fn every_released_name_still_resolves() {
    let (built_in, options, mut errors) =
        (BuiltIn::embedded(), TableOptions::default(), Vec::new());
    let tables = Tables::load(&options).unwrap();
    let today = Declarations::gather(&built_in, &options, &mut errors);
    let mut lost = Vec::new();
    for release in releases(&built_in, &mut errors) {
        for ((section, name), entry) in &release.entries {
            if !today[*section].contains_key(name) && !today.aliases.has(*section, name) {
                lost.push(format!("{section} `{name}`"));
            }
            let Some(class) = tables
                .classes
                .named(name)
                .filter(|_| section.has_attributes())
            else {
                continue;
            };
            let class = &tables.classes[class];
            for id in entry.members.keys() {
                let resolves = match id.splitn(3, ' ').collect::<Vec<_>>()[..] {
                    [ATTRIBUTE, name] => class.attribute(name).is_some(),
                    [CHOICE, name, choice] => class
                        .attribute(name)
                        .is_some_and(|attribute| attribute.violation(&choice.into()).is_none()),
                    _ => true,
                };
                lost.extend((!resolves).then(|| format!("{id} of `{name}`")));
            }
        }
        for (name, rows) in &release.rows {
            let table = &tables.classes[tables.classes.named(name).unwrap()];
            for column in table.attributes.values().filter(|column| column.required) {
                let is_released = |name: &String| table.present_name(name) == column.name;
                assert!(
                    rows.columns.iter().any(is_released),
                    "the new column `{}` of `{name}` needs a default",
                    column.name
                );
            }
        }
    }
    assert!(errors.is_empty(), "{errors:?}");
    assert_eq!(lost, [""; 0], "these need a line in aliases.toml");
}

/// A shop may have edited any of them, and then its own version has to work with today's classes.
#[test]
fn every_released_rule_and_formula_is_still_sound() {
    let release = &releases(&BuiltIn::embedded(), &mut Vec::new())[0];
    let entries = release.entries.keys();
    let names = entries.filter(|(section, _)| section.is_list() || *section == Section::Formula);
    let names: Vec<_> = names.map(|(_, name)| name).collect();
    let files = Files::recording();
    let options = TableOptions {
        files: files.clone(),
        ..TableOptions::default().folder(SHOP_OF_0_1_0)
    };
    Tables::load(&options).unwrap();
    let mut copies = files.copies();
    let keep = format!("keep = {names:?}");
    copies.insert(format!("{SHOP_OF_0_1_0}/keep.toml"), keep.as_bytes().into());
    let files = Files::stored(copies);
    let tables = Tables::load(&TableOptions { files, ..options }).unwrap();
    tables.release().unwrap();
    let is_shops = |rule: &&crate::tables::Rule| rule.location.source.name.contains("0.1.0");
    let released_rules = release
        .entries
        .keys()
        .filter(|(section, _)| *section == Section::Rule);
    // The shop has one rule of its own, and has disabled one.
    assert_eq!(
        tables.rules.iter().filter(is_shops).count(),
        released_rules.count()
    );
}

#[test]
fn a_copy_from_0_1_0_differs_from_todays_tables_only_by_its_edits() {
    let built_in = BuiltIn::embedded();
    let today = load::digests(&built_in, &TableOptions::default()).unwrap();
    let shop = load::digests(&built_in, &TableOptions::default().folder(SHOP_OF_0_1_0)).unwrap();
    let release = &releases(&built_in, &mut Vec::new())[0];
    let lines = |digests: &Digests| {
        let mut lines = BTreeSet::new();
        for ((section, name), entry) in &digests.entries {
            for (id, digest) in &entry.members {
                let member = if section.has_attributes() { id } else { "" };
                lines.insert((format!("{section} {name} {member}"), digest.to_string()));
            }
        }
        for (name, table) in &digests.rows {
            // The shop has taken stock of these two, so they get no new rows and lose none.
            let is_closed = ["tools", "machines"].contains(&name.as_str());
            let is_in_both = |id: &String| {
                release.rows[name].rows.contains_key(id) && today.rows[name].rows.contains_key(id)
            };
            let rows = table
                .rows
                .iter()
                .filter(|(id, _)| !is_closed || is_in_both(id));
            lines.extend(rows.map(|(id, digest)| (format!("row {name} {id}"), digest.to_string())));
        }
        lines
    };
    let (ours, theirs) = (lines(&today), lines(&shop));
    let differences = ours.symmetric_difference(&theirs);
    let differences: BTreeSet<_> = differences.map(|(what, _)| what.trim()).collect();
    let edits = [
        "class secondary default arrival_time",
        "formula run_in",
        "formula standoff",
        "row machines CNC mill",
        "row machines jig grinder",
        "row machines manual mill",
        "row materials 6061-T6",
        "row tools drill 8.5",
        "row tools end mill 12",
        "rule assumed-tolerance",
        "rule ream",
        "rule sunken-pocket",
        "table machines attribute setup_time",
    ];
    assert_eq!(differences, edits.into());
}

#[test]
fn built_in_rows_have_keys_that_tell_them_apart_and_digests_read_back() {
    let digests = load::digests(&BuiltIn::embedded(), &TableOptions::default()).unwrap();
    for (name, table) in &digests.rows {
        let repeated = table.rows.keys().find(|id| id.ends_with(" (2)"));
        assert_eq!(repeated, None, "the table `{name}` needs a `key`");
    }
    let file = Source::new("file", digests.to_string());
    assert_eq!(Digests::parse(&file, "").unwrap(), digests);
    let damaged = Digests::parse(&Source::new("file", "rule a\n 12 body"), "");
    assert_eq!(damaged.unwrap_err().location.unwrap().line(), 2);
}

#[test]
fn layout_does_not_count_and_content_does() {
    let formula = |text| {
        let mut canonical = String::new();
        write_formula(text, &mut canonical);
        canonical
    };
    assert_eq!(
        formula("f(a,b) and\n  c>2 mm"),
        formula(" f( a, b )and c > 2  mm")
    );
    assert_ne!(formula("not a"), formula("nota"));
    assert_ne!(formula("'a, b'"), formula("'a,b'"));
    assert_ne!(formula("'{join(a, ', ')}'"), formula("'{join(a, ',')}'"));
    let cell = |text| cell(&text_node(text));
    assert_eq!(
        ["8.50", "8,5", "85E-1", "TRUE"].map(cell),
        ["8.5", "8.5", "8.5", "true"]
    );
    assert_ne!(cell("H7"), cell("h7"));
}

fn text_node(text: &str) -> Node {
    Node {
        location: Source::new("text", text).at(0..text.len()),
        content: Content::Text(text.to_owned()),
    }
}

/// A small domain as a release had it.
const OLD: &str = r#"
[formula]
coat = "1 mm"
margin = "2 mm"
"doubled(x)" = "2 * x"

[class.wrap]
domain = "wrap"
static.layers = { type = "count", default = 1 }
static.film = { type = "text", default = "'foil'", one_of = ["foil", "paper"] }
static.slack = { type = "mm", default = "1 mm" }
require = [{ that = "layers < 9", otherwise = "too thick" }]

[table.boxes]
inventory = true
columns = { name = "text", span = "mm" }
rows = [{ name = "S", span = 10 }, { name = "M", span = 20 }, { name = "L", span = 30 }]

[table.tapes]
key = ["use", "grade"]
columns = { use = "text", grade = "number", width = "mm" }
rows = [{ use = "seal", grade = 1, width = 10 }, { use = "seal", grade = 2, width = 20 }, { use = "mark", grade = 1, width = 5 }]

[[rule]]
name = "t-changed"
about = "Old words."
transform = "part => wrap"
set.layers = 2

[[rule]]
name = "t-split"
transform = "part => wrap"
set.slack = "doubled(margin)"

[[rule]]
name = "t-renamed"
transform = "part => wrap"
set.layers = 3

[[rule]]
name = "t-removed"
transform = "part => wrap"
set.layers = 4

[[rule]]
name = "t-left"
transform = "part => wrap"
set.layers = 5

[[rule]]
name = "t-right"
transform = "part => wrap"
set.layers = 6
"#;

/// The same domain in the next version.
const NEW: &str = r#"
[formula]
coat = "1.5 mm"
border = "3 mm"
"twice(x)" = "x + x"

[class.packing]
domain = "wrap"
static.layers = { type = "count", default = 2 }
static.film = { type = "text", default = "'foil'", one_of = ["foil", "paper", "wax"] }
static.play = { type = "mm", default = "2 mm" }
static.sticker = { type = "flag", default = true }
require = [{ that = "layers < 8", otherwise = "too thick" }]

[table.cartons]
inventory = true
columns = { name = "text", side = "mm", mass = { type = "kg", default = "1 kg" } }
rows = [{ name = "S", side = 11, mass = 2 }, { name = "M", side = 21, mass = 3 }, { name = "XL", side = 50 }]

[table.tapes]
key = ["use", "grade"]
columns = { use = "text", grade = "number", width = "mm" }
rows = [{ use = "seal", grade = 1, width = 12 }, { use = "seal", grade = 2, width = 22 }, { use = "bind", grade = 1, width = 7 }, { use = "mark", grade = 1, width = 5 }]

[[rule]]
name = "t-changed"
about = "New words."
transform = "part => packing"
when = "all(p.film == 'wax' for p in derived(part, 'packing'))"

[[rule]]
name = "t-first"
transform = "part => packing"

[[rule]]
name = "t-second"
transform = "part => packing"

[[rule]]
name = "t-new-name"
transform = "part => packing"

[[rule]]
name = "t-both"
transform = "part => packing"
"#;

const ALIASES: &str = r#"
class.wrap = "packing"
table.boxes = "cartons"
formula = { margin = "border", doubled = "twice" }
attribute = { packing.slack = "play", cartons.span = "side" }
rule = { t-split = ["t-first", "t-second"], t-renamed = "t-new-name", t-removed = [], t-left = "t-both", t-right = "t-both" }
"#;

fn built_in_with(domain: &'static str) -> BuiltIn {
    let mut built_in = BuiltIn::embedded();
    built_in.files.push((Path::new("wrap.toml"), domain));
    built_in
}

fn digests_with(domain: &'static str) -> String {
    let digests = load::digests(&built_in_with(domain), &TableOptions::default());
    digests.unwrap().to_string()
}

static OLD_DIGESTS: LazyLock<String> = LazyLock::new(|| digests_with(OLD));

/// The next version's tables under a folder with these files.
fn next_with(files: &[(&str, &str)]) -> Tables {
    try_next_with(files).unwrap_or_else(|error| panic!("{error}"))
}

fn try_next_with(files: &[(&str, &str)]) -> Result<Tables, crate::Error> {
    let mut built_in = built_in_with(NEW);
    built_in.history.push((Path::new("more.toml"), ALIASES));
    built_in
        .history
        .push((Path::new("99.0.0.digests"), &OLD_DIGESTS));
    let copy = |(name, text): &(&str, &str)| (format!("shop/{name}"), text.as_bytes().into());
    let options = TableOptions {
        files: Files::stored(files.iter().map(copy).collect()),
        ..TableOptions::default().folder("shop")
    };
    load::load(&built_in, &options)
}

fn edited(text: &str, edits: &[(&str, &str)]) -> String {
    edits.iter().fold(text.to_owned(), |text, (from, to)| {
        assert!(text.contains(from), "{from}");
        text.replacen(from, to, 1)
    })
}

fn next_with_edits(edits: &[(&str, &str)]) -> Tables {
    next_with(&[("wrap.toml", &edited(OLD, edits))])
}

/// The domain's rules in order. A star marks those that are the shop's.
fn rules(tables: &Tables) -> String {
    let rules = tables.rules.iter().filter_map(|rule| {
        let is_shops = rule.location.source.name.starts_with("shop");
        Some(format!(
            "{}{}",
            rule.name.strip_prefix("t-")?,
            if is_shops { "*" } else { "" }
        ))
    });
    rules.collect::<Vec<_>>().join(" ")
}

fn value(tables: &Tables, formula: &str) -> String {
    let (node, mut errors) = (text_node(&format!("'{{{formula}}}'")), Vec::new());
    let formula = tables.check_formula(&node, &Scope::default(), &Type::Text, &mut errors);
    assert!(errors.is_empty(), "{errors:?}");
    formula.message(tables.context(Units::default()), &Attributes::default())
}

/// A feature of the domain's class with only its defaults, and the keys in `written`.
fn packing(tables: &Tables, written: &str) -> Result<String, String> {
    let mut errors = Vec::new();
    let node = Node::parse(&Source::new("part", written), &mut errors).unwrap();
    let mut reader = crate::tables::Reader {
        tables,
        units: Units::default(),
        errors: &mut errors,
    };
    let class = tables.classes.named("wrap").unwrap();
    let feature = reader.feature(class, &node, &[], crate::tables::Phase::Placed);
    let feature = feature.ok_or_else(|| errors[0].message.clone())?;
    let shown = |name| {
        Units::default().show(
            feature.get(name),
            &Type::Any,
            false,
            &crate::model::Axes::FILE,
        )
    };
    Ok(["layers", "film", "play", "sticker"].map(shown).join(" "))
}

fn notes(tables: &Tables) -> Vec<String> {
    let notes = tables.upgrade_notes.iter();
    notes
        .map(|note| note.message.replace(" since version 99.0.0", ""))
        .collect()
}

const CARTONS: &str = "join(['{c.name} {c.side} {c.mass}' for c in cartons], '; ')";
const TAPES: &str = "[t.width for t in tapes]";

#[test]
fn an_unchanged_copy_gives_way_in_everything() {
    let tables = next_with_edits(&[("2 * x", "2*x"), ("\"Old words.\"", "'Our words.' # ours")]);
    assert_eq!(rules(&tables), "changed first second new-name both");
    assert_eq!(value(&tables, "[coat, border]"), "1.5, 3");
    assert_eq!(packing(&tables, "").unwrap(), "2 foil 2 true");
    assert_eq!(
        value(&tables, CARTONS),
        "S 11 mm 2 kg; M 21 mm 3 kg; XL 50 mm 1 kg"
    );
    assert_eq!(value(&tables, TAPES), "12, 22, 7, 5");
    assert_eq!(notes(&tables), [""; 0]);
}

#[test]
fn an_edited_rule_replaces_whatever_has_taken_its_place() {
    let tables = next_with_edits(&[
        ("layers = 2\n", "layers = 7\n"),
        ("doubled(margin)", "doubled(margin) + coat"),
        ("layers = 3\n", "layers = 7\n"),
        ("layers = 4\n", "layers = 7\n"),
        ("layers = 5\n", "layers = 7\n"),
    ]);
    assert_eq!(
        rules(&tables),
        "changed* split* renamed* left* removed* right*"
    );
    let overrides =
        |name, event| format!("your rule `{name}` overrides a built-in one that {event}");
    let expected = [
        overrides("t-changed", "has changed"),
        overrides("t-split", "has become `t-first` and `t-second`"),
        overrides("t-renamed", "has changed"),
        overrides("t-removed", "has been removed"),
        overrides("t-left", "has changed"),
    ];
    assert_eq!(notes(&tables), expected);
}

#[test]
fn a_disabled_rule_stays_off_under_its_new_names() {
    let tables = next_with(&[(
        "off.toml",
        "disable = ['t-split', 't-renamed', 't-removed']",
    )]);
    assert_eq!(rules(&tables), "changed both");
    assert_eq!(tables.rule_named("t-left"), tables.rule_named("t-both"));
}

#[test]
fn a_class_is_merged_attribute_by_attribute() {
    let tables = next_with_edits(&[
        ("default = \"1 mm\"", "default = \"9 mm\""),
        (
            "\"'foil'\", one_of = [\"foil\", \"paper\"]",
            "\"'cloth'\", one_of = [\"foil\", \"cloth\"]",
        ),
        ("layers < 9", "layers < 20"),
        ("margin = \"2 mm\"", "margin = \"4 mm\""),
    ]);
    assert_eq!(packing(&tables, "").unwrap(), "2 cloth 9 true");
    assert_eq!(
        packing(&tables, "layers = 15\nfilm = 'wax'\nslack = 4").unwrap(),
        "15 wax 4 true"
    );
    assert_eq!(
        packing(&tables, "film = 'paper'").unwrap_err(),
        "`film` cannot be `paper`"
    );
    assert_eq!(packing(&tables, "layers = 20").unwrap_err(), "too thick");
    assert_eq!(value(&tables, "[border, doubled(margin)]"), "4, 8");
    let overrides = |what| format!("your {what} overrides a built-in one that has changed");
    let expected = [
        "formula `margin`",
        "attribute `film` of `wrap`",
        "attribute `play` of `wrap`",
        "requirement of `wrap`",
    ];
    assert_eq!(notes(&tables), expected.map(overrides));

    let tables = next_with_edits(&[(
        "require = [{ that = \"layers < 9\", otherwise = \"too thick\" }]",
        "",
    )]);
    assert_eq!(packing(&tables, "layers = 50").unwrap(), "50 foil 2 true");
}

#[test]
fn an_edited_row_wins_and_gets_the_new_columns() {
    let tables = next_with_edits(&[
        ("span = 20 }", "span = 25 }, { name = 'own', span = 26 }"),
        ("{ use = \"seal\", grade = 1, width = 10 }, ", ""),
    ]);
    let cartons = "S 11 mm 2 kg; M 25 mm 3 kg; own 26 mm 1 kg; XL 50 mm 1 kg";
    assert_eq!(value(&tables, CARTONS), cartons);
    assert_eq!(value(&tables, TAPES), "22, 7, 5");
    let note = "your row `M` of `cartons` overrides a built-in one that has changed";
    assert_eq!(notes(&tables), [note]);
}

#[test]
fn an_inventory_with_a_deleted_row_neither_gains_nor_loses_any() {
    let tables = next_with(&[(
        "Boxes.csv",
        "\u{feff}\"# Ours; all\";;\r\nSpan;Name\r\n30,0;L\r\n\"# Small; ours\";\r\n10,00;S\r\n",
    )]);
    assert_eq!(value(&tables, CARTONS), "L 30 mm 1 kg; S 11 mm 2 kg");
    let note = "you have deleted rows of `cartons`, so the built-in rows that are new are left out: 1, such as `XL`";
    assert_eq!(notes(&tables), [note]);
}

#[test]
fn what_is_not_a_copy_stands_as_written() {
    let tables = next_with(&[
        ("ours.toml", "formula.coat = '1 mm'"),
        ("tapes.csv", "use,grade,width\nseal,1,99\n"),
        ("cartons.csv", "name,side,unit\nS,10,in\n"),
    ]);
    assert_eq!(value(&tables, "coat"), "1 mm");
    assert_eq!(value(&tables, TAPES), "99");
    assert_eq!(value(&tables, CARTONS), "S 254 mm 1 kg");
}

#[test]
fn keep_holds_on_to_unchanged_entries() {
    let tables = next_with(&[
        ("wrap.toml", OLD),
        ("keep.toml", "keep = ['coat', 't-split', 'tapes']"),
    ]);
    assert_eq!(rules(&tables), "changed split* new-name both");
    assert_eq!(value(&tables, "coat"), "1 mm");
    assert_eq!(value(&tables, TAPES), "10, 20, 5");
}

#[test]
fn a_newer_copy_can_go_back_to_a_released_value() {
    let copy = edited(NEW, &[("1.5 mm", "1 mm"), ("width = 12", "width = 10")]);
    let digests = digests_with(NEW);
    for files in [
        &[("wrap.toml", &*copy), (DIGESTS_FILE, &digests)][..],
        &[("wrap.toml", &copy)],
    ] {
        let tables = next_with(files);
        assert_eq!(value(&tables, "coat"), "1 mm");
        assert_eq!(value(&tables, TAPES), "10, 22, 7, 5");
        assert_eq!(notes(&tables), [""; 0]);
    }
}

#[test]
fn a_local_name_may_be_that_of_a_newer_attribute_only() {
    let with_let = |name: &str| {
        let rule = format!("let.{name} = '3 mm'\nset.slack = '{name}'");
        let copy = edited(OLD, &[("set.layers = 3", &rule)]);
        try_next_with(&[("wrap.toml", &copy)])
    };
    let tables = with_let("sticker").unwrap();
    let rule = tables.rule(tables.rule_named("t-renamed").unwrap());
    let item = |name: &str| rule.items.iter().find(|item| item.name == name).unwrap();
    assert_eq!(item("play").reads, ["let.sticker"]);
    assert_eq!(item("sticker").formulas()[0].ty, Type::Flag);
    let error = with_let("layers").err().unwrap().to_string();
    assert!(error.contains("`layers` is already in use"), "{error}");
}

#[test]
fn an_override_that_breaks_a_built_in_entry_is_pointed_out() {
    let copy = edited(
        OLD,
        &[(
            "{ type = \"text\", default = \"'foil'\", one_of = [\"foil\", \"paper\"] }",
            "'mm'",
        )],
    );
    let error = try_next_with(&[("wrap.toml", &copy)])
        .err()
        .unwrap()
        .to_string();
    assert!(error.contains("reasoning_tables/wrap.toml"), "{error}");
    assert!(
        error.contains("shop/wrap.toml:10: your attribute `film`"),
        "{error}"
    );
}

#[test]
fn a_shops_own_entries_can_use_the_old_names() {
    let own = r#"
        view.wrap = {}
        formula."room(w)" = "w.slack + first(boxes).span"
        goal = [{ name = "g", view = "wrap", each = "wrap", when = "wrap.slack > margin", derive = "finding" }]
        mapping = [{ name = "m", into = "boxes", source.s = "'kiste' in file.columns", each.r = "s.rows", set = { name = "r.kiste", span = "r.mass" } }]
        [class.gift]
        parent = "wrap"
        default.slack = "5 mm"
        computed.loose = { type = "flag", is = "slack > 4 mm" }
        [[rule]]
        name = "t-own"
        transform = "wrap => gift"
        when = "is(wrap, 'wrap') and room(wrap) > 0"
        set.slack = "wrap.slack"
    "#;
    let tables = next_with(&[("own.toml", own), ("boxes.csv", "kiste,mass\nK,44\n")]);
    assert_eq!(value(&tables, "[b.span for b in boxes]"), "44");
    let rule = tables.rule(tables.rule_named("t-own").unwrap());
    assert!(rule.items.iter().any(|item| item.name == "play"));
    assert!(rule.items.iter().all(|item| item.name != "slack"));
    assert_eq!(rule.fields.as_deref(), Some(&["play".into()][..]));
}

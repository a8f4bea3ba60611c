//! Files as people save them, and values as drawings write them.

use std::fs;

use serde_json::json;

use super::{read, table_of};
use crate::support::{ROOT, Shop, assert_says, block, run};

const CLEAN: &str =
    "name,type,diameter,flute_length\nFräser,end_mill,12.7,25.4\nsmall,drill,6.35,38.1\n";

fn encodings(text: &str) -> [Vec<u8>; 5] {
    let utf16 = |bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(bytes)
            .collect()
    };
    [
        format!("\u{feff}{text}").into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
        text.replace('\n', "\r\n").into_bytes(),
    ]
}

#[test]
fn parts_rules_and_tables_read_alike_in_every_encoding() {
    let part = block(
        "1045",
        &[
            "name = 'Öse', class = 'hole', at = [20, 20, 30], axis = '-z', diameter = 'Ø8 ±0.1', depth = 9",
        ],
    );
    let rule = "[[rule]]\nname = 'greeting'\ntransform = 'hole => finding'\nset.code = \"'size'\"\nset.message = \"'Größe'\"\n";
    let outputs = |part: &[u8], rule: &[u8], table: &[u8]| {
        let shop = Shop::new();
        shop.write("part.toml", part).write("own/rule.toml", rule);
        (
            shop.run(&["derive", "part.toml", "--tables", "own"]).stdout,
            read(table).json(),
        )
    };
    let clean = outputs(part.as_bytes(), rule.as_bytes(), CLEAN.as_bytes());
    assert_says(&clean.0, &["part/Öse: Größe"]);
    for ((part, rule), table) in encodings(&part)
        .iter()
        .zip(encodings(rule))
        .zip(encodings(CLEAN))
    {
        assert_eq!(outputs(part, &rule, &table), clean);
    }
}

#[test]
fn each_form_of_a_table_gives_the_clean_files_rows() {
    let clean = read(CLEAN).json();
    assert_eq!(clean["rows"][1]["diameter"], 6.35);
    for form in [
        CLEAN.replace(',', ";"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', ";").replace('.', ","),
        CLEAN.replace("12.7", "\"12,7\""),
        format!("Tool crib, bay 2\nprinted in May\n\n{CLEAN}"),
        CLEAN.replace('\n', "\n\n,,,\n"),
        " Name , TYPE ,Diameter,Flute Length\nFräser, End Mill , 12.7 ,25.4\nsmall,DRILL,6.35,38.1\n".to_owned(),
        "Name,Type,Diameter (in),Flute length [cm]\nFräser,end mill,0.5,2.54\nsmall,drill,1/4,38.1 mm\n".to_owned(),
        "name;type;diameter;flute_length\nFräser;end_mill;Ø12,7 mm;1 in\nsmall;drill;1/4\";1 1/2 in\n".to_owned(),
    ] {
        assert_eq!(read(&form).json(), clean, "{form}");
    }
}

#[test]
fn a_workbook_gives_the_clean_files_rows_and_lists_what_it_leaves() {
    let mut book = rust_xlsxwriter::Workbook::new();
    book.add_worksheet()
        .set_name("Notes")
        .unwrap()
        .write(0, 0, "ask Sam")
        .unwrap();
    let sheet = book.add_worksheet().set_name("Crib").unwrap();
    sheet
        .write(0, 0, "Tool crib")
        .unwrap()
        .write_row(
            2,
            1,
            ["Name", "Type", "Diameter (in)", "Flute Length", "Price"],
        )
        .unwrap();
    sheet
        .write_row(3, 1, ["Fräser", "End mill"])
        .unwrap()
        .write_row(3, 3, [0.5, 25.4, 31.0])
        .unwrap();
    sheet
        .write_row(5, 1, ["small", "drill"])
        .unwrap()
        .write_row(5, 3, [0.25, 38.1])
        .unwrap();
    let table = read(book.save_to_buffer().unwrap()).json();
    assert_eq!(table["rows"], read(CLEAN).json()["rows"]);
    assert_eq!(
        [&table["skipped"][0]["name"], &table["ignored_columns"]],
        [&json!("crib, sheet Notes"), &json!(["Price"])]
    );
    book.worksheet_from_index(1)
        .unwrap()
        .write(5, 3, "wide")
        .unwrap();
    assert_says(
        read(book.save_to_buffer().unwrap()).refusal(),
        &["sheet Crib:6", "`wide`"],
    );
}

#[test]
fn what_is_ambiguous_or_misspelt_in_a_table_is_refused() {
    for (content, says) in [
        ("name;type;diameter\na;drill;1,250\n", "could"),
        (
            "name;type;diameter;reach\na;drill;6,5;1.250\n",
            "decimals or thousands",
        ),
        (
            "name,type,diameter,flute_lenght\na,drill,6,9\n",
            "did you mean `flute_length`?",
        ),
        ("name,type,diameter (ell)\na,drill,6\n", "names no unit"),
        ("name,type,diameter,Diameter\na,drill,6,7\n", "stands twice"),
        (
            "name,type,diameter\n\"a,drill,6\nb,drill,7\n",
            "never closed",
        ),
        ("name,type,diameter\na,drill,NaN\n", "`NaN`"),
        ("name,type,diameter\na,drill,1e999\n", "crib:2"),
    ] {
        assert_says(read(content).refusal(), &[says]);
    }
    assert_says(
        table_of(&Shop::new(), "gone.csv", &[]).refusal(),
        &["cannot read `gone.csv`"],
    );
}

fn holed(material: &str, keys: &str) -> String {
    block(
        material,
        &[&format!(
            "name = 'h', at = [30, 30, 30], axis = '-z', depth = 12, {keys}"
        )],
    )
}

#[test]
fn values_may_be_written_as_on_a_drawing() {
    let shop = Shop::new();
    let plan = |material, keys: &str| shop.plan(&holed(material, keys), &[]).0;
    for (drawn, clean) in [
        ("Ø20H7", "20 H7"),
        ("20 +/- 0,1", "20 ±0.1"),
        ("1/4\"", "6.35"),
        ("1 1/2 in", "38.1"),
    ] {
        let hole = |diameter| plan("1045", &format!("class = 'hole', diameter = '{diameter}'"));
        assert_eq!(hole(drawn), hole(clean), "{drawn}");
    }
    let tapped = |material, thread| {
        plan(
            material,
            &format!("class = 'threaded_hole', thread = '{thread}'"),
        )
    };
    assert_eq!(tapped("6061 t6", "M6 x 1 - 6H"), tapped("6061-T6", "M6"));
}

#[test]
fn the_case_of_a_fit_is_never_folded() {
    let limits = |fit| {
        let plan = Shop::new().plan(
            &holed("1045", &format!("class = 'hole', diameter = '20 {fit}'")),
            &[],
        );
        plan.feature("part/h")["attributes"]["limits"]["diameter"].clone()
    };
    assert_eq!(
        [limits("H7"), limits("h7")],
        [json!([20, 20.021]), json!([19.979, 20])]
    );
}

#[test]
fn what_is_ambiguous_or_misspelt_in_a_part_is_refused() {
    for (material, keys, says) in [
        ("1045", "class = 'hole', diameter = '1,250'", "could"),
        (
            "1045",
            "class = 'hole', diamter = 5",
            "did you mean `diameter`?",
        ),
        (
            "1045",
            "class = 'hloe', diameter = 5",
            "did you mean `hole`?",
        ),
        (
            "6061-T7",
            "class = 'hole', diameter = 5",
            "did you mean `6061-T6`?",
        ),
        ("1045", "class = 'hole', diameter = nan", "finite"),
        ("1045", "class = 'hole', diameter = inf", "finite"),
        ("1045", "class = 'hole', diameter = '1/0'", "part.toml:"),
    ] {
        assert_says(
            Shop::new()
                .write("part.toml", holed(material, keys))
                .run(&["derive", "part.toml"])
                .refusal(),
            &[says],
        );
    }
}

#[test]
fn the_published_schemas_are_those_of_the_built_in_tables() {
    for files in ["part", "rules"] {
        let published = fs::read_to_string(format!("{ROOT}/schemas/{files}.schema.json")).unwrap();
        assert!(
            published == run(&["schema", files]).stdout,
            "run `featurewright schema {files} > schemas/{files}.schema.json`"
        );
    }
}

#[test]
fn shells_complete_commands_and_options() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert_says(
            &run(&["completions", shell]).stdout,
            &["derive", "table-units"],
        );
    }
}

#[test]
fn a_shops_own_words_and_units_are_understood() {
    let table = read("name,type,diameter,unit,tpi\na,Flat End Mill,0.5,inch,\nb,Center Drill,3,mm,\nc,tap,1/4,in,20\n").json();
    assert_eq!(
        super::column(&table, "type"),
        json!(["end_mill", "centre_drill", "tap"])
    );
    assert_eq!(
        [
            super::column(&table, "diameter"),
            super::column(&table, "pitch")
        ],
        [json!([12.7, 3, 6.35]), json!([null, null, 1.27])]
    );
    assert_says(
        read("name,type,diameter,pitch\nc,tap,6.35,20\n").refusal(),
        &["column `tpi`"],
    );
}

#[test]
fn merged_cells_fill_their_rows_and_hidden_sheets_are_skipped() {
    let mut book = rust_xlsxwriter::Workbook::new();
    for is_hidden in [false, true] {
        let sheet = book.add_worksheet().set_hidden(is_hidden);
        sheet
            .write_row_matrix(
                0,
                0,
                [
                    ["name", "type", "diameter"],
                    ["a", "drill", "5"],
                    ["b", "drill", "6"],
                ],
            )
            .unwrap()
            .write(0, 3, "material")
            .unwrap();
        sheet
            .merge_range(1, 3, 2, 3, "carbide", &rust_xlsxwriter::Format::new())
            .unwrap();
    }
    let table = read(book.save_to_buffer().unwrap()).json();
    assert_eq!(
        super::column(&table, "material"),
        json!(["carbide", "carbide"])
    );
    assert_eq!(table["skipped"][0]["reason"], "the sheet is hidden");
}

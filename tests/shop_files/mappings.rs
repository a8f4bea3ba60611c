//! A company's own mappings.

use serde_json::{Value, json};

use super::{column, table_of};
use crate::support::{Run, Shop, assert_says, block};

const SOURCES: &str =
    "source.r = \"'bin' in file.columns\"\nsource.s = \"'vendor' in file.columns\"";

/// Maps the drills in the bins (R) and those that a vendor lists (S).
fn map(mappings: &[&str]) -> Run {
    let mapping = |(index, keys)| {
        format!(
            "[[mapping]]\nname = 'm{index}'\ninto = 'tools'\n{SOURCES}\nset.type = \"'drill'\"\n{keys}\n"
        )
    };
    let shop = Shop::new();
    shop.write(
        "own/mappings.toml",
        mappings.iter().enumerate().map(mapping).collect::<String>(),
    );
    shop.write("r.csv", "Code,Size,Bin\na,4,1\nb,5,2\n")
        .write("s.csv", "Code,Size,Vendor\nb,5,acme\nc,6,acme\n");
    table_of(
        &shop,
        "r.csv",
        &["--table", "tools=s.csv", "--tables", "own"],
    )
}

fn names(mappings: &[&str]) -> Value {
    column(&map(mappings).json(), "name")
}

const OF_R: &str = "each.x = 'r.rows'\nset.name = 'x.code'\nset.diameter = 'x.size'";

#[test]
fn the_six_relational_operations_can_be_written() {
    let with = |keys: &str| format!("{OF_R}\n{keys}");
    let projection = map(&[OF_R]).json();
    assert_eq!(
        [column(&projection, "name"), column(&projection, "diameter")],
        [json!(["a", "b"]), json!([4, 5])]
    );
    let selection = names(&[&with("when = 'to_number(x.size) > 4'")]);
    assert_eq!(selection, json!(["b"]));
    let rest_of_s =
        OF_R.replace("r.rows", "s.rows") + "\nwhen = 'not any(y.code == x.code for y in r.rows)'";
    let union = names(&[OF_R, &rest_of_s]);
    assert_eq!(union, json!(["a", "b", "c"]));
    let difference = names(&[&with("when = 'not any(y.code == x.code for y in s.rows)'")]);
    assert_eq!(difference, json!(["a"]));
    let product =
        names(&[&with("each.y = 's.rows'").replace("'x.code'", "\"'{x.code}{y.code}'\"")]);
    assert_eq!(product, json!(["ab", "ac", "bb", "bc"]));
    let intersection = names(&[&with("each.y = 's.rows'\nwhen = 'x.code == y.code'")]);
    assert_eq!(intersection, json!(["b"]));
}

#[test]
fn one_record_may_give_many_rows_and_a_dropped_one_is_listed() {
    let keys = "each.x = 'r.rows'\neach.grade = \"split('hss/carbide', '/')\"\nwhen = \"x.code == 'a'\"\n\
        set.name = \"'{x.code} {grade}'\"\nset.diameter = 'x.size'\nset.material = 'grade'";
    let table = map(&[keys]).json();
    assert_eq!(column(&table, "material"), json!(["hss", "carbide"]));
    assert_eq!(
        table["skipped"][0]["reason"],
        "the mapping `m0` does not take it"
    );
}

#[test]
fn mistakes_in_a_mapping_are_shown_where_they_stand() {
    assert_says(
        map(&[&OF_R.replace("set.diameter", "set.diamter")]).refusal(),
        &["mappings.toml:", "did you mean `diameter`?"],
    );
    assert_says(
        map(&[&OF_R.replace("'x.size'", "'x.code'")]).refusal(),
        &["r.csv:2"],
    );
    assert_says(
        map(&[&OF_R.replace("'x.size'", "'to_number(x.size) / 0'")]).refusal(),
        &["r.csv:2", "zero"],
    );
}

#[test]
fn records_may_become_features_of_a_part() {
    let mapping = "[[mapping]]\nname = 'hole-chart'\ninto = 'hole'\nsource.chart = \"'tag' in file.columns\"\neach.row = 'chart.rows'\n\
        set = { name = 'row.tag', at = '[row.x, row.y, row.z]', axis = \"'-z'\", diameter = 'row.size', depth = \"'through'\" }";
    let shop = Shop::new();
    shop.write("own/chart.toml", mapping).write(
        "holes.csv",
        "Tag;X;Y;Z;Size\nA1;20;15,5;30;8 H7\nA2;60;40;30;6\n",
    );
    let plan = shop.plan(
        &format!("features_from = ['holes.csv']\n{}", block("1045", &[])),
        &["--tables", "own"],
    );
    assert_eq!(
        plan.feature("part/A1")["attributes"]["at"],
        json!([20, 15.5, 30])
    );
    assert_eq!(
        [
            plan.operators("part/A1").last(),
            plan.operators("part/A2").last()
        ],
        [Some(&"ream"), Some(&"drill")]
    );
}

//! What `derive --out` writes. `browse.py` uses the report in a browser.

use std::fs;

use calamine::{Data, Reader, Xlsx, open_workbook};

use crate::support::{ROOT, Shop, assert_says};

struct Folder(Shop);

impl Folder {
    fn of(shop: Shop, input: &str) -> Self {
        let run = shop.run(&["derive", input, "--out", "out", "--format", "json"]);
        assert_eq!(run.status, 0, "{run:?}");
        Self(shop)
    }

    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path().join("out")).unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join("out").join(name)).unwrap()
    }

    fn workbook(&self, name: &str) -> Xlsx<std::io::BufReader<fs::File>> {
        open_workbook(self.0.path().join("out").join(name)).unwrap()
    }
}

fn sample(path: &str) -> Folder {
    Folder::of(Shop::new(), &format!("{ROOT}/parts/{path}"))
}

#[test]
fn every_department_gets_its_document() {
    let out = sample("fixture/fixture.toml");
    let endings = [
        "assembly.csv",
        "base.qif",
        "bill-of-materials.csv",
        "clamp.qif",
        "html",
        "inference.dot",
        "inspection.csv",
        "json",
        "precedence.dot",
        "routing.csv",
        "tools.csv",
        "xlsx",
    ];
    assert_eq!(
        out.names(),
        endings.map(|ending| format!("fixture.{ending}"))
    );
    assert_says(
        &out.text("fixture.bill-of-materials.csv"),
        &[
            "1,base,FX-101,A,make,1,1045",
            "4,ISO 4762 M6x25-8.8,,,buy,3",
        ],
    );
    assert_says(
        &out.text("fixture.inspection.csv"),
        &["bore_1,diameter,diameter Ø20 H7,20.000 to 20.021,mm,20,20,20.021,,bore gauge"],
    );
    assert_says(
        &out.text("fixture.routing.csv"),
        &["mill,tap,side_thread,tap M8,mm,8,X-"],
    );
    assert_says(
        &out.text("fixture.assembly.csv"),
        &["5,fasten,screw_1,,torque wrench 4-40,Z-,10,\"1, 2, 3, 4\",4"],
    );
    assert_says(
        &out.text("fixture.base.qif"),
        &[
            "<DatumLabel>C</DatumLabel>",
            "<MaxValue>20.021</MaxValue>",
            "<AxisPoint>32 45 20</AxisPoint>",
            "M8-6H",
            "<OrderedPlanRoot>",
        ],
    );

    let form = out
        .workbook("fixture.xlsx")
        .worksheet_range("Form 3 base")
        .unwrap();
    assert_eq!(
        (&form[(2, 0)], &form[(4, 3)]),
        (&Data::from("FX-101"), &Data::from("8. Requirement"))
    );
    assert_eq!(
        (&form[(5, 0)], &form[(5, 3)]),
        (
            &Data::Float(1.0),
            &Data::from("size x 120 ±0.3 (119.700 to 120.300 mm)")
        )
    );
    assert_eq!(
        (&form[(1, 0)], &form[(1, 1)]),
        (&Data::from("1. Part Number"), &Data::from("2. Part Name"))
    );
    let again = sample("fixture/fixture.toml");
    let bytes =
        |folder: &Folder, name: &str| fs::read(folder.0.path().join("out").join(name)).unwrap();
    assert!(
        out.names()
            .iter()
            .all(|name| bytes(&out, name) == bytes(&again, name))
    );
}

#[test]
fn the_precedence_graph_has_what_must_come_first_and_no_more() {
    let graph = sample("headframe_block.toml").text("headframe_block.precedence.dot");
    let node = |label: &str| {
        graph
            .lines()
            .find(|line| line.contains(label))
            .unwrap()
            .split_whitespace()
            .next()
            .unwrap()
    };
    let has_edge = |from, to| graph.contains(&format!("{} -> {};", node(from), node(to)));
    assert!(has_edge("drill\\nthread", "tap\\nthread"));
    assert!(
        !has_edge("spot\\nthread", "tap\\nthread")
            && !has_edge("drill\\ncross_hole_1", "drill\\ncross_hole_2")
    );
}

#[test]
fn an_inch_part_is_shown_in_inches() {
    let shop = Shop::new();
    shop.write("p.toml", "name = 'p'\nunits = 'in'\nmaterial = '6061-T6'\nfeature = [{ name = 'body', class = 'box', size = [2, 2, 0.5] },\n{ name = 'h', class = 'hole', at = [1, 1, 0.5], axis = '-z', diameter = '0.375 ±0.002', depth = 'through' }]");
    let out = Folder::of(shop, "p.toml");
    assert_says(&out.text("p.inspection.csv"), &["in,0.375,0.373,0.377"]);
    assert_says(
        &out.text("p.qif"),
        &["<UnitName>inch</UnitName>", "<MaxValue>0.377</MaxValue>"],
    );
    assert_says(
        &out.text("p.html"),
        &["2 x 2 x 0.5 in", "Lengths are in inches"],
    );
}

#[test]
fn names_stay_text() {
    let shop = Shop::new();
    let features = r#"{ name = "=cmd(\"x\")", class = "box", size = [40, 40, 10] }, { name = "<script>a & 'b'\\", class = "hole", at = [20, 20, 10], axis = "-z", diameter = 8, depth = 5 }"#;
    shop.write(
        "p.toml",
        format!(
            "name = '..\\..\\[x]'\nnumber = '</Part>../'\nmaterial = '1045'\nfeature = [{features}]"
        ),
    );
    let out = Folder::of(shop, "p.toml");
    assert!(
        out.names().iter().all(|name| name.starts_with("x_.")),
        "{:?}",
        out.names()
    );
    let page = out.text("x_.html");
    assert_eq!(
        (
            page.matches("<script").count(),
            page.matches("</script").count()
        ),
        (2, 2)
    );
    assert_says(&out.text("x_.inspection.csv"), &[r#","'=cmd(""x"")","#]);
    assert_says(
        &out.text("x_.qif"),
        &["&lt;script&gt;a &amp;", "&lt;/Part&gt;../"],
    );
    assert_says(
        &out.text("x_.inference.dot"),
        &[r#"=cmd(\"x\")\nbox"#, r"'b'\\\nhole"],
    );
    let mut book = out.workbook("x_.xlsx");
    assert_eq!(
        book.worksheet_range("Inspection").unwrap()[(1, 2)],
        Data::from("=cmd(\"x\")")
    );
    assert!(book.worksheet_formula("Inspection").unwrap().is_empty());
}

#[test]
fn a_file_that_cannot_be_written_leaves_no_piece_behind() {
    let shop = Shop::new();
    shop.write("out/pockets.xlsx/in the way", "");
    let run = shop.run(&[
        "derive",
        &format!("{ROOT}/parts/pockets.toml"),
        "--out",
        "out",
    ]);
    assert_says(run.refusal(), &["cannot write", "pockets.xlsx"]);
    assert_eq!(
        Folder(shop).names(),
        ["pockets.html", "pockets.json", "pockets.xlsx"]
    );
}

//! Sheets as CSV files and as one workbook, which also has an AS9102 Form 3 for each part.

use rust_xlsxwriter::{
    DocProperties, ExcelDateTime, Format, FormatAlign, FormatBorder, Workbook, Worksheet, XlsxError,
};

use super::files::FileNames;
use super::sheets::{Cell, Sheet, Sheets};
use crate::plan::{Check, CheckUnit, PartRecord, Plan, ProductPart};

/// The most characters that a workbook's cell holds.
const MAX_CELL: usize = 32_767;
const WIDEST_COLUMN: u32 = 420;

/// Guards a CSV cell, so that no spreadsheet runs it as a formula.
pub fn as_text(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) {
        "'"
    } else {
        ""
    };
    format!("{guard}{text}")
}

/// UTF-8 with a byte-order mark, without which Excel misreads `Ø`.
pub fn csv(sheet: &Sheet) -> Result<Vec<u8>, csv::Error> {
    let mut writer = csv::Writer::from_writer("\u{feff}".as_bytes().to_vec());
    writer.write_record(&sheet.columns)?;
    for row in &sheet.rows {
        writer.write_record(row.cells.iter().map(|cell| match cell {
            Cell::Text(text) => as_text(text),
            other => other.to_string(),
        }))?;
    }
    writer
        .into_inner()
        .map_err(|error| error.into_error().into())
}

pub fn workbook(sheets: &Sheets, plan: &Plan) -> Result<Vec<u8>, XlsxError> {
    let mut book = Workbook::new();
    // The date is fixed, so that the same plan gives the same bytes.
    book.set_properties(
        &DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?),
    );
    if !plan.findings.is_empty() {
        let cells = |finding: &crate::Finding| {
            [
                finding.severity.to_string(),
                finding.code.clone(),
                finding.features.join(", "),
                finding.message.clone(),
            ]
            .map(Cell::Text)
            .to_vec()
        };
        table(
            book.add_worksheet().set_name("Findings")?,
            0,
            &["Severity", "Code", "Features", "Message"],
            plan.findings.iter().map(cells),
        )?;
    }
    for sheet in sheets.iter() {
        table(
            book.add_worksheet().set_name(sheet.title)?,
            0,
            &sheet.columns,
            sheet.rows.iter().map(|row| row.cells.clone()),
        )?;
    }
    let mut names = FileNames::default();
    for (part, planned) in plan.planned_parts() {
        let name = format!("Form 3 {}", names.claim_within(&part.name, 18));
        form_3(
            book.add_worksheet().set_name(name)?,
            part,
            plan.product.record(part),
            &planned.checks,
        )?;
    }
    book.save_to_buffer()
}

fn write(
    page: &mut Worksheet,
    row: usize,
    column: usize,
    cell: &Cell,
    format: &Format,
) -> Result<(), XlsxError> {
    let (row, column) = (row as u32, column as u16);
    match cell {
        Cell::Number(number) => page.write_number_with_format(row, column, *number, format),
        Cell::Text(text) => page.write_string_with_format(
            row,
            column,
            text.chars().take(MAX_CELL).collect::<String>(),
            format,
        ),
    }
    .map(drop)
}

fn formats() -> (Format, Format) {
    let plain = Format::new()
        .set_border(FormatBorder::Thin)
        .set_align(FormatAlign::Top)
        .set_text_wrap();
    (
        plain.clone().set_bold().set_background_color(0xE8ECF0),
        plain,
    )
}

fn table(
    page: &mut Worksheet,
    top: usize,
    columns: &[&str],
    rows: impl Iterator<Item = Vec<Cell>>,
) -> Result<(), XlsxError> {
    let (heading, plain) = formats();
    let titles = columns
        .iter()
        .map(|title| Cell::Text((*title).to_owned()))
        .collect();
    let mut widths = vec![0; columns.len()];
    for (row, cells) in [titles].into_iter().chain(rows).enumerate() {
        for (column, cell) in cells.iter().enumerate() {
            write(
                page,
                top + row,
                column,
                cell,
                if row == 0 { &heading } else { &plain },
            )?;
            widths[column] =
                widths[column].max(rust_xlsxwriter::cell_autofit_width(&cell.to_string()));
        }
    }
    for (column, width) in widths.into_iter().enumerate() {
        page.set_column_width_pixels(column as u16, (width + 12).min(WIDEST_COLUMN))?;
    }
    page.set_landscape()
        .set_print_fit_to_pages(1, 0)
        .set_repeat_rows(top as u32, top as u32)?
        .set_freeze_panes(top as u32 + 1, 0)
        .map(drop)
}

/// Writes revision C of AS9102 Form 3. The inspector fills in the results and the nonconformance
/// numbers.
fn form_3(
    page: &mut Worksheet,
    part: &ProductPart,
    record: PartRecord<'_>,
    checks: &[Check],
) -> Result<(), XlsxError> {
    let (heading, plain) = formats();
    page.write_string_with_format(
        0,
        0,
        "AS9102 Form 3: Characteristic Accountability, Verification and Compatibility Evaluation",
        &Format::new().set_bold(),
    )?;
    let number = Some(record.number())
        .filter(|number| !number.is_empty())
        .unwrap_or(&part.name);
    let fields = [
        ("1. Part Number", number),
        ("2. Part Name", &part.name),
        ("3. Serial Number", ""),
        ("4. FAIR Identifier", ""),
    ];
    for (column, (label, value)) in fields.into_iter().enumerate() {
        write(page, 1, column, &Cell::Text(label.to_owned()), &heading)?;
        write(page, 2, column, &Cell::Text(value.to_owned()), &plain)?;
    }
    let columns = [
        "5. Char. No.",
        "6. Reference Location",
        "7. Characteristic Designator",
        "8. Requirement",
        "9. Results",
        "10. Designed / Qualified Tooling",
        "11. Nonconformance Number",
        "12. Additional Data / Comments",
    ];
    let rows = checks.iter().map(|check| {
        let Check {
            requirement,
            limits,
            tool_name,
            ..
        } = check;
        // Only a gauge that passes or fails is tooling.
        let tooling = if check.kind == "thread" {
            format!("{tool_name}, {requirement}")
        } else {
            String::new()
        };
        let is_length = check.unit() == CheckUnit::Millimetres && check.upper.is_some();
        let unit = if is_length {
            format!(" {}", part.units.symbol())
        } else {
            String::new()
        };
        let texts = [
            check.feature_name.clone(),
            String::new(),
            format!("{requirement} ({limits}{unit})"),
            String::new(),
            tooling,
            String::new(),
            format!("{tool_name}; {}", check.timing.description),
        ];
        [Cell::Number(check.number as f64)]
            .into_iter()
            .chain(texts.map(Cell::Text))
            .collect()
    });
    table(page, 4, &columns, rows)
}

//! Turns a workbook's first visible worksheet into text, so that it is read under the same rules.

use std::io::Cursor;

use calamine::{Data, Range, Reader, SheetType, SheetVisible};
use hyperdp_core::{Error, Limits, Result, excerpt, invalid};

use super::Remarks;

/// By the first bytes of a zip archive, or of an old Excel file.
pub(crate) fn recognizes(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(&[0xd0, 0xcf, 0x11, 0xe0])
}

/// The sheet's name, and its cells with tabs between them. Each row keeps its number as a line.
pub(super) fn first_sheet(bytes: &[u8], remarks: &mut Remarks) -> Result<(String, String)> {
    let unreadable = |cause: &dyn std::fmt::Display| {
        Error::Invalid(format!("this is no .xlsx or .ods spreadsheet that can be read: {cause}"))
    };
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes))
        .map_err(|error| unreadable(&error))?;
    let sheets = book.sheets_metadata();
    let mut shown = sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible);
    let Some(first) = shown.find(|sheet| sheet.typ == SheetType::WorkSheet) else {
        invalid!("the workbook has no visible worksheet")
    };
    let (first, others) = (first.name.clone(), sheets.len() - 1);
    let sheet = book.worksheet_range(&first).map_err(|error| unreadable(&error))?;
    let formulas = book.worksheet_formula(&first).map_err(|error| unreadable(&error))?;
    let name = excerpt(&first);
    require_results(&sheet, &formulas, remarks)
        .map_err(|error| error.at(format!("sheet `{name}`")))?;
    if others > 0 {
        remarks.skipped.push(format!("read the sheet `{name}`, and skipped {others} more"));
    }
    let (limits, mut text) =
        (Limits::current(), "\n".repeat(sheet.start().map_or(0, |corner| corner.0 as usize)));
    for (number, row) in sheet.rows().enumerate() {
        limits.check_step(number)?;
        text += &Vec::from_iter(row.iter().map(spelt)).join("\t");
        text.push('\n');
    }
    Ok((name, text))
}

/// Libraries that write formulas do not work them out. They store no result, or 0 for all.
fn require_results(
    sheet: &Range<Data>,
    formulas: &Range<String>,
    remarks: &mut Remarks,
) -> Result<()> {
    let cure = "open the file in a spreadsheet, recalculate it and save it";
    let (top, left) = formulas.start().unwrap_or_default();
    let mut are_zero = !formulas.is_empty();
    for (row, column, formula) in formulas.used_cells() {
        let (row, column) = (top + row as u32, left + column as u32);
        match sheet.get_value((row, column)) {
            None | Some(Data::Empty) => invalid!(
                "line {}, column {}: the formula `{}` has no stored result; {cure}",
                row + 1,
                column + 1,
                excerpt(formula)
            ),
            Some(result) => are_zero &= *result == Data::Float(0.0),
        }
    }
    if are_zero {
        remarks
            .doubts
            .push(format!("every formula's stored result is 0; if that is wrong, {cure}"));
    }
    Ok(())
}

fn spelt(cell: &Data) -> String {
    match cell {
        // With no decimal mark, a number means the same whatever mark the cells of text have.
        Data::Float(float) => match float.to_string().split_once('.') {
            Some((whole, fraction)) => format!("{whole}{fraction}e-{}", fraction.len()),
            None => float.to_string(),
        },
        // It is stored as a count of days, which nobody means for a cost.
        Data::DateTime(date) => {
            let (year, month, day, hour, minute, ..) = date.to_ymd_hms_milli();
            match (date.as_f64() < 1.0, hour, minute) {
                (true, ..) => format!("{hour:02}:{minute:02}"),
                (_, 0, 0) => format!("{year}-{month:02}-{day:02}"),
                _ => format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}"),
            }
        }
        other => match other.to_string().replace(['\t', '\r', '\n'], " ") {
            text if text.contains('"') => format!("\"{}\"", text.replace('"', "\"\"")),
            text => text,
        },
    }
}

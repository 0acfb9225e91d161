//! Tables of numbers, as spreadsheets of any locale save them.

use super::{number, printable};
use crate::error::{Error, Result, ensure};

/// Reads a rectangular table. Blank rows, `#` comments, titles and row labels are passed over.
pub fn parse(text: &str) -> Result<Vec<Vec<f64>>> {
    let lines = || (1..).zip(text.lines()).filter(|(_, line)| !is_comment(line));
    // Titles come first and may hold any punctuation, so the last row shows the separator.
    let last = lines()
        .map(|(_, line)| line)
        .filter(|line| line.contains(|c: char| c.is_ascii_digit()))
        .last();
    let separator = separator(last.unwrap_or(""));
    let mut rows: Vec<Vec<f64>> = Vec::new();
    let mut first_decimal_mark = None;
    let mut labelled = None;
    for (line, text) in lines() {
        let mut cells = cells(text, separator);
        let numeric = |cell: &String| number(cell).is_some();
        if cells.is_empty() || (rows.is_empty() && !cells.iter().any(numeric) && is_words(&cells)) {
            continue;
        }
        let has_label = cells.len() > 1
            && !numeric(&cells[0])
            && (cells[0].is_empty() || is_words(&cells[..1]));
        let first_label = labelled.get_or_insert(has_label.then(|| (line, cells[0].clone())));
        match (&*first_label, has_label) {
            (Some(_), true) => drop(cells.remove(0)),
            (Some((line, cell)), false) => return Err(not_a_number(*line, 1, cell)),
            (None, _) => {}
        }
        let mut row = Vec::with_capacity(cells.len());
        for (column, cell) in (1..).zip(&cells) {
            row.push(number(cell).ok_or_else(|| not_a_number(line, column, cell))?);
            if let Some(mark) = cell.chars().find(|c| matches!(c, '.' | ',')) {
                ensure!(
                    *first_decimal_mark.get_or_insert(mark) == mark,
                    "line {line}: '{cell}' is ambiguous, for the file uses both '.' and ',' in numbers; use one decimal mark and no thousands separator"
                );
            }
        }
        let width = rows.first().map_or(row.len(), Vec::len);
        ensure!(
            row.len() == width,
            "line {line} has {} numbers where the first row has {width}; with decimal commas, separate the columns by semicolons",
            row.len()
        );
        rows.push(row);
    }
    ensure!(!rows.is_empty(), "holds no row of numbers");
    Ok(rows)
}

/// A spreadsheet's `#DIV/0!` or `####` is a number gone wrong, and no comment.
fn is_comment(line: &str) -> bool {
    let first = line.trim().split([',', ';', '\t']).next().unwrap_or_default();
    let is_error = first == "#N/A"
        || (first.ends_with(['!', '?']) && !first.contains(' '))
        || (first.starts_with("###") && first != line.trim());
    first.starts_with('#') && !is_error
}

fn not_a_number(line: usize, column: usize, cell: &str) -> Error {
    Error::input(format!(
        "line {line}, column {column}: '{}' is not a finite number",
        printable(cell)
    ))
}

/// Whether cells are a title or a label, rather than numbers gone wrong.
fn is_words(cells: &[String]) -> bool {
    let word = |cell: &String| {
        cell.parse::<f64>().is_err() && !cell.starts_with('#') && cell.contains(char::is_alphabetic)
    };
    cells.iter().any(word)
}

fn separator(row: &str) -> char {
    let spaced = row.split_whitespace().count() > 1
        && row
            .split_whitespace()
            .all(|word| !word.ends_with(',') && !word.starts_with(',') && number(word).is_some());
    let found = [';', '\t', '|'].into_iter().find(|&c| row.trim().contains(c));
    found.unwrap_or(if spaced { ' ' } else { ',' })
}

fn cells(line: &str, separator: char) -> Vec<String> {
    let mut cells = vec![String::new()];
    let mut quoted = false;
    for c in line.chars() {
        match (c, cells.last_mut()) {
            ('"', _) => quoted = !quoted,
            (_, Some(cell)) if quoted || c != separator => cell.push(c),
            _ => cells.push(String::new()),
        }
    }
    let mut cells: Vec<String> = cells.iter().map(|cell| cell.trim().to_owned()).collect();
    if separator == ' ' {
        // A title such as "Mix 2" must not be split into a label and a number.
        cells.retain(|cell| !cell.is_empty());
        if cells.first().is_some_and(|cell| number(cell).is_none()) {
            return vec![line.trim().to_owned()];
        }
    }
    while cells.last().is_some_and(String::is_empty) {
        cells.pop();
    }
    cells
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_dialect_gives_the_same_numbers() {
        for text in [
            "1,0.5\n-0.25,0",
            "Downmix, take two\n\n1;0,5;\n;;\n-0,25;0;\n",
            "sep=;\n;L;R\nL;1;0,5\nR;\u{2212}0,25;0",
            "\"1\",\"0,5\"\n\"-0,25\",\"0\"",
            "Mix 2\n1  0,5\n-0,25 0",
            "# note\n1\t5E-1\n-.25\t0",
            "1, 0.5\n-0.25, 0",
        ] {
            assert_eq!(parse(text).unwrap(), [[1.0, 0.5], [-0.25, 0.0]], "{text}");
        }
    }

    #[test]
    fn what_is_ambiguous_or_mistyped_names_its_line() {
        for (text, expected) in [
            ("1;0.5\n1,000;0", "line 2: '1,000' is ambiguous"),
            ("1,0,5\n0,1", "line 2 has 2 numbers"),
            ("O.5,1\n0,1", "line 1, column 1: 'O.5'"),
            ("nan,nan\n0,1", "line 1, column 1: 'nan'"),
            ("#DIV/0!,1\n0,1", "line 1, column 1: '#DIV/0!'"),
            ("1,,0\n0,1,0", "line 1, column 2"),
        ] {
            let error = parse(text).unwrap_err().to_string();
            assert!(error.starts_with(expected), "{error}");
        }
    }
}

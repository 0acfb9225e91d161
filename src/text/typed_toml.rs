//! TOML as it is typed by hand. Repairs keep every line in place, so errors name the right one.

use crate::error::{Error, Result};
use serde::de::DeserializeOwned;

/// A parsed document, with the repaired text that its spans refer to.
pub fn parse_toml<T: DeserializeOwned>(text: &str) -> Result<(T, String)> {
    let repaired = repair(text);
    match toml::from_str(&repaired) {
        Ok(document) => Ok((document, repaired)),
        Err(error) => {
            let line = line_of(&repaired, error.span().map_or(0, |span| span.start));
            let source = super::printable(text.lines().nth(line - 1).unwrap_or(""));
            Err(Error::input(format!("line {line} ({source}): {}", error.message().trim()))
                .on_line(line))
        }
    }
}

/// The line, from 1, that holds a byte offset.
pub fn line_of(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1
}

fn repair(text: &str) -> String {
    let mut repaired = String::with_capacity(text.len());
    let mut in_title = true;
    let mut open_quote = None;
    for line in text.lines() {
        let start = line.trim_start();
        in_title &= start.starts_with('#') || !(start.starts_with('[') || line.contains('='));
        if !in_title {
            repaired += &with_decimal_point(fold_outside_strings(line, &mut open_quote));
        }
        repaired.push('\n');
    }
    repaired
}

/// Lower-cases keys and keywords, straightens typography and drops the comment.
fn fold_outside_strings(line: &str, open_quote: &mut Option<char>) -> String {
    let mut folded = String::with_capacity(line.len());
    let mut escaped = false;
    for c in line.chars() {
        match (*open_quote, c) {
            (Some(_), _) if escaped => folded.push(c),
            (Some('\u{201d}'), '\u{201d}' | '\u{201c}') => {
                *open_quote = None;
                folded.push('"');
            }
            (Some(quote), _) => {
                *open_quote = (c != quote).then_some(quote);
                folded.push(c);
            }
            (None, '#') => break,
            (None, '"' | '\'') => {
                *open_quote = Some(c);
                folded.push(c);
            }
            (None, '\u{201c}' | '\u{201e}') => {
                *open_quote = Some('\u{201d}');
                folded.push('"');
            }
            (None, '\u{2212}' | '\u{2013}') => folded.push('-'),
            (None, _) if c.is_whitespace() => folded.push(' '),
            (None, _) => folded.push(c.to_ascii_lowercase()),
        }
        escaped = !escaped && c == '\\' && *open_quote == Some('"');
    }
    folded
}

/// `azimuth = 22,5;` can mean one thing only. Inside a list a comma stays a separator.
fn with_decimal_point(line: String) -> String {
    let line = line.trim_end().trim_end_matches(';');
    match line.split_once('=') {
        Some((key, value)) if !value.ends_with(',') && super::number(value).is_some() => {
            format!("{key}={}", value.replace(',', "."))
        }
        _ => line.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loose_typing_gives_the_same_table_and_leaves_strings_alone() {
        let loose = "My room\n\nNAME = \"A#, \\\"B\"\nAzimuth = \u{2212}22,5; # left\nLFE = TRUE\nlist = [1,5]";
        let strict = "name = \"A#, \\\"B\"\nazimuth = -22.5\nlfe = true\nlist = [1, 5]";
        assert_eq!(parse_toml::<toml::Table>(loose).unwrap().0, strict.parse().unwrap());
    }

    #[test]
    fn an_error_names_the_line_as_typed() {
        let error = parse_toml::<toml::Table>("title\na = 1\nB = one").unwrap_err().to_string();
        assert!(error.starts_with("line 3 (B = one)"), "{error}");
    }
}

//! TOML as it is typed by hand. Repairs keep every line in place, so errors name the right one.

use super::Bulk;
use crate::error::{Error, Result, ensure};
use crate::limits;
use serde::de::DeserializeOwned;

/// What must be known of a kind of file before it is parsed.
pub struct Schema {
    /// The keys at its top that change a result. A line about one of them is no title.
    pub keys: &'static [&'static str],
    /// The plain words that those keys take as values.
    pub choices: &'static [&'static str],
    /// The name of its `[[list]]` with one entry for each channel, if it has one.
    pub channel_list: Option<&'static str>,
    pub bulk: Bulk,
}

impl Schema {
    fn check_size(&self, text: &str) -> Result<()> {
        if let Some(name) = self.channel_list {
            let headers = text.lines().filter_map(|line| line.trim_start().strip_prefix("[["));
            let count = headers
                .filter(|header| header.trim_start().starts_with(name) && !header.contains('.'))
                .count();
            ensure!(
                count <= limits::CHANNELS,
                "{count} {name}s are more than the limit of {}",
                limits::CHANNELS
            );
        }
        self.bulk.check(text)
    }

    /// Whether a line with no `=` is a setting all the same, such as `preset: "coherent"`.
    fn is_mistyped_key(&self, line: &str) -> bool {
        let line = line.split('#').next().unwrap_or_default().trim();
        let end = line.find(|c: char| !(c.is_alphanumeric() || c == '_')).unwrap_or(line.len());
        let (word, rest) = (line[..end].to_lowercase(), line[end..].trim_start());
        let has_colon = rest.starts_with(':');
        let value = rest.trim_start_matches([':', '-', '>', ' ']);
        if self.keys.contains(&word.as_str()) {
            // "Initial settings" is a title, and "initial start.json" is not.
            let is_one_value = !value.contains(' ') && !value.chars().all(char::is_alphabetic);
            let is_choice = super::nearest(value, self.choices.iter().copied()).is_some();
            return has_colon || is_one_value || is_choice || value.starts_with('"');
        }
        // A key may be misspelt as well.
        super::nearest(&word, self.keys.iter().copied()).is_some()
            && (has_colon || value.starts_with(['"', '\'', '[']))
    }
}

/// A parsed document, with the repaired text that its spans refer to.
pub fn parse_toml<T: DeserializeOwned>(text: &str, schema: &Schema) -> Result<(T, String)> {
    let repaired = repair(text, schema);
    schema.check_size(&repaired)?;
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

fn repair(text: &str, schema: &Schema) -> String {
    let mut repaired = String::with_capacity(text.len());
    let mut in_title = true;
    let mut open_quote = None;
    for line in text.lines() {
        let start = line.trim_start();
        let is_content = start.starts_with('[') || line.contains('=');
        in_title =
            in_title && (start.starts_with('#') || !(is_content || schema.is_mistyped_key(line)));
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

    const ANY: Schema = Schema { keys: &[], choices: &[], channel_list: None, bulk: Bulk::USUAL };

    #[test]
    fn loose_typing_gives_the_same_table_and_leaves_strings_alone() {
        let loose = "My room\n\nNAME = \"A#, \\\"B\"\nAzimuth = \u{2212}22,5; # left\nLFE = TRUE\nlist = [1,5]";
        let strict = "name = \"A#, \\\"B\"\nazimuth = -22.5\nlfe = true\nlist = [1, 5]";
        assert_eq!(parse_toml::<toml::Table>(loose, &ANY).unwrap().0, strict.parse().unwrap());
    }

    #[test]
    fn an_error_names_the_line_as_typed() {
        let error =
            parse_toml::<toml::Table>("title\na = 1\nB = one", &ANY).unwrap_err().to_string();
        assert!(error.starts_with("line 3 (B = one)"), "{error}");
    }
}

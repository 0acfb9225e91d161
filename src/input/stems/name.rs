//! The words of a file's or a track's name, and those of them that may say which channel it is.

use crate::spatial::ChannelName;
use std::ops::Range;

/// As in `Left Top Rear Surround`.
const MOST_LABEL_WORDS: usize = 4;
/// Longer numbers are dates and rates.
const MOST_TRACK_DIGITS: usize = 3;
/// These go with the number beside them, as in Pro Tools' `Take.A1`.
const COUNTING_WORDS: [&str; 7] = ["a", "ch", "chan", "channel", "tr", "trk", "track"];

/// A name, cut into words at separators, at capitals and around digits.
#[derive(Debug, Clone)]
pub struct Name {
    text: String,
    /// The bytes of each word.
    words: Vec<Range<usize>>,
}

/// A track number, or a range of them such as `09-16`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Tracks {
    pub first: usize,
    pub last: usize,
    pub is_range: bool,
    words: Range<usize>,
}

/// One way to read a name: the words that are taken for its label, and for its track number.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Marks {
    pub label: Option<Range<usize>>,
    pub tracks: Option<Tracks>,
}

impl Name {
    pub fn new(text: &str) -> Self {
        let is_in_word = |c: char| c.is_alphanumeric() || matches!(c, '\'' | '’');
        let mut words: Vec<Range<usize>> = Vec::new();
        let mut before = ' ';
        for (at, c) in text.char_indices() {
            let goes_on = is_in_word(before)
                && before.is_ascii_digit() == c.is_ascii_digit()
                && !(before.is_lowercase() && c.is_uppercase());
            match words.last_mut() {
                _ if !is_in_word(c) => {}
                Some(word) if goes_on => word.end = at + c.len_utf8(),
                _ => words.push(at..at + c.len_utf8()),
            }
            before = c;
        }
        Self { text: text.to_owned(), words }
    }

    /// Some words, with what stands between them.
    pub fn part(&self, words: &Range<usize>) -> &str {
        &self.text[self.words[words.start].start..self.words[words.end - 1].end]
    }

    fn word(&self, index: usize) -> &str {
        &self.text[self.words[index].clone()]
    }

    /// Every run of words that is a channel's name or one of `own_labels`, by where it ends, the
    /// shortest first.
    pub fn labels(&self, own_labels: &[String]) -> Vec<Range<usize>> {
        let mut found = Vec::new();
        for end in 1..=self.words.len() {
            for start in (end.saturating_sub(MOST_LABEL_WORDS)..end).rev() {
                let text = self.part(&(start..end));
                let is_own = own_labels.iter().any(|own| own.eq_ignore_ascii_case(text));
                if is_own || ChannelName::is_label(text) {
                    found.push(start..end);
                }
            }
        }
        found
    }

    /// The words after the last dot, where our own sets have their labels.
    pub fn after_last_dot(&self) -> Option<Range<usize>> {
        let dot = self.text.rfind('.')?;
        Some(self.words.iter().position(|word| word.start > dot)?..self.words.len())
    }

    /// Every number, and every pair of numbers, that may count tracks.
    pub fn tracks(&self) -> Vec<Tracks> {
        let number = |index: usize| {
            let word = self.text.get(self.words.get(index)?.clone())?;
            word.parse::<usize>().ok().filter(|_| word.len() <= MOST_TRACK_DIGITS)
        };
        let mut found = Vec::new();
        for index in 0..self.words.len() {
            let Some(first) = number(index) else { continue };
            let words = self.with_counting_words(index..index + 1);
            found.push(Tracks { first, last: first, is_range: false, words });
            if let Some(last) = number(index + 1).filter(|&last| last >= first) {
                let words = self.with_counting_words(index..index + 2);
                found.push(Tracks { first, last, is_range: true, words });
            }
        }
        found
    }

    fn with_counting_words(&self, mut words: Range<usize>) -> Range<usize> {
        let counts = |index| COUNTING_WORDS.contains(&self.word(index).to_lowercase().as_str());
        if words.start > 1 && counts(words.start - 1) {
            words.start -= 1;
        }
        if words.end < self.words.len() && self.word(words.end).eq_ignore_ascii_case("ch") {
            words.end += 1;
        }
        words
    }

    /// Each label alone, each label with each number beside it, and each number alone.
    pub fn readings(&self, own_labels: &[String]) -> Vec<Marks> {
        let (mut readings, numbers) = (Vec::new(), self.tracks());
        for label in self.labels(own_labels) {
            readings.push(Marks { label: Some(label.clone()), tracks: None });
            for tracks in numbers.iter().filter(|tracks| !tracks.is_range) {
                if tracks.words.end <= label.start || tracks.words.start >= label.end {
                    readings
                        .push(Marks { label: Some(label.clone()), tracks: Some(tracks.clone()) });
                }
            }
        }
        readings.extend(numbers.into_iter().map(|own| Marks { label: None, tracks: Some(own) }));
        readings
    }

    /// The words, with `*` for the label and `#` or `##` for the tracks. A set shares one pattern.
    pub fn pattern(&self, marks: &Marks) -> Vec<&str> {
        let mut pattern = Vec::new();
        for index in 0..self.words.len() {
            let tracks = marks.tracks.as_ref().filter(|tracks| tracks.words.contains(&index));
            let word = match tracks {
                _ if marks.label.as_ref().is_some_and(|label| label.contains(&index)) => "*",
                Some(tracks) if tracks.is_range => "##",
                Some(_) => "#",
                None => self.word(index),
            };
            if pattern.last() != Some(&word) || !word.starts_with(['*', '#']) {
                pattern.push(word);
            }
        }
        pattern
    }

    /// What stands in place of the label, if the rest fits `pattern` in any letter case.
    pub fn in_place_of_label(&self, pattern: &[&str]) -> Option<&str> {
        let at = pattern.iter().position(|word| *word == "*")?;
        let (before, after) = (&pattern[..at], &pattern[at + 1..]);
        let end = self.words.len().checked_sub(after.len()).filter(|&end| end > at)?;
        let fits = |(index, wanted): (usize, &&str)| match *wanted {
            "#" => self.word(index).parse::<usize>().is_ok(),
            _ => self.word(index).eq_ignore_ascii_case(wanted),
        };
        ((0..).zip(before).all(fits) && (end..).zip(after).all(fits)).then(|| self.part(&(at..end)))
    }

    /// The name of the set: this one without its marks, and without a separator for each.
    pub fn without(&self, marks: &Marks) -> String {
        let tracks = marks.tracks.as_ref().map(|tracks| &tracks.words);
        let mut cuts: Vec<&Range<usize>> = marks.label.iter().chain(tracks).collect();
        cuts.sort_by_key(|words| std::cmp::Reverse(words.start));
        let mut text = self.text.clone();
        for words in cuts {
            let (start, end) = (self.words[words.start].start, self.words[words.end - 1].end);
            let (before, after) = (&text[..start], text.get(end..).unwrap_or_default());
            text = joined(before, after);
        }
        text
    }
}

/// What stood on either side of a mark, with one separator at most between them.
fn joined(before: &str, after: &str) -> String {
    const SEPARATORS: [char; 4] = ['.', '_', ' ', '-'];
    let (before, after) = match (before.strip_suffix(['(', '[']), after.strip_prefix([')', ']'])) {
        (Some(before), Some(after)) => (before, after),
        _ => (before, after),
    };
    let start = before.trim_end_matches(SEPARATORS);
    if start.is_empty() {
        after.trim_start_matches(SEPARATORS).to_owned()
    } else if after.starts_with(char::is_alphanumeric) {
        format!("{before}{after}")
    } else {
        format!("{start}{after}")
    }
}

/// The label in each of some names: where they differ from each other, or else the last that it has.
pub fn labels_of(names: &[impl AsRef<str>], own_labels: &[String]) -> Vec<Option<String>> {
    let names: Vec<Name> = names.iter().map(|name| Name::new(name.as_ref())).collect();
    let readings: Vec<Vec<Marks>> = names.iter().map(|name| name.readings(own_labels)).collect();
    let label_by = |index: usize, pattern: &[&str]| {
        let marks = readings[index].iter().find(|marks| names[index].pattern(marks) == pattern)?;
        Some(names[index].part(marks.label.as_ref()?).to_owned())
    };
    let mut shares_a_word = false;
    for marks in readings.first().into_iter().flatten().rev() {
        let pattern = names[0].pattern(marks);
        let labels: Option<Vec<String>> =
            (0..names.len()).map(|index| label_by(index, &pattern)).collect();
        let Some(labels) = labels else { continue };
        if names.len() == 1 || labels.iter().any(|label| *label != labels[0]) {
            return labels.into_iter().map(Some).collect();
        }
        shares_a_word = true;
    }
    // A word that every name has, like the `C` of `Roll C_1`, tells no channel from another.
    if shares_a_word {
        return vec![None; names.len()];
    }
    names.iter().map(|name| Some(name.part(name.labels(own_labels).last()?).to_owned())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_are_found_where_names_differ() {
        for (names, expected) in [
            ("Mix_L_24fps,Mix_Ls_24fps", "L,Ls"),
            ("Mix Left,Mix Left Surround", "Left,Left Surround"),
            ("Side C 01 Lf,Side C 02 Rf", "Lf,Rf"),
            ("MixL,MixLFE", "L,LFE"),
            ("a.M+030,a.U-110", "M+030,U-110"),
            ("Roll C_1,Roll C_2", "?,?"),
            ("5.1 Ls,2.0 L,Boom", "Ls,L,?"),
        ] {
            let labels = labels_of(&names.split(',').collect::<Vec<_>>(), &[]);
            let labels: Vec<&str> =
                labels.iter().map(|own| own.as_deref().unwrap_or("?")).collect();
            assert_eq!(labels.join(","), expected, "{names}");
        }
    }

    #[test]
    fn a_set_is_named_by_what_is_left() {
        for (text, reading, expected) in [
            ("Mix_L_24fps", 0, "Mix_24fps"),
            ("Mix_01_L", 1, "Mix"),
            ("01 - Mix (L)", 1, "Mix"),
            ("Take.A1", 0, "Take"),
            ("hoa_01-08ch", 1, "hoa"),
        ] {
            let name = Name::new(text);
            assert_eq!(name.without(&name.readings(&[])[reading]), expected);
        }
    }
}

//! Single names and numbers from a user.

use crate::error::{Error, Result};
use crate::limits;

/// A name from a file, made safe to print: bounded, and free of control characters.
pub fn printable(name: &str) -> String {
    let visible = name.trim().chars().map(|c| if c.is_control() { '?' } else { c });
    visible.take(limits::NAME_CHARS).collect()
}

/// A finite number, also with a decimal comma or a typographic minus.
pub fn number(word: &str) -> Option<f64> {
    let plain = word.trim().replace(',', ".").replace(['\u{2212}', '\u{2013}'], "-");
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

/// As [`number`], where anything else is an error.
pub fn needed_number(word: &str) -> Result<f64> {
    number(word).ok_or_else(|| Error::input(format!("'{}' is not a number", printable(word))))
}

/// Words that must all be numbers.
pub fn numbers(words: &[&str]) -> Result<Vec<f64>> {
    words.iter().map(|word| needed_number(word)).collect()
}

/// Looks a word up in a table of choices, in any letter case.
pub fn choose<T: Copy>(word: &str, what: &str, choices: &[(&str, T)]) -> Result<T> {
    let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(word.trim()));
    found.map(|&(_, choice)| choice).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|&(name, _)| name).collect();
        Error::usage(format!(
            "unknown {what} '{}'; choose from {}",
            printable(word),
            names.join(", ")
        ))
    })
}

/// Gives a fieldless enum the names that the command line and JSON use for it.
macro_rules! named_choices {
    ($type:ty, $what:literal, { $($name:literal => $variant:ident),+ $(,)? }) => {
        impl std::str::FromStr for $type {
            type Err = $crate::error::Error;
            fn from_str(word: &str) -> $crate::error::Result<Self> {
                $crate::text::choose(word, $what, &[$(($name, Self::$variant)),+])
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(match self { $(Self::$variant => $name),+ })
            }
        }

        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
                to.collect_str(self)
            }
        }
    };
}
pub(crate) use named_choices;

/// A list in words: `a, b or c`.
pub fn either(items: &[impl AsRef<str>]) -> String {
    let items: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} or {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// The choice that a word is a slip of the hand away from, if there is one.
pub fn nearest<'a>(word: &str, choices: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let most_slips = (word.chars().count() / 3).min(2);
    let slips = |choice: &&str| strsim::osa_distance(&word, choice);
    choices.into_iter().min_by_key(slips).filter(|choice| slips(choice) <= most_slips)
}

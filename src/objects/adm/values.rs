//! The values that ADM writes as text.

use crate::error::{Error, Result, ensure};
use crate::text::{printable, xml::Element};

pub fn number(text: &str, what: &str) -> Result<f64> {
    let value = text.trim_ascii().parse().ok().filter(|value: &f64| value.abs() <= 1e9);
    value.ok_or_else(|| Error::input(format!("{what} '{}' is not a number", printable(text))))
}

/// Seconds from `hh:mm:ss.fffff`, `hh:mm:ss.nnnnnSrrrrr`, `nnnnnSrrrrr` or plain seconds.
pub fn time(element: &Element, attribute: &str) -> Result<Option<f64>> {
    let Some(text) = element.attribute(attribute) else { return Ok(None) };
    let parse = || {
        // Nearly every time has this form, and there are two in each of millions of blocks.
        if let &[h1, h2, b':', m1, m2, b':', ..] = text.as_bytes()
            && [h1, h2, m1, m2].iter().all(u8::is_ascii_digit)
            && let Ok(seconds @ 0.0..1e6) = text[6..].parse::<f64>()
        {
            let [hours, minutes] = [[h1, h2], [m1, m2]]
                .map(|[tens, ones]| f64::from(10 * (tens - b'0') + ones - b'0'));
            return Some(60.0 * (60.0 * hours + minutes) + seconds);
        }
        let (clock, fraction) = match text.split_once('S') {
            Some((count, rate)) => {
                let (clock, count) = count.split_once('.').unwrap_or(("0", count));
                (clock, count.parse::<f64>().ok()? / rate.parse::<f64>().ok()?)
            }
            None => (text, 0.0),
        };
        let seconds = clock
            .split(':')
            .try_fold(0.0, |sum, part| Some(60.0 * sum + part.parse::<f64>().ok()?))?
            + fraction;
        (0.0..1e9).contains(&seconds).then_some(seconds)
    };
    parse()
        .map(Some)
        .ok_or_else(|| Error::input(format!("{attribute} '{}' is not a time", printable(text))))
}

pub fn flag(element: &Element, name: &str) -> bool {
    element.child(name).is_some_and(is_set)
}

pub fn is_set(flag: &Element) -> bool {
    matches!(flag.text.trim(), "1" | "true")
}

/// The number in an attribute, if the element has it.
pub fn attribute(element: &Element, name: &str) -> Result<Option<f64>> {
    element.attribute(name).map(|text| number(text, name)).transpose()
}

/// A `gain` element, as a ratio.
pub fn gain(gain: &Element) -> Result<f64> {
    let ratio = match gain.attribute("gainUnit") {
        Some("dB") if gain.text.trim().eq_ignore_ascii_case("-inf") => 0.0,
        Some("dB") => crate::spatial::db_to_gain(number(&gain.text, "gain")?),
        _ => number(&gain.text, "gain")?,
    };
    ensure!(ratio.abs() <= 1e3, "a gain of {ratio} is past the limit of 1000");
    Ok(ratio)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_writing_a_time_is_read() {
        let read = |text: &str| {
            let mut element = Element::default();
            element.attributes.push(("t".into(), text.into()));
            time(&element, "t")
        };
        for (text, seconds) in [
            ("01:02:03.50000", 3723.5),
            ("00:00:01.12000S48000", 1.25),
            ("96000S48000", 2.0),
            ("0.005", 0.005),
        ] {
            assert_eq!(read(text).unwrap(), Some(seconds));
        }
        assert!(read("soon").is_err() && read("1S0").is_err() && read("-1").is_err());
    }
}

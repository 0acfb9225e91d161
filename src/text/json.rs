//! JSON, and the version that each of our stored formats carries.

use crate::error::{Error, Result, ensure};

/// Parses JSON with every key in lower case, so that look-ups ignore letter case.
pub fn parse_json(text: &str) -> Result<serde_json::Value> {
    use serde_json::Value;
    fn lower(value: Value) -> Value {
        match value {
            Value::Object(map) => {
                map.into_iter().map(|(k, v)| (k.to_lowercase(), lower(v))).collect()
            }
            Value::Array(items) => items.into_iter().map(lower).collect(),
            Value::Number(number) => number.as_f64().map_or(Value::Number(number), whole_or_float),
            other => other,
        }
    }
    super::Bulk::USUAL.check(text)?;
    serde_json::from_str(text).map(lower).map_err(|e| Error::input(format!("not valid JSON: {e}")))
}

/// Some writers give a channel number as 3.0, which must still read as an integer.
pub(super) fn whole_or_float(number: f64) -> serde_json::Value {
    if number.fract() == 0.0 && number.abs() < 1e15 {
        (number as i64).into()
    } else {
        number.into()
    }
}

/// Refuses a stored file whose format version this release does not know.
pub fn check_version(found: Option<u32>, what: &str) -> Result<()> {
    let version = found.unwrap_or(1);
    ensure!(
        version == 1,
        "{what} version {version} is unknown; this release reads version 1, so upgrade usat-render"
    );
    Ok(())
}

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
            // Some writers give a channel number as 3.0.
            Value::Number(number) => match number.as_f64() {
                Some(float) if float.fract() == 0.0 && float.abs() < 1e15 => (float as i64).into(),
                _ => Value::Number(number),
            },
            other => other,
        }
    }
    serde_json::from_str(text).map(lower).map_err(|e| Error::input(format!("not valid JSON: {e}")))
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

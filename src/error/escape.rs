//! Keeps the names in a message from steering a terminal.

/// Text with each control character spelled out, so that it cannot steer a terminal.
pub fn escaped(text: impl std::fmt::Display) -> String {
    let mut plain = String::new();
    for c in text.to_string().chars() {
        if c.is_control() {
            plain += &format!("\\u{:04x}", u32::from(c));
        } else {
            plain.push(c);
        }
    }
    plain
}

//! Refuses a TOML or JSON text that is too bulky, before a parser builds it at 70 times its size.

use crate::error::{Result, ensure};
use crate::limits;

/// How much one kind of file may hold.
#[derive(Clone, Copy)]
pub struct Bulk {
    /// Tables or objects, in all.
    pub tables: usize,
    /// Items in any one list, or keys in any one table.
    pub items: usize,
}

impl Bulk {
    /// Enough for every file that lists speakers or directions.
    pub const USUAL: Self = Self { tables: limits::TEXT_TABLES, items: limits::TEXT_ITEMS };

    /// `text` has no comments.
    pub(super) fn check(self, text: &str) -> Result<()> {
        let mut tables = 0;
        // The items so far in each open bracket, after those of the current TOML table.
        let mut items = vec![0];
        let mut is_line_start = true;
        for byte in outside_strings(text) {
            let is_header = byte == b'[' && is_line_start && items.len() == 1;
            if is_header {
                items[0] = 0;
            }
            tables += usize::from(is_header || byte == b'{');
            match (byte, items.as_mut_slice()) {
                (b'[' | b'{', _) => items.push(0),
                (b']' | b'}', [_, _, ..]) => drop(items.pop()),
                (b'=', [count]) | (b',', [.., count]) => *count += 1,
                _ => {}
            }
            is_line_start = byte == b'\n' || (is_line_start && byte.is_ascii_whitespace());
            ensure!(tables <= self.tables, "more entries than the limit of {}", self.tables);
            ensure!(
                items.len().max(items[items.len() - 1]) <= self.items,
                "a list or table is longer than the limit of {}",
                self.items
            );
        }
        Ok(())
    }
}

fn outside_strings(text: &str) -> impl Iterator<Item = u8> {
    let (mut open_quote, mut is_escaped) = (None, false);
    text.bytes().filter(move |&byte| {
        let Some(quote) = open_quote else {
            open_quote = matches!(byte, b'"' | b'\'').then_some(byte);
            return open_quote.is_none();
        };
        if byte == quote && !is_escaped {
            open_quote = None;
        }
        is_escaped = !is_escaped && byte == b'\\' && quote == b'"';
        false
    })
}

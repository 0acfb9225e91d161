//! The layouts in `layouts/`, embedded in the binary.

use super::{Layout, SpeakerEntry};
use std::sync::OnceLock;

macro_rules! embedded {
    ($($name:literal),+ $(,)?) => {
        [$(($name, include_str!(concat!("../../../layouts/", $name, ".toml")))),+]
    };
}

#[rustfmt::skip]
const FILES: &[(&str, &str)] = &embedded![
    "mono", "stereo", "2.1", "3.0", "3.1", "quad", "5.0", "5.1", "6.1", "7.0", "7.1", "9.0",
    "9.1", "3.0.2", "3.1.2", "5.0.2", "5.1.2", "5.0.4", "5.1.4", "7.0.2", "7.1.2", "7.0.4",
    "7.1.4", "7.0.6", "7.1.6", "9.0.4", "9.1.4", "9.0.6", "9.1.6", "0+2+0", "0+5+0", "2+5+0",
    "4+5+0", "4+5+1", "3+7+0", "4+9+0", "9+10+3", "0+7+0", "4+7+0", "3.0.1-irr", "3.1.1-irr",
    "7.0.4-paper", "7.1.4-paper"
];

const ALIASES: [(&str, &str); 3] = [("1.0", "mono"), ("2.0", "stereo"), ("22.2", "9+10+3")];

/// Names for one system whose nominal angles differ.
pub const SAME_SYSTEMS: [(&str, &str); 2] = [("5.1.4", "4+5+0"), ("7.1.4", "4+7+0")];

#[derive(serde::Deserialize)]
struct EmbeddedFile {
    name: String,
    #[serde(default)]
    description: String,
    speaker: Vec<SpeakerEntry>,
}

fn parse(text: &str) -> Option<Layout> {
    let file: EmbeddedFile = toml::from_str(text).ok()?;
    let channels = file.speaker.iter().enumerate().map(|(index, entry)| entry.channel(index).ok());
    let layout = Layout::new(&file.name, channels.collect::<Option<_>>()?).ok()?;
    Some(Layout { description: file.description, ..layout })
}

/// Each file is parsed when it is first needed, for a short render needs few of them.
fn parsed(index: usize) -> &'static Layout {
    static PARSED: [OnceLock<Layout>; FILES.len()] = [const { OnceLock::new() }; FILES.len()];
    let (_, text) = FILES[index];
    PARSED[index].get_or_init(|| parse(text).expect("the tests parse every embedded layout"))
}

/// Every built-in layout.
pub fn all() -> impl Iterator<Item = &'static Layout> {
    (0..FILES.len()).map(parsed)
}

/// The layouts that a standard or the trade defines, without the paper's own rooms.
pub fn regular() -> impl Iterator<Item = &'static Layout> {
    all().filter(|layout| !layout.name.contains('-'))
}

/// The layout of a name or an alias, in any letter case.
pub fn find(name: &str) -> Option<&'static Layout> {
    let name = ALIASES.iter().find(|(alias, _)| *alias == name).map_or(name, |(_, name)| name);
    FILES.iter().position(|(own, _)| own.eq_ignore_ascii_case(name)).map(parsed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_file_is_embedded_under_its_own_name() {
        let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/layouts")).unwrap();
        assert_eq!(folder.count(), FILES.len());
        assert!(FILES.iter().all(|(name, _)| find(name).unwrap().name == *name));
    }

    #[test]
    fn each_layout_without_lfe_has_a_twin_with_it_fourth() {
        for layout in all().filter(|layout| layout.name.contains(".0")) {
            let mut twin = find(&layout.name.replacen(".0", ".1", 1)).unwrap().clone();
            assert_eq!(twin.channels.remove(3).label, "LFE");
            assert_eq!(twin.channels, layout.channels);
        }
    }
}

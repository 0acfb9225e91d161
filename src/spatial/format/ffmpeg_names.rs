//! ffmpeg's names for layouts, which its users also type here.

use super::{Layout, Role};

/// Those that are not built in under the same name, with their channels as ffmpeg orders them.
#[rustfmt::skip]
const LAYOUTS: [(&str, &str); 22] = [
    ("downmix", "FL FR"), ("3.0(back)", "FL FR BC"), ("4.0", "FL FR FC BC"),
    ("4.1", "FL FR FC LFE BC"), ("quad(side)", "FL FR SL SR"), ("5.0(side)", "FL FR FC SL SR"),
    ("5.1(side)", "FL FR FC LFE SL SR"), ("5.0(back)", "FL FR FC BL BR"),
    ("5.1(back)", "FL FR FC LFE BL BR"), ("6.0", "FL FR FC BC SL SR"),
    ("6.0(front)", "FL FR FLC FRC SL SR"), ("hexagonal", "FL FR FC BL BR BC"),
    ("6.1(back)", "FL FR FC LFE BL BR BC"), ("6.1(front)", "FL FR LFE FLC FRC SL SR"),
    ("7.0(front)", "FL FR FC FLC FRC SL SR"), ("7.1(wide)", "FL FR FC LFE BL BR FLC FRC"),
    ("7.1(wide-side)", "FL FR FC LFE FLC FRC SL SR"), ("5.1.2(back)", "FL FR FC LFE BL BR TFL TFR"),
    ("7.1(top)", "FL FR FC LFE BL BR TFL TFR"), ("octagonal", "FL FR FC BL BR BC SL SR"),
    ("cube", "FL FR BL BR TFL TFR TBL TBR"),
    ("hexadecagonal", "FL FR FC BL BR BC SL SR TFL TFC TFR TBL TBC TBR WL WR"),
];

pub fn all() -> impl Iterator<Item = &'static str> {
    LAYOUTS.iter().map(|&(name, _)| name)
}

/// The layout of a name in lower case, or of a list such as `fl+fr+lfe`.
pub fn layout(name: &str) -> Option<Layout> {
    let labels: Vec<&str> = match LAYOUTS.iter().find(|(own, _)| *own == name) {
        Some((_, channels)) => channels.split(' ').collect(),
        None if name.contains('+') => name.split('+').collect(),
        None => return None,
    };
    Layout::from_roles(&Role::of_set(&labels)?)
}

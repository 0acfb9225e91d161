//! Speakers named in words: `Left Surround`, `rear_right`, `TopFrontLeft`.

use super::Role::{self, *};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Word {
    Above,
    Below,
    Front,
    Middle,
    Side,
    Rear,
    Wide,
    Surround,
    Centre,
    Left,
    Right,
    Bass,
}

/// A word stands before any other that it begins with.
#[rustfmt::skip]
const WORDS: [(&str, Word); 34] = [
    ("lowfrequencyeffects", Word::Bass), ("lowfrequency", Word::Bass), ("subwoofer", Word::Bass),
    ("left", Word::Left), ("right", Word::Right), ("centre", Word::Centre), ("center", Word::Centre),
    ("front", Word::Front), ("middle", Word::Middle), ("mid", Word::Middle), ("side", Word::Side),
    ("rear", Word::Rear), ("back", Word::Rear), ("wide", Word::Wide), ("surround", Word::Surround),
    ("surr", Word::Surround), ("sur", Word::Surround), ("srnd", Word::Surround),
    ("top", Word::Above), ("height", Word::Above), ("high", Word::Above), ("upper", Word::Above),
    ("overhead", Word::Above), ("ceiling", Word::Above), ("bottom", Word::Below),
    ("lower", Word::Below), ("lfe", Word::Bass), ("sub", Word::Bass), ("lft", Word::Left),
    ("rgt", Word::Right), ("ctr", Word::Centre), ("l", Word::Left), ("r", Word::Right),
    ("c", Word::Centre),
];

/// The role that some words name, in any order and with any separators.
pub fn role(label: &str) -> Option<Role> {
    let mut words = split(label)?;
    words.sort();
    match words.as_slice() {
        [Word::Bass] | [Word::Bass, Word::Bass] => Some(Lfe),
        [place @ .., Word::Left] => pair(place).map(|[left, _]| left),
        [place @ .., Word::Right] => pair(place).map(|[_, right]| right),
        [place @ .., Word::Centre] => central(place),
        [Word::Surround] | [Word::Rear, Word::Surround] => Some(Cs),
        _ => None,
    }
}

fn split(label: &str) -> Option<Vec<Word>> {
    let joined = label.replace([' ', '_', '-', '.'], "").to_ascii_lowercase();
    let (mut rest, mut words) = (joined.as_str(), Vec::new());
    while !rest.is_empty() {
        let (spelling, word) = WORDS.iter().find(|(spelling, _)| rest.starts_with(spelling))?;
        words.push(*word);
        rest = &rest[spelling.len()..];
    }
    // Single letters alone, as in `LC` or `L.C`, are abbreviations or nothing.
    (joined.len() > words.len()).then_some(words)
}

fn pair(place: &[Word]) -> Option<[Role; 2]> {
    use Word::*;
    Some(match place {
        [] | [Front] => [L, R],
        [Centre] | [Front, Centre] => [Lc, Rc],
        [Wide] | [Front, Wide] => [Lw, Rw],
        [Surround] => [Ls, Rs],
        [Side | Middle] | [Side | Middle, Surround] => [Lss, Rss],
        [Rear] | [Rear, Surround] => [Lrs, Rrs],
        [Above] | [Above, Front] => [Ltf, Rtf],
        [Above, Middle | Side | Surround] => [Ltm, Rtm],
        [Above, Rear] | [Above, Rear, Surround] => [Ltr, Rtr],
        [Below] | [Below, Front] => [Lbf, Rbf],
        _ => return None,
    })
}

fn central(place: &[Word]) -> Option<Role> {
    use Word::*;
    Some(match place {
        [] | [Front] => C,
        [Rear | Surround] | [Rear, Surround] => Cs,
        [Above] | [Above, Middle] => Top,
        [Above, Front] => Ctf,
        [Above, Rear] => Ctr,
        [Below] | [Below, Front] => Cbf,
        _ => return None,
    })
}

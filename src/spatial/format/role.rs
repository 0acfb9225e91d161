//! What a speaker is for, under the many names that tools give it.

/// A customary speaker position. `Ls` and `Rs` are the surrounds of a bed that has one such pair.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    L,
    R,
    C,
    Lfe,
    Lfe2,
    Ls,
    Rs,
    Lss,
    Rss,
    Lrs,
    Rrs,
    Lw,
    Rw,
    Lc,
    Rc,
    Cs,
    Ltf,
    Rtf,
    Ltm,
    Rtm,
    Ltr,
    Rtr,
    Top,
    Ctf,
    Ctr,
    Cbf,
    Lbf,
    Rbf,
}

use Role::*;
use std::collections::HashMap;
use std::sync::LazyLock;

/// Role, usual azimuth and elevation, and names: ours first.
#[rustfmt::skip]
const ROLES: [(Role, f64, f64, &str); 28] = [
    (L, 30.0, 0.0, "L FL Left Lf M+030"),
    (R, -30.0, 0.0, "R FR Right Rf M-030"),
    (C, 0.0, 0.0, "C FC Centre Center Cntr M+000"),
    (Lfe, 0.0, 0.0, "LFE LFE1 LFEL Sub SW"),
    (Lfe2, 0.0, 0.0, "LFE2 LFER"),
    (Ls, 110.0, 0.0, "Ls M+110"),
    (Rs, -110.0, 0.0, "Rs M-110"),
    (Lss, 90.0, 0.0, "Lss SL SiL Lsd Lm M+090"),
    (Rss, -90.0, 0.0, "Rss SR SiR Rsd Rm M-090"),
    (Lrs, 135.0, 0.0, "Lrs BL RL Lsr Lb Lr Lbs Rls M+135"),
    (Rrs, -135.0, 0.0, "Rrs BR Rsr Rb Rr Rbs M-135"),
    (Lw, 60.0, 0.0, "Lw WL M+060"),
    (Rw, -60.0, 0.0, "Rw WR M-060"),
    (Lc, 15.0, 0.0, "Lc FLC M+SC"),
    (Rc, -15.0, 0.0, "Rc FRC M-SC"),
    (Cs, 180.0, 0.0, "Cs BC S M+180"),
    (Ltf, 45.0, 45.0, "Ltf TFL Tl Lh Lvh Lfh Vhl U+030 U+045"),
    (Rtf, -45.0, 45.0, "Rtf TFR Tr Rh Rvh Rfh Vhr U-030 U-045"),
    (Ltm, 90.0, 45.0, "Ltm TSL TML Lts U+090"),
    (Rtm, -90.0, 45.0, "Rtm TSR TMR Rts U-090"),
    (Ltr, 135.0, 45.0, "Ltr TBL Trl Ltb Lrh U+110 U+135"),
    (Rtr, -135.0, 45.0, "Rtr TBR Trr Rtb Rrh U-110 U-135"),
    (Top, 0.0, 90.0, "T TC Ts T+000"),
    (Ctf, 0.0, 45.0, "Ctf TFC Vhc U+000"),
    (Ctr, 180.0, 45.0, "Ctr TBC Trc U+180 UH+180"),
    (Cbf, 0.0, -30.0, "Cbf BFC B+000"),
    (Lbf, 45.0, -30.0, "Lbf BFL B+045"),
    (Rbf, -45.0, -30.0, "Rbf BFR B-045"),
];

impl Role {
    /// Recognises a label in any letter case, with or without Dolby's `RC_` in front.
    pub fn from_label(label: &str) -> Option<Self> {
        static BY_NAME: LazyLock<HashMap<String, Role>> = LazyLock::new(|| {
            let mut by_name = HashMap::new();
            for (role, .., names) in ROLES {
                by_name.extend(names.split(' ').map(|name| (name.to_ascii_lowercase(), role)));
            }
            by_name
        });
        let label = label.trim();
        BY_NAME.get(&label.strip_prefix("RC_").unwrap_or(label).to_ascii_lowercase()).copied()
    }

    pub fn label(self) -> &'static str {
        ROLES[self as usize].3.split(' ').next().unwrap_or_default()
    }

    /// The usual azimuth and elevation in degrees; an LFE has none.
    pub fn angles_deg(self) -> Option<(f64, f64)> {
        let (_, azimuth, elevation, _) = ROLES[self as usize];
        (!matches!(self, Lfe | Lfe2)).then_some((azimuth, elevation))
    }

    /// The wide for a screen speaker. A WAV mask has no bits for wides, so 9.x files use these.
    pub fn widened(self) -> Self {
        match self {
            Lc => Lw,
            Rc => Rw,
            _ => self,
        }
    }

    /// The roles of a whole set of labels, if each is known.
    pub fn of_set(labels: &[impl AsRef<str>]) -> Option<Vec<Self>> {
        let roles: Option<Vec<Self>> =
            labels.iter().map(|label| Self::from_label(label.as_ref())).collect();
        Some(Self::settle_surrounds(&roles?))
    }

    /// Settles what the surround labels of a whole set mean.
    ///
    /// A lone pair is `Ls`/`Rs` under any name. Beside sides `Ls` is the rear, beside rears the side.
    pub fn settle_surrounds(roles: &[Self]) -> Vec<Self> {
        let settle = |role: Self, [plain, side, rear]: [Self; 3]| {
            let present = [plain, side, rear].map(|role| roles.contains(&role));
            match present {
                [false, true, false] | [false, false, true] => plain,
                [true, true, false] if role == plain => rear,
                [true, false, true] if role == plain => side,
                _ => role,
            }
        };
        let settled = roles.iter().map(|&role| match role {
            Ls | Lss | Lrs => settle(role, [Ls, Lss, Lrs]),
            Rs | Rss | Rrs => settle(role, [Rs, Rss, Rrs]),
            _ => role,
        });
        settled.collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_leads_back_to_its_role() {
        for (index, (role, .., names)) in ROLES.into_iter().enumerate() {
            assert_eq!(role as usize, index);
            assert!(
                names.split(' ').all(|name| Role::from_label(&name.to_lowercase()) == Some(role)),
                "{names}"
            );
        }
    }
}

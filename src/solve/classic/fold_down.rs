//! The customary fixed fold-down: ITU-R BS.775 for the bed, heights folded into it at −3 dB.

use crate::spatial::{Layout, Role, Role::*};
use nalgebra::DMatrix;
use std::f64::consts::FRAC_1_SQRT_2 as HALF_POWER;

/// Outputs × inputs over all channels, or `None` unless both layouts have customary speakers.
pub fn itu(from: &Layout, to: &Layout) -> Option<DMatrix<f64>> {
    let (inputs, outputs) = (from.roles()?, to.standard_roles()?);
    let mut matrix = DMatrix::zeros(outputs.len(), inputs.len());
    for input in from.speaker_channels() {
        let mut pending = vec![(inputs[input], 1.0)];
        while let Some((role, gain)) = pending.pop() {
            match outputs.iter().position(|&output| output == role) {
                Some(output) => matrix[(output, input)] += gain,
                None => {
                    let (next, step) = fold(role, &outputs);
                    pending.extend(next.into_iter().map(|role| (role, gain * step)));
                }
            }
        }
    }
    Some(matrix)
}

/// Where a speaker that is missing goes next, and at what gain. Every target has L and R, or C.
fn fold(role: Role, present: &[Role]) -> (Vec<Role>, f64) {
    let on_right = role.angles_deg().is_some_and(|(azimuth, _)| azimuth < 0.0);
    let side = |left: Role, right: Role| if on_right { right } else { left };
    let (front, surround, beside, rear) =
        (side(L, R), side(Ls, Rs), side(Lss, Rss), side(Lrs, Rrs));
    let (top_front, top_side, top_rear) = (side(Ltf, Rtf), side(Ltm, Rtm), side(Ltr, Rtr));
    let has = |role: Role| present.contains(&role);
    let (next, gain): (&[Role], f64) = match role {
        C => (&[L, R], HALF_POWER),
        L | R => (&[C], HALF_POWER),
        Ls | Rs if has(beside) => (&[beside], 1.0),
        Ls | Rs => (&[front], HALF_POWER),
        Lss | Rss | Lrs | Rrs => (&[surround], 1.0),
        Lw | Rw | Lc | Rc | Lbf | Rbf => (&[front], 1.0),
        Cs => (&[Lrs, Rrs], HALF_POWER),
        Cbf => (&[C], 1.0),
        Ltf | Rtf | Ltr | Rtr if has(top_side) => (&[top_side], 1.0),
        Ltf | Rtf => (&[front], HALF_POWER),
        Ltr | Rtr => (&[rear], HALF_POWER),
        Ltm | Rtm if has(top_front) && has(top_rear) => (&[top_front, top_rear], HALF_POWER),
        Ltm | Rtm if has(top_front) => (&[top_front], 1.0),
        Ltm | Rtm => (&[beside], HALF_POWER),
        Ctf => (&[Ltf, Rtf], HALF_POWER),
        Ctr => (&[Ltr, Rtr], HALF_POWER),
        Top => (&[Ltm, Rtm], HALF_POWER),
        // A speaker with a direction that is labelled as an LFE must not vanish.
        Lfe | Lfe2 => (&[C], 1.0),
    };
    (next.to_vec(), gain)
}

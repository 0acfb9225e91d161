//! The choice of instruction set, made once at run time.

use fearless_simd::Level;
use std::sync::LazyLock;

/// The instruction sets that this processor can run, with their names, the best first.
pub fn instruction_sets() -> Vec<(&'static str, Level)> {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let sets = [
        ("avx512", best.as_avx512().map(Level::Avx512)),
        ("avx2", best.as_avx2().map(Level::Avx2)),
        ("sse4.2", best.as_sse4_2().map(Level::Sse4_2)),
        ("baseline", Some(Level::baseline())),
    ];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let sets = [("baseline", Some(best))];
    sets.into_iter().filter_map(|(name, level)| Some((name, level?))).collect()
}

/// The best instruction set, or the one that `USAT_SIMD` names if the processor has it.
pub fn instruction_set() -> Level {
    static CHOSEN: LazyLock<Level> = LazyLock::new(|| {
        let wanted = std::env::var("USAT_SIMD").unwrap_or_default();
        instruction_sets()
            .into_iter()
            .find(|(name, _)| *name == wanted)
            .map_or_else(Level::new, |(_, level)| level)
    });
    *CHOSEN
}

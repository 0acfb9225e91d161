//! The names of the cost terms, and how much each counts.

use crate::error::{Result, ensure_usage};
use crate::text::named_choices;

/// One of the paper's 14 cost terms.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Term {
    Pressure,
    RadialVelocity,
    TransverseVelocity,
    InPhaseLin,
    SymmetryLin,
    SparsityLin,
    TotalGainsLin,
    Energy,
    RadialIntensity,
    TransverseIntensity,
    InPhaseQuad,
    SymmetryQuad,
    SparsityQuad,
    TotalGainsQuad,
}

named_choices!(Term, "cost term", {
    "pressure" => Pressure,
    "radial_velocity" => RadialVelocity,
    "transverse_velocity" => TransverseVelocity,
    "in_phase_lin" => InPhaseLin,
    "symmetry_lin" => SymmetryLin,
    "sparsity_lin" => SparsityLin,
    "total_gains_lin" => TotalGainsLin,
    "energy" => Energy,
    "radial_intensity" => RadialIntensity,
    "transverse_intensity" => TransverseIntensity,
    "in_phase_quad" => InPhaseQuad,
    "symmetry_quad" => SymmetryQuad,
    "sparsity_quad" => SparsityQuad,
    "total_gains_quad" => TotalGainsQuad,
});

use Term::*;

impl Term {
    pub const ALL: [Self; 14] = [
        Pressure,
        RadialVelocity,
        TransverseVelocity,
        InPhaseLin,
        SymmetryLin,
        SparsityLin,
        TotalGainsLin,
        Energy,
        RadialIntensity,
        TransverseIntensity,
        InPhaseQuad,
        SymmetryQuad,
        SparsityQuad,
        TotalGainsQuad,
    ];

    /// Whether the term takes speaker signals to add as pressures, rather than as energies.
    pub fn is_coherent(self) -> bool {
        (self as usize) < Energy as usize
    }

    /// Checks one `name = value` pair from a flag or a file.
    pub fn with_coefficient(name: &str, value: f64) -> Result<(Self, f64)> {
        let term: Self = name.parse()?;
        ensure_usage!(
            (0.0..=1e9).contains(&value),
            "the coefficient of {term} is {value}; use a number from 0 to 1e9"
        );
        Ok((term, value))
    }
}

/// A coefficient for every term.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Coefficients([f64; Term::ALL.len()]);

impl Coefficients {
    pub fn of(values: &[(Term, f64)]) -> Self {
        Self::default().with(values)
    }

    pub fn with(mut self, values: &[(Term, f64)]) -> Self {
        values.iter().for_each(|&(term, value)| self[term] = value);
        self
    }

    /// The terms that count, with their coefficients.
    pub fn active(&self) -> impl Iterator<Item = (Term, f64)> + use<> {
        Term::ALL.into_iter().zip(self.0).filter(|&(_, value)| value != 0.0)
    }

    pub fn uses(&self, terms: &[Term]) -> bool {
        terms.iter().any(|&term| self[term] != 0.0)
    }

    pub fn only(&self, keep: impl Fn(Term) -> bool) -> Self {
        Self::of(&self.active().filter(|&(term, _)| keep(term)).collect::<Vec<_>>())
    }
}

impl std::ops::Index<Term> for Coefficients {
    type Output = f64;

    fn index(&self, term: Term) -> &f64 {
        &self.0[term as usize]
    }
}

impl std::ops::IndexMut<Term> for Coefficients {
    fn index_mut(&mut self, term: Term) -> &mut f64 {
        &mut self.0[term as usize]
    }
}

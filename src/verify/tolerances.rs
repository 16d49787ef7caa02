//! The verifier's options.

use crate::settings::{NonNegative, Positive, option_choice, option_group};

option_choice! {
    enum ProofMode {
        Auto = "auto",
        Require = "require",
        Off = "off",
    }
}

option_choice! {
    enum GlobalMode {
        Auto = "auto",
        On = "on",
        Off = "off",
    }
}

option_group! {
    /// What the verifier asks of an answer.
    struct Tolerances {
        /// The largest violation that counts as feasible, absolute.
        feas_tol: Positive = "1e-8",
        /// The largest stationarity residual that counts as optimal, relative.
        opt_tol: Positive = "1e-6",
        /// Whether to prove feasibility: within a fixed budget of work, without a budget (an unproved
        /// answer is then `limit`), or not at all.
        proof: ProofMode = "auto",
        /// Whether to prove a bound on the objective: where that needs no branching, by branch and bound
        /// for the global optimum, or not at all.
        global: GlobalMode = "auto",
        /// `global=on` stops when the bound is within this share of the objective.
        gap_rel: NonNegative = "1e-4",
        /// It also stops when the bound is within this distance of the objective.
        gap_abs: NonNegative = "1e-6",
    }
}

impl Tolerances {
    /// The least bound that is within the gap of a value of the function that is minimised.
    pub fn cutoff(&self, value: f64) -> f64 {
        /// Leaves room for the rounding of a gap that is worked out from the report.
        const MARGIN: f64 = 0.999;
        let gap = MARGIN * self.gap_abs.max(self.gap_rel * value.abs());
        (value - gap).next_up().min(value)
    }
}

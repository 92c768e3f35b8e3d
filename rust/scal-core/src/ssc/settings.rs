//! What the caller may choose.

/// The program to solve, and when to stop.
#[derive(Clone, Copy, Debug)]
pub struct Ssc {
    /// The weight of the fit against sparsity, as a multiple of the least that gives every row a
    /// coefficient.
    pub alpha: f64,
    /// Whether each row's coefficients must add up to one.
    pub affine: bool,
    /// Whether the misfit is a few large entries, rather than small noise in all of them.
    pub outliers: bool,
    /// The share of each row's absolute coefficients that is kept, largest first.
    pub mass: f64,
    /// The most ADMM iterations.
    pub max_iterations: usize,
    /// ADMM stops when no constraint is missed, and no coefficient moves, by more than this.
    pub tolerance: f64,
}

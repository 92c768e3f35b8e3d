//! The direction of a move.

/// Whether rows leave a cluster or join it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    /// They leave, and their influence is U1: the fall in the tail.
    Deletion,
    /// They join, and their influence is U2: the rise in the tail.
    Addition,
}

impl Change {
    pub(super) fn sign(self) -> f64 {
        if self == Self::Addition { 1.0 } else { -1.0 }
    }
}

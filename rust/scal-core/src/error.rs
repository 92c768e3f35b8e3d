//! The errors of this crate.

/// The reason why a call gave no result.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A value or a setting that the call cannot work with.
    #[error("{0}")]
    Invalid(String),
    /// A row number past the end of the data.
    #[error("row {row} is out of range: the data has {rows} rows")]
    RowOutOfRange {
        /// The number that was given.
        row: usize,
        /// How many rows there are.
        rows: usize,
    },
    /// A matrix factorisation broke down.
    #[error("the {0} did not converge")]
    NoConvergence(&'static str),
    /// The runtime's interrupt asked to stop.
    #[error("interrupted")]
    Interrupted,
}

/// The result of a call into this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Returns [`Error::Invalid`] with the formatted message unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Invalid(format!($($message)+)));
        }
    };
}
pub(crate) use ensure;

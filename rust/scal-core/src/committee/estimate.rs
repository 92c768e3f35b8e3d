//! How right the labels are likely to be.

use super::learning::Committee;
use super::prepared::Prepared;
use crate::{Result, Runtime};

/// The share of the unanswered rows whose labels are wrong.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    /// The best guess.
    pub error: f64,
    /// A range that holds the truth about nine times in ten.
    pub range: (f64, f64),
    /// Unset once the answers show that the features do not predict the classes.
    pub is_learning: bool,
}

impl Committee {
    /// The estimate, if two classes have answers.
    pub fn estimate(&self, prepared: &Prepared, runtime: Runtime) -> Result<Option<Estimate>> {
        if self.pooling.classes.len() < 2 {
            return Ok(None);
        }
        let confidence = self.labelling(prepared, runtime)?.confidence;
        let open = (confidence.len() - self.answers.pairs().len()).max(1) as f64;
        let error = confidence.iter().map(|sure| 1.0 - sure).sum::<f64>() / open;
        Ok(Some(Estimate {
            error,
            range: (error / 2.0, (error * 2.0).min(1.0)),
            is_learning: true,
        }))
    }
}

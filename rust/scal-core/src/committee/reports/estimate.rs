//! The estimated error of the labels.

use crate::Result;
use crate::committee::ensemble::{
    Ensemble, RECENT_FORECASTS, Unanswered, inverse_temperature, is_learning,
};
use crate::committee::prepared::Prepared;

/// The coefficients (a, b) of the range's width above the estimate e, which is
///
/// (a + b / √answers) × (e (1 − e))^p × √(recent miss rate).
const RANGE_SPREAD: (f64, f64) = (0.24, 0.73);
/// The power p in that width.
const RANGE_POWER: f64 = 0.175;
/// The width of the range below the estimate, as a share of that above.
const RANGE_BELOW: f64 = 0.6;

/// The share of the unanswered rows whose labels are wrong. It is no guarantee.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    /// The share that the probabilities imply.
    pub error: f64,
    /// A range that holds the truth about nine times in ten.
    pub range: (f64, f64),
    /// Whether the features may predict the classes. It is false once the answers show that they do
    /// not.
    pub is_learning: bool,
}

/// The estimate, once two classes have answers. It reads the nodes, and a sample of the rest.
pub(crate) fn estimate(ensemble: &Ensemble, prepared: &Prepared) -> Result<Option<Estimate>> {
    if ensemble.combiner.classes.len() < 2 {
        return Ok(None);
    }
    let error =
        Unanswered::new(ensemble, prepared)?.error(inverse_temperature(ensemble, prepared)?);
    let outcomes = &ensemble.combiner.outcomes;
    let recent = &outcomes[outcomes.len().saturating_sub(RECENT_FORECASTS)..];
    let misses = recent.iter().filter(|outcome| outcome.forecast != outcome.answer).count();
    // The questions are the hardest rows, so if they are forecast well little can be wrong.
    let miss_rate = (misses + 1) as f64 / (recent.len() + 2) as f64;
    let (floor, decaying) = RANGE_SPREAD;
    let width = (floor + decaying / (ensemble.answers.pairs().len() as f64).sqrt())
        * (error * (1.0 - error)).powf(RANGE_POWER)
        * miss_rate.sqrt();
    let range = ((error - RANGE_BELOW * width).max(0.0), (error + width).min(1.0));
    Ok(Some(Estimate { error, range, is_learning: is_learning(outcomes, ensemble.class_count) }))
}

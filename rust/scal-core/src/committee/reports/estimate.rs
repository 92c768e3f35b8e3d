//! The facts from which a caller can tell how right the labels are.

use ndarray::Array2;

use crate::Result;
use crate::committee::ensemble::{Ensemble, Unanswered, inverse_temperature, is_learning};
use crate::committee::prepared::Prepared;

/// The committee's opinion of its labels, and its record. Both flatter it if the answered rows were
/// chosen for being easy, which only the caller can know.
#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    /// The share of the unanswered rows whose labels are wrong, by their probabilities.
    pub error: f64,
    /// The expected share of those rows with each label (down) and true class (across), by class
    /// number. Copies of answered rows are left out.
    pub confusion: Array2<f64>,
    /// The answered rows whose classes were forecast before they were learned.
    pub hits: Vec<usize>,
    /// Whether the features may predict the classes. It is false once the answers show that they do
    /// not.
    pub is_learning: bool,
}

/// The estimate, once two classes have answers. It reads the nodes, and a sample of the rest.
pub(crate) fn estimate(ensemble: &Ensemble, prepared: &Prepared) -> Result<Option<Estimate>> {
    if ensemble.combiner.classes.len() < 2 {
        return Ok(None);
    }
    let unanswered = Unanswered::new(ensemble, prepared)?;
    let power = inverse_temperature(ensemble, prepared)?;
    let (error, confusion) = (unanswered.error(power), unanswered.confusion(power));
    let outcomes = &ensemble.combiner.outcomes;
    let hits = outcomes.iter().filter(|outcome| outcome.forecast == outcome.answer);
    let hits = hits.map(|outcome| outcome.row).collect();
    Ok(Some(Estimate {
        error,
        confusion,
        hits,
        is_learning: is_learning(outcomes, ensemble.class_count),
    }))
}

//! How the answered rows were scored before their answers were known.

use ndarray::Array2;

use crate::committee::ensemble::Ensemble;

/// The latest answered rows that could be forecast, oldest first. They are a fair test of the
/// committee, against which a caller can weigh other evidence.
#[derive(Clone, Debug, PartialEq)]
pub struct Forecasts {
    /// The rows.
    pub rows: Vec<usize>,
    /// For each row (down), the probability of each cluster's class (across). It is 0 for a class
    /// that had no answer then, or was far from the likeliest.
    pub probabilities: Array2<f64>,
}

pub(crate) fn forecasts(ensemble: &Ensemble) -> Forecasts {
    let (kept, class_map) = (ensemble.combiner.stack.forecasts(), &ensemble.class_map);
    let mut probabilities = Array2::zeros((kept.len(), class_map.classes().len()));
    for (at, (_, by_class)) in kept.iter().enumerate() {
        for &(class, probability) in by_class.iter().filter(|pair| class_map.is_named(pair.0)) {
            probabilities[(at, class_map.of_class(class))] = probability;
        }
    }
    Forecasts { rows: kept.iter().map(|forecast| forecast.0).collect(), probabilities }
}

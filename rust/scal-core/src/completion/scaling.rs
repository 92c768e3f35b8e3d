//! The columns that are modelled, and their units.

use std::ops::RangeInclusive;

use ndarray::{ArrayView1, ArrayView2};

use super::row::Row;
use crate::ranking::median;

/// A column with fewer values than this cannot be related to the others.
const FEWEST_VALUES: usize = 5;
/// Columns are taken to share a unit unless a spread is this many times the median one.
const SPREAD_RATIO: f64 = 5.0;

struct Column {
    place: usize,
    centre: f64,
    scale: f64,
    /// The values seen, and as far again on each side. No estimate goes beyond it.
    plausible: RangeInclusive<f64>,
}

/// A map from the columns that vary to values with a mean variance of 1, and back.
pub(super) struct Scaling(Vec<Column>);

impl Scaling {
    /// Zero stands for a column's entry in `centres`.
    pub fn new(data: ArrayView2<f64>, centres: &[f64]) -> Self {
        let mut columns: Vec<Column> = (data.columns().into_iter().zip(centres).enumerate())
            .filter_map(|(place, (values, &centre))| described(place, values, centre))
            .collect();
        let usual = median(columns.iter().map(|column| column.scale).collect()).unwrap_or(1.0);
        if columns.iter().all(|column| column.scale <= SPREAD_RATIO * usual) {
            let squares = columns.iter().map(|column| (column.scale / usual).powi(2));
            let shared = usual * (squares.sum::<f64>() / columns.len() as f64).sqrt();
            columns.iter_mut().for_each(|column| column.scale = shared);
        }
        Self(columns)
    }

    pub fn width(&self) -> usize {
        self.0.len()
    }

    pub fn scaled<T: Copy + Into<f64>>(&self, values: ArrayView1<T>) -> Row {
        // Whatever a new row holds, its squares must stay finite in single precision.
        let scale = |c: &Column| ((values[c.place].into() - c.centre) / c.scale).clamp(-1e12, 1e12);
        Row::new(self.0.iter().map(scale).collect())
    }

    /// The data's column behind a modelled one, and an estimate in its units.
    pub fn restored(&self, column: usize, estimate: f64) -> (usize, f64) {
        let Column { place, centre, scale, plausible } = &self.0[column];
        (*place, (centre + scale * estimate).clamp(*plausible.start(), *plausible.end()))
    }
}

fn described(place: usize, values: ArrayView1<f64>, centre: f64) -> Option<Column> {
    let present: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
    let low = present.iter().copied().reduce(f64::min)?;
    let high = present.iter().copied().reduce(f64::max)?;
    let (count, range) = (present.len() as f64, high - low);
    let mean = present.iter().sum::<f64>() / count;
    let squares = present.iter().map(|value| ((value - mean) / range).powi(2));
    let scale = range * (squares.sum::<f64>() / count).sqrt();
    let plausible = low - range..=high + range;
    (present.len() >= FEWEST_VALUES && scale > 0.0).then_some(Column {
        place,
        centre,
        scale,
        plausible,
    })
}

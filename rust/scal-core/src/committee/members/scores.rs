//! Tables of scores, and the best class of each row.

use ndarray::{Array2, ArrayView2, CowArray, Ix2, ShapeBuilder};

use crate::simd::vectorised;

/// The rows whose top scores stay in the nearest cache while every class passes.
const BLOCK: usize = 512;

/// One member's scores: a row for each row, and a column for each class number. They are stored
/// column by column, so that every pass below runs along the rows in vectors.
pub(crate) type Scores<'a> = CowArray<'a, f64, Ix2>;

/// Each row's best class, its score, and its margin over the second best.
pub(crate) struct TopScores {
    pub classes: Vec<usize>,
    pub best: Vec<f64>,
    pub margins: Vec<f64>,
}

impl TopScores {
    pub fn new(scores: ArrayView2<f64>, among: &[usize]) -> Self {
        let rows = scores.nrows();
        let (mut classes, mut best) = (vec![0; rows], vec![f64::NEG_INFINITY; rows]);
        let mut second = best.clone();
        let blocks = classes.chunks_mut(BLOCK).zip(best.chunks_mut(BLOCK));
        for (index, ((classes, best), second)) in blocks.zip(second.chunks_mut(BLOCK)).enumerate() {
            for &class in among {
                let column = scores.column(class).to_slice().expect("stored by column");
                vectorised(
                    #[inline(always)]
                    || {
                        let rows = classes.iter_mut().zip(&mut *best).zip(&mut *second);
                        for (((choice, best), second), &score) in rows.zip(&column[index * BLOCK..])
                        {
                            let (low, high) =
                                if score > *best { (*best, score) } else { (score, *best) };
                            *choice = if score > *best { class } else { *choice };
                            (*best, *second) = (high, if low > *second { low } else { *second });
                        }
                    },
                );
            }
        }
        let margin =
            |(best, second): (&f64, f64)| if among.len() > 1 { best - second } else { 0.0 };
        Self { classes, margins: best.iter().zip(second).map(margin).collect(), best }
    }
}

/// The class with the highest sum of scores in each row. There must be at least one table.
pub(super) fn unweighted_choices(scores: &[Scores], classes: &[usize]) -> Vec<usize> {
    let mut totals = Array2::zeros(scores[0].dim().f());
    scores.iter().for_each(|scores| totals += scores);
    TopScores::new(totals.view(), classes).classes
}

use ndarray::{Array2, array, s};

use super::{FEWEST_ROWS_FOR_RELEVANCE, IRRELEVANT_COLUMN_WEIGHT, ranks, relevance};
use crate::testing::uniform;

/// Independent columns, each with one mode.
fn noise() -> Array2<f64> {
    uniform(600, 6, 0) + uniform(600, 6, 1)
}

#[test]
fn dependent_or_multimodal_columns_outweigh_noise() {
    type Change = fn(usize, f64, f64) -> [f64; 2];
    let changes: [Change; 4] = [
        |_, a, b| [a, a + b],
        |_, a, b| [a, a.abs() + b / 4.0],
        |row, a, b| [a + 9.0 * (row % 2) as f64, b + 9.0 * (row / 2 % 2) as f64],
        |_, a, b| [a.round(), b.round()],
    ];
    for change in changes {
        let mut rows = noise();
        for (index, mut row) in rows.rows_mut().into_iter().enumerate() {
            [row[0], row[1]] = change(index, row[0], row[1]);
        }
        rows.column_mut(5).fill(7.0);
        let found = relevance(rows.view()).to_vec();
        assert_eq!((&found[..2], &found[2..]), (&[1.0; 2][..], &[IRRELEVANT_COLUMN_WEIGHT; 4][..]));
        let too_few = rows.slice(s![..FEWEST_ROWS_FOR_RELEVANCE - 1, ..]);
        assert_eq!(relevance(too_few).to_vec(), [1.0; 6]);
    }
}

#[test]
fn all_columns_count_where_none_stands_out() {
    assert_eq!(relevance(noise().view()).to_vec(), [1.0; 6]);
}

#[test]
fn equal_values_share_the_middle_of_their_ranks() {
    let found = ranks(array![5.0, -1.0, 5.0, 9.0, 0.0].view());
    assert_eq!((found + 1.0) / 2.0, array![3.5, 1.0, 3.5, 5.0, 2.0]);
}

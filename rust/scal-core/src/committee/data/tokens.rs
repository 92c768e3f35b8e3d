//! The tokens of rows, such as the words of texts, each of which is a short vector of bytes.

use ndarray::{ArrayView3, s};
use serde::{Deserialize, Serialize};

/// Any number of tokens for each of some rows, end to end.
#[derive(Serialize, Deserialize)]
pub(crate) struct Tokens {
    /// The length of a token's vector.
    pub width: usize,
    /// The root mean square of the vectors' lengths.
    pub spread: f32,
    /// The start of each row's values, and then their end.
    starts: Vec<usize>,
    values: Vec<i8>,
}

impl Tokens {
    /// These `rows` of a table of rows × tokens × width, in which vectors of zeros are padding.
    pub fn gather(table: ArrayView3<i8>, rows: &[usize]) -> Self {
        let (mut starts, mut values) = (vec![0], Vec::new());
        for &row in rows {
            for token in table.slice(s![row, .., ..]).rows() {
                if token.iter().any(|&value| value != 0) {
                    values.extend(token);
                }
            }
            starts.push(values.len());
        }
        values.shrink_to_fit();
        let squares: i64 = values.iter().map(|&value| i64::from(value).pow(2)).sum();
        let width = table.dim().2;
        let mean_square = squares as f32 * width as f32 / values.len().max(1) as f32;
        Self { width, spread: mean_square.sqrt().max(1.0), starts, values }
    }

    /// The vectors of one row's tokens, end to end.
    pub fn of(&self, row: usize) -> &[i8] {
        &self.values[self.starts[row]..self.starts[row + 1]]
    }
}

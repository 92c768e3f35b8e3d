//! The data as the caller holds it.

use ndarray::{Array2, ArrayView2, ArrayView3};

use crate::Result;
use crate::error::ensure;

/// A borrowed matrix of either precision, in any memory layout.
#[derive(Clone, Copy, Debug)]
pub enum Matrix<'a> {
    /// A matrix of `f32`.
    Single(ArrayView2<'a, f32>),
    /// A matrix of `f64`.
    Double(ArrayView2<'a, f64>),
}

impl<'a> From<ArrayView2<'a, f32>> for Matrix<'a> {
    fn from(values: ArrayView2<'a, f32>) -> Self {
        Self::Single(values)
    }
}

impl<'a> From<ArrayView2<'a, f64>> for Matrix<'a> {
    fn from(values: ArrayView2<'a, f64>) -> Self {
        Self::Double(values)
    }
}

impl Matrix<'_> {
    /// The numbers of rows and columns.
    pub(crate) fn dim(&self) -> (usize, usize) {
        match self {
            Self::Single(values) => values.dim(),
            Self::Double(values) => values.dim(),
        }
    }

    /// The chosen rows in double precision.
    pub(crate) fn gather(&self, rows: &[usize]) -> Array2<f64> {
        let mut gathered = Array2::zeros((rows.len(), self.dim().1));
        for (mut to, &row) in gathered.rows_mut().into_iter().zip(rows) {
            match self {
                Self::Single(from) => to.zip_mut_with(&from.row(row), |to, &x| *to = x.into()),
                Self::Double(from) => to.assign(&from.row(row)),
            }
        }
        gathered
    }
}

/// One view of the rows: a matrix with a name.
#[derive(Clone, Copy, Debug)]
pub struct Input<'a> {
    pub(crate) name: &'a str,
    pub(crate) matrix: Matrix<'a>,
    pub(crate) one_unit: bool,
    pub(crate) tokens: Option<ArrayView3<'a, i8>>,
}

impl<'a> Input<'a> {
    /// Names an `ArrayView2` of `f32` or `f64`.
    pub fn new(name: &'a str, matrix: impl Into<Matrix<'a>>) -> Self {
        Self { name, matrix: matrix.into(), one_unit: false, tokens: None }
    }

    /// States whether all the columns share a unit. If not, which is the default, they are
    /// standardised when their spreads differ widely.
    pub fn in_one_unit(self, one_unit: bool) -> Self {
        Self { one_unit, ..self }
    }

    /// Adds the parts of each row, such as a text's words, so that a member can learn which matter.
    ///
    /// The table is rows × tokens × width. Its vectors should be centred, and one of zeros is
    /// padding. Rows that are equal in every matrix are taken to have equal tokens.
    pub fn with_tokens(self, tokens: ArrayView3<'a, i8>) -> Self {
        Self { tokens: Some(tokens), ..self }
    }

    /// The length of a token's vector, or 0 if there are no tokens.
    pub(crate) fn token_width(&self) -> usize {
        self.tokens.map_or(0, |tokens| tokens.dim().2)
    }
}

/// The number of rows, which views of distinct names must agree on.
pub(crate) fn row_count(inputs: &[Input]) -> Result<usize> {
    ensure!(!inputs.is_empty(), "there must be at least one view of the rows");
    let (first, rows) = (inputs[0].name, inputs[0].matrix.dim().0);
    for (index, Input { name, matrix, tokens, .. }) in inputs.iter().enumerate() {
        let count = matrix.dim().0;
        ensure!(count == rows, "view {name:?} has {count} rows, but view {first:?} has {rows}");
        ensure!(
            tokens.is_none_or(|tokens| tokens.dim().0 == rows && tokens.dim().2 > 0),
            "view {name:?} must have tokens of some width for each of its {rows} rows"
        );
        ensure!(
            inputs[..index].iter().all(|earlier| earlier.name != *name),
            "two views are named {name:?}"
        );
    }
    Ok(rows)
}

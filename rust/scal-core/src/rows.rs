//! The data matrix of the subspace methods.

use std::borrow::Cow;

use ndarray::{Array1, Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use crate::error::ensure;
use crate::{Error, Result};

/// Rows in a panel: two of the widest vector registers.
pub(crate) const PANEL: usize = 16;

/// The largest magnitude whose sums of squares are safe from overflow.
const LARGEST_VALUE: f64 = 1e100;

/// Checks that a value of the data is finite, and small enough to square.
pub(crate) fn check_value(value: f64, row: usize, column: usize) -> Result<()> {
    ensure!(
        value.abs() <= LARGEST_VALUE,
        "row {row}, column {column} is {value:e}: values must be within ±1e100"
    );
    Ok(())
}

/// A checked copy of the data, laid out for the residual kernel.
///
/// Rows are kept in panels of 16, column by column, so that a vector lane is a row. Every row
/// then goes through the same arithmetic wherever it stands, and equal rows get equal scores.
/// Data of single precision is stored so, though all arithmetic is in double.
#[derive(Serialize, Deserialize)]
pub struct Rows {
    panels: Panels,
    len: usize,
    width: usize,
}

#[derive(Serialize, Deserialize)]
enum Panels {
    Single(Vec<[f32; PANEL]>),
    Double(Vec<[f64; PANEL]>),
}

fn pack<T: Copy + Into<f64>, U: Copy + Default>(
    data: ArrayView2<T>,
    store: impl Fn(f64) -> U,
) -> Result<Vec<[U; PANEL]>> {
    let (len, width) = data.dim();
    let mut panels = vec![[U::default(); PANEL]; len.div_ceil(PANEL) * width];
    for (row, values) in data.rows().into_iter().enumerate() {
        let panel = &mut panels[row / PANEL * width..][..width];
        for (column, (lanes, &value)) in panel.iter_mut().zip(values).enumerate() {
            check_value(value.into(), row, column)?;
            lanes[row % PANEL] = store(value.into());
        }
    }
    Ok(panels)
}

impl Rows {
    /// Copies `data`, of any memory layout. It must not be empty, and must be finite.
    pub fn new<T: Copy + Into<f64>>(data: ArrayView2<T>) -> Result<Self> {
        let (len, width) = data.dim();
        ensure!(len > 0 && width > 0, "the data is empty: {len} rows of {width} columns");
        ensure!(u32::try_from(len).is_ok(), "{len} rows are too many: the limit is {}", u32::MAX);
        let fits_single = |&value: &T| f64::from(value.into() as f32) == value.into();
        let panels = if size_of::<T>() < 8 && data.iter().all(fits_single) {
            Panels::Single(pack(data, |value| value as f32)?)
        } else {
            Panels::Double(pack(data, |value| value)?)
        };
        Ok(Self { panels, len, width })
    }

    /// The number of rows, N.
    pub fn count(&self) -> usize {
        self.len
    }

    /// The number of columns, P.
    pub fn width(&self) -> usize {
        self.width
    }

    pub(crate) fn check_row(&self, row: usize) -> Result<()> {
        if row < self.len { Ok(()) } else { Err(Error::RowOutOfRange { row, rows: self.len }) }
    }

    /// Up to `count` panels from the one that starts at row `16 * first`, end to end. The last of
    /// all is padded with zeros.
    pub(crate) fn panels(&self, first: usize, count: usize) -> Cow<'_, [[f64; PANEL]]> {
        let range = first * self.width..(first + count).min(self.len.div_ceil(PANEL)) * self.width;
        match &self.panels {
            Panels::Single(panels) => {
                panels[range].iter().map(|lanes| lanes.map(f64::from)).collect()
            }
            Panels::Double(panels) => Cow::Borrowed(&panels[range]),
        }
    }

    /// The chosen rows less `origin`, as an ordinary matrix.
    pub(crate) fn gather(&self, members: &[usize], origin: &[f64]) -> Array2<f64> {
        let values = match &self.panels {
            Panels::Single(panels) => offsets(panels, members, origin),
            Panels::Double(panels) => offsets(panels, members, origin),
        };
        Array2::from_shape_vec((members.len(), self.width), values).expect("one value a cell")
    }

    /// The mean of one or more rows, summed about the first so that a large offset costs nothing.
    pub(crate) fn mean(&self, members: &[usize]) -> Vec<f64> {
        let origin = self.gather(&members[..1], &vec![0.0; self.width]).row(0).to_vec();
        let mut sums = Array1::<f64>::zeros(self.width);
        for block in members.chunks(PANEL) {
            self.gather(block, &origin).rows().into_iter().for_each(|row| sums += &row);
        }
        sums.iter().zip(&origin).map(|(sum, centre)| centre + sum / members.len() as f64).collect()
    }
}

fn offsets<U: Copy + Into<f64>>(
    panels: &[[U; PANEL]],
    members: &[usize],
    origin: &[f64],
) -> Vec<f64> {
    let mut values = Vec::with_capacity(members.len() * origin.len());
    for &row in members {
        let columns = panels[row / PANEL * origin.len()..].iter().zip(origin);
        values.extend(columns.map(|(lanes, centre)| lanes[row % PANEL].into() - centre));
    }
    values
}

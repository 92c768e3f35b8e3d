//! The distinct rows, which are called points.

use ndarray::{ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::input::{Input, Matrix, row_count};
use crate::random::mix;
use crate::rows::check_value;
use crate::{Error, Result, Runtime};

const BLOCK: usize = 1024;
/// The rows that are hashed side by side, since each step of one row waits for the last.
const GROUP: usize = 8;

/// The distinct rows, in the order of a hash of their values.
///
/// That order makes every prefix a random sample, merges duplicates, and leaves nothing that
/// depends on the order of the rows.
#[derive(Serialize, Deserialize)]
pub(crate) struct Points {
    seed: u64,
    keys: Vec<u64>,
    /// The first row that equals each point.
    pub firsts: Vec<u32>,
    /// The number of rows that equal each point.
    pub counts: Vec<u32>,
}

impl Points {
    /// Finds the distinct rows and the point that each row equals, and checks that every value is
    /// finite.
    pub fn new(inputs: &[Input], seed: u64, runtime: Runtime) -> Result<(Self, Vec<Option<u32>>)> {
        let mut keyed: Vec<(u64, u32)> =
            keys(inputs, seed, runtime)?.into_iter().zip(0..).collect();
        keyed.sort_unstable();
        let (equals, mut identified) = (keyed.chunk_by(|a, b| a.0 == b.0), vec![None; keyed.len()]);
        for (point, rows) in (0..).zip(equals.clone()) {
            rows.iter().for_each(|&(_, row)| identified[row as usize] = Some(point));
        }
        let (keys, firsts, counts) =
            equals.map(|rows| (rows[0].0, rows[0].1, rows.len() as u32)).collect();
        Ok((Self { seed, keys, firsts, counts }, identified))
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    /// A hash of all the points.
    pub fn digest(&self) -> u64 {
        self.keys.iter().fold(0, |digest, key| digest ^ key)
    }

    /// The first row of each of these points.
    pub fn rows_of(&self, points: impl IntoIterator<Item = u32>) -> Vec<usize> {
        points.into_iter().map(|point| self.firsts[point as usize] as usize).collect()
    }

    /// The point that each row equals, if any.
    pub fn identify(&self, inputs: &[Input], runtime: Runtime) -> Result<Vec<Option<u32>>> {
        let point = |key| self.keys.binary_search(&key).ok().map(|point| point as u32);
        Ok(keys(inputs, self.seed, runtime)?.into_iter().map(point).collect())
    }
}

/// A hash of each row's values in all the views.
fn keys(inputs: &[Input], seed: u64, runtime: Runtime) -> Result<Vec<u64>> {
    let mut keys = vec![mix(seed); row_count(inputs)?];
    for Input { name, matrix, .. } in inputs {
        let hashed = match *matrix {
            Matrix::Single(data) => extend_keys(&mut keys, data, runtime),
            Matrix::Double(data) => extend_keys(&mut keys, data, runtime),
        };
        hashed.map_err(|error| match error {
            Error::Invalid(cause) if inputs.len() > 1 => {
                Error::Invalid(format!("in view {name:?}, {cause}"))
            }
            other => other,
        })?;
    }
    Ok(keys)
}

fn extend_keys<T: Copy + Into<f64> + Sync>(
    keys: &mut [u64],
    data: ArrayView2<T>,
    runtime: Runtime,
) -> Result<()> {
    let blocks = keys.chunks_mut(BLOCK).zip(data.axis_chunks_iter(Axis(0), BLOCK)).enumerate();
    runtime.for_each(40 * data.len(), blocks, |(index, (keys, block)), _| {
        let groups = keys.chunks_mut(GROUP).zip(block.axis_chunks_iter(Axis(0), GROUP));
        (groups.zip((index * BLOCK..).step_by(GROUP)))
            .try_for_each(|((keys, rows), first)| extend_group(keys, rows, first))
    })
}

/// Hashes the values of a few rows, numbered from `first`, into their `keys`, in the same way on
/// every platform.
fn extend_group<T: Copy + Into<f64>>(
    keys: &mut [u64],
    rows: ArrayView2<T>,
    first: usize,
) -> Result<()> {
    for (row, values) in (first..).zip(rows.rows()) {
        (0..)
            .zip(values)
            .try_for_each(|(column, &value)| check_value(value.into(), row, column))?;
    }
    for column in rows.columns() {
        for (key, &value) in keys.iter_mut().zip(column) {
            // Adding zero turns -0 into 0.
            *key = mix(mix(*key ^ (value.into() + 0.0).to_bits()));
        }
    }
    Ok(())
}

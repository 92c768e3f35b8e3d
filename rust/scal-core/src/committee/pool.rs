//! The nodes: a random sample of the distinct rows, on which the members learn.

use std::collections::HashMap;

use ndarray::{ArrayView1, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::input::{Input, Matrix, row_count};
use crate::rows::check_value;
use crate::{Error, Result, Runtime};

const BLOCK: usize = 1024;

/// Nodes are ordered by a hash of their values. That makes every prefix a random sample, merges
/// duplicates, and leaves nothing that depends on the order of the rows.
#[derive(Serialize, Deserialize)]
pub(super) struct Pool {
    seed: u64,
    keys: Vec<u64>,
    /// The first row of each node.
    pub firsts: Vec<usize>,
    /// The number of rows that equal each node.
    pub counts: Vec<usize>,
}

impl Pool {
    /// Up to `most` nodes; a row's chance grows with its copies. Also checks that every value is finite.
    pub fn choose(inputs: &[Input], most: usize, seed: u64, runtime: Runtime) -> Result<Self> {
        let mut keyed: Vec<(u64, usize)> =
            keys(inputs, seed, runtime)?.into_iter().zip(0..).collect();
        keyed.sort_unstable();
        let mut equals: Vec<_> = keyed.chunk_by(|a, b| a.0 == b.0).collect();
        if most < equals.len() {
            equals.select_nth_unstable_by_key(most, |rows| {
                (rows[0].0 / rows.len() as u64, rows[0].0)
            });
            equals.truncate(most);
            equals.sort_unstable_by_key(|rows| rows[0].0);
        }
        let (keys, firsts, counts) =
            equals.iter().map(|rows| (rows[0].0, rows[0].1, rows.len())).collect();
        Ok(Self { seed, keys, firsts, counts })
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    /// A hash of all the nodes.
    pub fn digest(&self) -> u64 {
        self.keys.iter().fold(0, |digest, key| digest ^ key)
    }

    /// A number for each row, which equal rows share: that of a node, or else one that counts on
    /// from the last node. Also the first row with each of the latter.
    pub fn identify(&self, inputs: &[Input], runtime: Runtime) -> Result<(Vec<u32>, Vec<usize>)> {
        let mut ids: HashMap<u64, u32> = HashMap::new();
        let mut outside = Vec::new();
        let id = |(row, key)| match self.keys.binary_search(&key) {
            Ok(node) => node as u32,
            Err(_) => *ids.entry(key).or_insert_with(|| {
                outside.push(row);
                (self.len() + outside.len() - 1) as u32
            }),
        };
        let ids = keys(inputs, self.seed, runtime)?.into_iter().enumerate().map(id).collect();
        Ok((ids, outside))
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
        for (row, (key, values)) in (index * BLOCK..).zip(keys.iter_mut().zip(block.rows())) {
            *key = extend_key(*key, values, row)?;
        }
        Ok(())
    })
}

fn mix(bits: u64) -> u64 {
    let wide = u128::from(bits ^ 0x2d35_8dcc_aa6c_78a5) * 0x9e37_79b9_7f4a_7c15;
    wide as u64 ^ (wide >> 64) as u64
}

/// Hashes the values of a row into `key`, in the same way on every platform.
fn extend_key<T: Copy + Into<f64>>(key: u64, values: ArrayView1<T>, row: usize) -> Result<u64> {
    values.iter().enumerate().try_fold(key, |hash, (column, &value)| {
        // Adding zero turns -0 into 0.
        let value = value.into() + 0.0;
        check_value(value, row, column)?;
        Ok(mix(mix(hash ^ value.to_bits())))
    })
}

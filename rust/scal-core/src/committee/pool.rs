//! The distinct rows that the members learn on. Any others follow their neighbours among them.

use std::collections::HashMap;

use ndarray::{Array2, ArrayView1, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use crate::rows::check_value;
use crate::{Result, Runtime};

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
    pub fn choose<T: Copy + Into<f64> + Sync>(
        data: ArrayView2<T>,
        most: usize,
        seed: u64,
        runtime: Runtime,
    ) -> Result<Self> {
        let mut keyed: Vec<(u64, usize)> =
            keys(data, seed, runtime)?.into_iter().zip(0..).collect();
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

    /// A number for each row, which equal rows share: that of a node, or else one that counts on
    /// from the last node. Also the first row with each of the latter.
    pub fn seats<T: Copy + Into<f64> + Sync>(
        &self,
        data: ArrayView2<T>,
        runtime: Runtime,
    ) -> Result<(Vec<u32>, Vec<usize>)> {
        let mut seats: HashMap<u64, u32> = HashMap::new();
        let mut strangers = Vec::new();
        let seat = |(row, key)| match self.keys.binary_search(&key) {
            Ok(node) => node as u32,
            Err(_) => *seats.entry(key).or_insert_with(|| {
                strangers.push(row);
                (self.len() + strangers.len() - 1) as u32
            }),
        };
        let seats = keys(data, self.seed, runtime)?.into_iter().enumerate().map(seat).collect();
        Ok((seats, strangers))
    }
}

/// The chosen rows in double precision.
pub(super) fn gather<T: Copy + Into<f64>>(data: ArrayView2<T>, rows: &[usize]) -> Array2<f64> {
    let mut values = Array2::zeros((rows.len(), data.ncols()));
    for (mut values, &row) in values.rows_mut().into_iter().zip(rows) {
        values.zip_mut_with(&data.row(row), |to, &from| *to = from.into());
    }
    values
}

fn keys<T: Copy + Into<f64> + Sync>(
    data: ArrayView2<T>,
    seed: u64,
    runtime: Runtime,
) -> Result<Vec<u64>> {
    let mut keys = vec![0; data.nrows()];
    let blocks = keys.chunks_mut(BLOCK).zip(data.axis_chunks_iter(Axis(0), BLOCK)).enumerate();
    runtime.for_each(40 * data.len(), blocks, |(index, (keys, block)), _| {
        for (row, (slot, values)) in (index * BLOCK..).zip(keys.iter_mut().zip(block.rows())) {
            *slot = key(values, row, seed)?;
        }
        Ok(())
    })?;
    Ok(keys)
}

/// A hash of the values of a row, the same on every platform.
fn key<T: Copy + Into<f64>>(values: ArrayView1<T>, row: usize, seed: u64) -> Result<u64> {
    let mix = |bits: u64| {
        let wide = u128::from(bits ^ 0x2d35_8dcc_aa6c_78a5) * 0x9e37_79b9_7f4a_7c15;
        wide as u64 ^ (wide >> 64) as u64
    };
    values.iter().enumerate().try_fold(mix(seed), |hash, (column, &value)| {
        // Adding zero turns -0 into 0.
        let value = value.into() + 0.0;
        check_value(value, row, column)?;
        Ok(mix(mix(hash ^ value.to_bits())))
    })
}

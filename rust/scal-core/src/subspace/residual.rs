//! The squared distances from rows to flats.

use ndarray::{Array2, ArrayView1};
use pulp::{Arch, Simd, WithSimd};
use serde::{Deserialize, Serialize};

use crate::error::ensure;
use crate::rows::PANEL;
use crate::{Result, Rows, Runtime};

/// The values in one task's block of rows, which stays in cache while every flat visits it.
const BLOCK_VALUES: usize = 32_768;

/// The share of the squared distance below which a residual is rounding error, and counts as zero.
const ROUNDING: f64 = 32.0 * f64::EPSILON;

/// A point and some directions from it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Flat {
    /// A point of the flat, of length P.
    pub origin: Vec<f64>,
    /// P × q, with orthonormal columns.
    pub basis: Array2<f64>,
}

impl Flat {
    pub(crate) fn check_width(&self, rows: &Rows) -> Result<()> {
        let (given, fitted) = (rows.width(), self.origin.len());
        ensure!(
            given == fitted && self.basis.nrows() == fitted,
            "the rows have {given} columns, but the subspace was fitted to {fitted}"
        );
        Ok(())
    }
}

/// ‖x − origin‖² − ‖basisᵀ(x − origin)‖² for every flat and row, in O(N P q) a flat.
pub fn residuals(rows: &Rows, flats: &[Flat], runtime: Runtime) -> Result<Vec<Vec<f64>>> {
    flats.iter().try_for_each(|flat| flat.check_width(rows))?;
    let mut table = vec![vec![0.0; rows.count()]; flats.len()];
    fill_residuals(rows, flats.iter().zip(table.iter_mut().map(Vec::as_mut_slice)), runtime)?;
    Ok(table)
}

/// Writes the residuals of all rows to each flat into its slice, in one pass over the data.
pub(crate) fn fill_residuals<'a>(
    rows: &Rows,
    jobs: impl Iterator<Item = (&'a Flat, &'a mut [f64])>,
    runtime: Runtime,
) -> Result<()> {
    let panels = (BLOCK_VALUES / (PANEL * rows.width())).max(1);
    let mut blocks: Vec<Vec<_>> =
        (0..rows.count().div_ceil(panels * PANEL)).map(|_| Vec::new()).collect();
    let mut work = 0;
    for (flat, out) in jobs {
        work += rows.count() * rows.width() * (flat.basis.ncols() + 2);
        for (block, out) in blocks.iter_mut().zip(out.chunks_mut(panels * PANEL)) {
            block.push((flat, out));
        }
    }
    let arch = Arch::new();
    runtime.for_each(work, blocks.into_iter().enumerate(), |(index, block), _| {
        let panels = &rows.panels(index * panels, panels);
        for (flat, out) in block {
            arch.dispatch(Kernel { panels, flat, out });
        }
        Ok(())
    })
}

/// A matrix product with the centring and the sums of squares fused in: nothing is stored between.
struct Kernel<'a> {
    panels: &'a [[f64; PANEL]],
    flat: &'a Flat,
    out: &'a mut [f64],
}

impl WithSimd for Kernel<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let basis = self.flat.basis.as_standard_layout();
        let (dim, basis) = (basis.ncols(), basis.as_slice().expect("standard layout"));
        // The origin itself is rounded, so even a row on it can seem this far away.
        let floor = simd.splat_f64s((ROUNDING / 4.0).powi(2) * squared_length(&self.flat.origin));
        let widest = if S::REGISTER_COUNT >= 32 { 10 } else { 5 };
        for (out, panel) in
            self.out.chunks_mut(PANEL).zip(self.panels.chunks(self.flat.origin.len()))
        {
            let mut results = [0.0; PANEL];
            for (pair, results) in
                S::as_mut_simd_f64s(&mut results).0.chunks_exact_mut(2).enumerate()
            {
                let tile = Tile { simd, panel, pair, origin: &self.flat.origin, basis, dim };
                let mut projected = [simd.splat_f64s(0.0); 2];
                let mut done = 0;
                let total = loop {
                    let (taken, total) = match (dim - done).min(widest) {
                        0 => tile.add_squares::<0>(done, &mut projected),
                        1 => tile.add_squares::<1>(done, &mut projected),
                        2 => tile.add_squares::<2>(done, &mut projected),
                        3 => tile.add_squares::<3>(done, &mut projected),
                        4 => tile.add_squares::<4>(done, &mut projected),
                        5 => tile.add_squares::<5>(done, &mut projected),
                        6 => tile.add_squares::<6>(done, &mut projected),
                        7 => tile.add_squares::<7>(done, &mut projected),
                        8 => tile.add_squares::<8>(done, &mut projected),
                        9 => tile.add_squares::<9>(done, &mut projected),
                        _ => tile.add_squares::<10>(done, &mut projected),
                    };
                    done += taken;
                    if done == dim {
                        break total;
                    }
                };
                for half in 0..2 {
                    let residual = simd.sub_f64s(total[half], projected[half]);
                    let rounding =
                        simd.mul_add_e_f64s(total[half], simd.splat_f64s(ROUNDING), floor);
                    let real = simd.greater_than_f64s(residual, rounding);
                    results[half] = simd.select_f64s(real, residual, simd.splat_f64s(0.0));
                }
            }
            // A copy of a known length is a few stores, and not a call.
            match out.first_chunk_mut() {
                Some(whole) => *whole = results,
                None => out.copy_from_slice(&results[..out.len()]),
            }
        }
    }
}

/// Two vectors of rows from one panel.
struct Tile<'a, S> {
    simd: S,
    panel: &'a [[f64; PANEL]],
    pair: usize,
    origin: &'a [f64],
    basis: &'a [f64],
    dim: usize,
}

impl<S: Simd> Tile<'_, S> {
    /// Adds the squared coordinates along `COUNT` directions from `first` on, all held in
    /// registers. Returns `COUNT` and the squared distances from the origin.
    #[inline(always)]
    fn add_squares<const COUNT: usize>(
        &self,
        first: usize,
        projected: &mut [S::f64s; 2],
    ) -> (usize, [S::f64s; 2]) {
        let simd = self.simd;
        let mut total = [simd.splat_f64s(0.0); 2];
        let mut coordinates = [total; COUNT];
        for (column, (lanes, &centre)) in self.panel.iter().zip(self.origin).enumerate() {
            let (values, centre) =
                (&S::as_simd_f64s(lanes).0[2 * self.pair..], simd.splat_f64s(centre));
            let offsets = [simd.sub_f64s(values[0], centre), simd.sub_f64s(values[1], centre)];
            let weights = &self.basis[column * self.dim + first..][..COUNT];
            for half in 0..2 {
                total[half] = simd.mul_add_e_f64s(offsets[half], offsets[half], total[half]);
                for (sums, &weight) in coordinates.iter_mut().zip(weights) {
                    sums[half] =
                        simd.mul_add_e_f64s(offsets[half], simd.splat_f64s(weight), sums[half]);
                }
            }
        }
        for sums in coordinates {
            for half in 0..2 {
                projected[half] = simd.mul_add_e_f64s(sums[half], sums[half], projected[half]);
            }
        }
        (COUNT, total)
    }
}

pub(super) fn squared_length(vector: &[f64]) -> f64 {
    ArrayView1::from(vector).dot(&ArrayView1::from(vector))
}

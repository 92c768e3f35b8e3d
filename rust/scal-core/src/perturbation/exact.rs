//! Exact influences, by rank-one updates of a cluster's spectrum.

use super::Change;
use super::secular::{Lanes, Root};
use crate::rows::PANEL;
use crate::simd::vectorised;
use crate::subspace::Spectrum;
use crate::{Result, Rows, Runtime};

/// The share of the update below which a tail is rounding error, and counts as zero.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// The exact U1 or U2 of each of the rows `moved`, taken alone, with no refit.
///
/// One row changes the covariance S to n / (n ± 1) · (S ± ρzzᵀ), where z is the row less the
/// centre. The new tail is the new trace less the `dim` largest eigenvalues of that.
pub(crate) fn exact_influences(
    spectrum: &Spectrum,
    dim: usize,
    change: Change,
    (rows, moved): (&Rows, &[usize]),
    runtime: Runtime,
) -> Result<Vec<f64>> {
    let (sign, before) = (change.sign(), spectrum.size as f64);
    let after = before + sign;
    let tail: f64 = spectrum.values.iter().skip(dim).sum();
    if after <= (dim + usize::from(spectrum.affine)) as f64 {
        // With so few rows the subspace fits exactly, and the tail is zero.
        return Ok(vec![0.0 - sign * tail; moved.len()]);
    }
    let rho = 1.0 / if spectrum.affine { after } else { before };
    let roots: Vec<Root> = (0..dim).map(|index| Root::new(&spectrum.values, index, sign)).collect();

    let mut influences = vec![0.0; moved.len()];
    let work = moved.len() * work_per_row(spectrum.size, rows.width(), dim);
    let panels = influences.chunks_mut(PANEL).zip(moved.chunks(PANEL));
    runtime.for_each(work, panels, |(influences, moved), _| {
        let offsets = gather_lanes(rows, moved, &spectrum.centre);
        vectorised(
            #[inline(always)]
            || {
                let (weights, total) = weights(spectrum, &offsets, rho);
                let mut discarded = total;
                for root in &roots {
                    let shift = root.shift(&weights, &total);
                    discarded = root.taken_from(&discarded, &weights, &shift);
                }
                for (lane, influence) in influences.iter_mut().enumerate() {
                    let left = tail + sign * discarded[lane];
                    let left = if left > ROUNDING * total[lane] { left } else { 0.0 };
                    *influence = sign * left * (before / after) - sign * tail;
                }
            },
        );
        Ok(())
    })?;
    Ok(influences)
}

/// The operations that one row costs against a cluster of `size` rows.
pub(crate) fn work_per_row(size: usize, width: usize, dim: usize) -> usize {
    size.min(width) * (width + 64 * dim)
}

/// ρzⱼ² for each eigenvalue, and ρ‖z‖².
#[inline(always)]
fn weights(spectrum: &Spectrum, offsets: &[Lanes], rho: f64) -> (Vec<Lanes>, Lanes) {
    let mut total = [0.0; PANEL];
    for offset in offsets {
        (0..PANEL).for_each(|lane| total[lane] += rho * offset[lane] * offset[lane]);
    }
    let mut outside = total;
    let mut weights = Vec::with_capacity(spectrum.values.len());
    let directions = spectrum.directions.as_slice().expect("standard layout");
    for direction in directions.chunks_exact(offsets.len()) {
        let mut along = [0.0; PANEL];
        for (offset, entry) in offsets.iter().zip(direction) {
            (0..PANEL).for_each(|lane| along[lane] += offset[lane] * entry);
        }
        for lane in 0..PANEL {
            along[lane] = rho * along[lane].powi(2);
            outside[lane] = (outside[lane] - along[lane]).max(0.0);
        }
        weights.push(along);
    }
    weights.resize(spectrum.values.len(), outside);
    (weights, total)
}

/// Up to a panel of rows less `centre`, column by column, with zeros in the spare lanes.
fn gather_lanes(rows: &Rows, members: &[usize], centre: &[f64]) -> Vec<Lanes> {
    let mut offsets = vec![[0.0; PANEL]; centre.len()];
    for (lane, row) in rows.gather(members, centre).rows().into_iter().enumerate() {
        offsets.iter_mut().zip(row).for_each(|(offset, &value)| offset[lane] = value);
    }
    offsets
}

//! Vectorised arithmetic, chosen for the processor at run time.

/// Runs `work` as compiled for the widest vectors that this processor has.
///
/// Only what is inlined into it is compiled so: mark the closure, and whatever it calls,
/// `#[inline(always)]`. The `FnOnce` bound matters, as it spares the closure a call through a shim.
pub(crate) fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// A dot product that is vectorised, and sums in the same order on every processor.
#[inline(always)]
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    const LANES: usize = 16;
    let ((left, left_rest), (right, right_rest)) =
        (left.as_chunks::<LANES>(), right.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (left, right) in left.iter().zip(right) {
        for lane in 0..LANES {
            sums[lane] += left[lane] * right[lane];
        }
    }
    sums.iter().sum::<f64>() + left_rest.iter().zip(right_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// Like [`dot`], and quicker on few values.
#[inline(always)]
pub(crate) fn short_dot(left: &[f64], right: &[f64]) -> f64 {
    const LANES: usize = 4;
    if left.len() >= 64 {
        return dot(left, right);
    }
    let ((left, left_rest), (right, right_rest)) =
        (left.as_chunks::<LANES>(), right.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (left, right) in left.iter().zip(right) {
        for lane in 0..LANES {
            sums[lane] += left[lane] * right[lane];
        }
    }
    let rest = left_rest.iter().zip(right_rest).map(|(a, b)| a * b).sum::<f64>();
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}

/// eˣ for x ≤ 0, to about 3 × 10⁻⁶ of its value. Unlike `f32::exp`, a loop over it is vectorised.
#[inline(always)]
pub(crate) fn fast_exp(x: f32) -> f32 {
    // Adding this leaves the nearest whole number in the low bits.
    const ROUNDER: f32 = 12_582_912.0;
    let doublings = if x > -80.0 { x } else { -80.0 } * std::f32::consts::LOG2_E;
    let shifted = doublings + ROUNDER;
    let r = (doublings - (shifted - ROUNDER)) * std::f32::consts::LN_2;
    let series = 1.0 + r * (1.0 + r * (0.5 + r * (1.0 / 6.0 + r * (1.0 / 24.0 + r / 120.0))));
    series * f32::from_bits(shifted.to_bits().wrapping_add(127) << 23)
}

#[cfg(test)]
mod tests;

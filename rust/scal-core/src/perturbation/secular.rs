//! The eigenvalues of diag(poles) ± zzᵀ, for one z in each vector lane.
//!
//! Eigenvalue i moves from its pole towards the next one, by the root t of
//! 1 + Σ zⱼ² / (eⱼ − t), where eⱼ is how far pole j lies ahead. The function rises all the way
//! between the two poles. If a zero weight leaves it no root there, the eigenvalue is at the end
//! that the bracket closes on, so neither zero weights nor repeated poles need deflation.

use std::array::from_fn;

use crate::rows::PANEL;

pub(super) type Lanes = [f64; PANEL];

/// The step at which a search ends, as a share of the way to the nearer pole. It leaves an error of
/// its square.
const LAST_STEP: f64 = 1e-6;

/// The steps after which bisection takes over. Interpolation usually needs two or three.
const INTERPOLATED_STEPS: usize = 24;

/// The part of the search for one eigenvalue that all rows share.
pub(super) struct Root {
    index: usize,
    /// How far each pole lies ahead of this one.
    offsets: Vec<f64>,
    /// Their reciprocals, or zero.
    reciprocals: Vec<f64>,
    /// The least positive offset; zero if a repeated pole holds this eigenvalue in place.
    gap: f64,
}

impl Root {
    /// The root of this `index`, for `poles` from largest to smallest and an update of this `sign`.
    pub fn new(poles: &[f64], index: usize, sign: f64) -> Self {
        let offsets: Vec<f64> = poles.iter().map(|pole| sign * (pole - poles[index])).collect();
        let next = if sign > 0.0 { index.checked_sub(1) } else { Some(index + 1) };
        let gap = next.and_then(|next| offsets.get(next)).map_or(f64::INFINITY, |&gap| gap);
        let reciprocals = offsets.iter().map(|&e| if e == 0.0 { 0.0 } else { 1.0 / e }).collect();
        Self { index, offsets, reciprocals, gap }
    }

    /// How far the eigenvalue moves, given each zⱼ² and their `total`. A lane's result does not
    /// depend on the other lanes.
    #[inline(always)]
    pub fn shift(&self, weights: &[Lanes], total: &Lanes) -> Lanes {
        let mut search = Search::new(self.gap, total, &self.estimate(weights));
        let mut steps = 0;
        while search.open.iter().sum::<f64>() > 0.0 {
            let (mut value, mut behind, mut ahead) = ([1.0; PANEL], [0.0; PANEL], [0.0; PANEL]);
            for (&offset, weight) in self.offsets.iter().zip(weights) {
                if offset > 0.0 {
                    add_pole(offset, weight, &search.shift, &mut value, &mut ahead);
                } else {
                    add_pole(offset, weight, &search.shift, &mut value, &mut behind);
                }
            }
            search.advance(&value, &behind, &ahead, steps < INTERPOLATED_STEPS);
            steps += 1;
        }
        search.shift
    }

    /// `rest` less this eigenvalue's `shift`.
    ///
    /// Far from the origin, the first eigenvalue takes nearly all of the update, and subtracting
    /// would leave few digits. The secular equation gives the same as Σ zⱼ² eⱼ / (eⱼ − t), j > 0.
    #[inline(always)]
    pub fn taken_from(&self, rest: &Lanes, weights: &[Lanes], shift: &Lanes) -> Lanes {
        let apart = self.offsets.get(1).map_or(0.0, |offset| offset.abs());
        from_fn(|lane| {
            let (plain, shift) = (rest[lane] - shift[lane], shift[lane]);
            if self.index > 0 || plain > 1e-3 * shift || apart <= 2.0 * shift {
                return plain;
            }
            let others = self.offsets.iter().zip(weights).skip(1);
            others.map(|(offset, weight)| weight[lane] * (offset / (offset - shift))).sum()
        })
    }

    /// The shift to second order.
    #[inline(always)]
    fn estimate(&self, weights: &[Lanes]) -> Lanes {
        let mut others = [1.0; PANEL];
        for (reciprocal, weight) in self.reciprocals.iter().zip(weights) {
            for lane in 0..PANEL {
                others[lane] += weight[lane] * reciprocal;
            }
        }
        from_fn(|lane| weights[self.index][lane] / others[lane])
    }
}

#[inline(always)]
fn add_pole(offset: f64, weight: &Lanes, shift: &Lanes, value: &mut Lanes, derivative: &mut Lanes) {
    for lane in 0..PANEL {
        let reciprocal = 1.0 / (offset - shift[lane]);
        let term = weight[lane] * reciprocal;
        value[lane] += term;
        derivative[lane] += term * reciprocal;
    }
}

/// Brackets around the roots. Its loops have no branches, so that they are vectorised.
#[derive(Default)]
struct Search {
    shift: Lanes,
    low: Lanes,
    high: Lanes,
    /// The pole ahead, or a stand-in beyond the root where there is none.
    gap: Lanes,
    /// What rounding lets the bracket resolve.
    resolution: Lanes,
    /// 1 while a lane is still searching, then 0.
    open: Lanes,
}

impl Search {
    #[inline(always)]
    fn new(gap: f64, total: &Lanes, estimate: &Lanes) -> Self {
        let mut search = Self::default();
        for lane in 0..PANEL {
            let (total, estimate) = (total[lane], estimate[lane]);
            let high = gap.min(total);
            let resolution = 4.0 * f64::EPSILON * high;
            let open = (high > f64::EPSILON * total) & (resolution > f64::MIN_POSITIVE);
            let usable = (estimate > resolution) & (estimate < high - resolution);
            let start = if usable { estimate } else { 0.5 * high };
            search.shift[lane] = if open { start } else { 0.0 };
            search.high[lane] = high;
            search.gap[lane] = if gap.is_finite() { gap } else { 2.0 * total };
            search.resolution[lane] = resolution;
            search.open[lane] = if open { 1.0 } else { 0.0 };
        }
        search
    }

    /// Takes one step from the function's `value`, and its derivative from the poles on either
    /// side.
    #[inline(always)]
    fn advance(&mut self, value: &Lanes, behind: &Lanes, ahead: &Lanes, interpolate: bool) {
        for lane in 0..PANEL {
            let (shift, gap, resolution) =
                (self.shift[lane], self.gap[lane], self.resolution[lane]);
            let low = if value[lane] < 0.0 { shift } else { self.low[lane] };
            let high = if value[lane] < 0.0 { self.high[lane] } else { shift };
            let guess = two_pole_root(shift, gap, value[lane], behind[lane], ahead[lane]);
            let converged = (guess - shift).abs() <= LAST_STEP * shift.min(gap - shift);
            let inside = interpolate & (guess >= low - resolution) & (guess <= high + resolution);
            let closed = high - low <= 4.0 * resolution;
            let safe = if inside & !closed {
                guess.max(low + resolution).min(high - resolution)
            } else {
                0.5 * (low + high)
            };
            let next = if converged { guess } else { safe };
            self.shift[lane] = if self.open[lane] > 0.0 { next } else { shift };
            self.open[lane] = if converged | closed { 0.0 } else { self.open[lane] };
            (self.low[lane], self.high[lane]) = (low, high);
        }
    }
}

/// The root of the function with poles only at 0 and `gap` that has this value and these
/// derivatives.
#[inline(always)]
fn two_pole_root(shift: f64, gap: f64, value: f64, behind: f64, ahead: f64) -> f64 {
    // In units of the gap, so that nothing overflows when it is squared.
    let share = shift / gap;
    let (near, far) = (behind * shift, ahead * (gap - shift));
    let constant = value + near - far;
    let (near, far) = (near * share, far * (1.0 - share));
    let linear = constant + near + far;
    let radical = ((constant - near + far).powi(2) + 4.0 * near * far).sqrt();
    let numerator = if linear > 0.0 { 2.0 * near } else { linear - radical };
    let denominator = if linear > 0.0 { linear + radical } else { 2.0 * constant };
    gap * (numerator / denominator)
}

//! A mixture of probabilistic PCAs, fitted to rows with gaps.

use rand::RngExt;

use super::ppca::{Conditional, Ppca};
use super::row::Row;
use crate::{Result, Runtime, random};

/// The directions that each component of a split mixture tracks.
pub(super) const TRACKED_IN_PARTS: usize = 24;
/// A component with fewer rows is dropped, and one with fewer than `ROWS_TO_SPLIT` stays whole.
const FEWEST_ROWS: f64 = 6.0;
const ROWS_TO_SPLIT: f64 = 32.0;
/// A row with a smaller share in a component is left out of its fit.
const LEAST_SHARE: f64 = 0.01;
/// EM ends once a step gains less log-likelihood than this for each cell.
const TOLERANCE: f64 = 5e-4;
/// The halves of a random split are alike at first, and part slowly.
const FEWEST_STEPS: usize = 6;
/// Annealing ends once the noise that the data needs is this many times its floor.
const ANNEALED: f64 = 4.0;

/// Its fits are quickest if rows with the same gaps stand together.
pub(super) struct Mixture {
    /// Each component, with the logarithm of its number of rows.
    components: Vec<(Ppca, f64)>,
}

impl Mixture {
    /// One component, which tracks this many directions.
    ///
    /// Its noise is halved step by step, so that its rank grows only as the gaps settle. Otherwise
    /// it takes the first, poor estimates for directions of the data, and keeps them.
    pub fn single(rows: &[Row], tracked: usize, runtime: Runtime) -> Result<Self> {
        let weighted: Vec<(&Row, f64)> = rows.iter().map(|row| (row, 1.0)).collect();
        let (mut part, mut floor) = (Ppca::new(rows[0].values.len(), tracked), 1.0);
        loop {
            runtime.check()?;
            part = part.refitted(&weighted, floor)?;
            if part.noise > ANNEALED * floor {
                return Ok(Self { components: vec![(part, 0.0)] });
            }
            floor /= 2.0;
        }
    }

    pub fn len(&self) -> usize {
        self.components.len()
    }

    /// The mixture after at most `steps` of EM.
    pub fn refined(mut self, rows: &[Row], steps: usize, runtime: Runtime) -> Result<Self> {
        let (cells, mut before) = (rows.len() * rows[0].values.len(), f64::NEG_INFINITY);
        for step in 0..steps {
            let (table, likelihood) = self.shares(rows, runtime)?;
            let may_end = self.len() == 1 || step >= FEWEST_STEPS;
            if may_end && likelihood - before < TOLERANCE * cells as f64 {
                break;
            }
            let parts: Vec<_> = self.components.iter().map(|(part, _)| part).zip(table).collect();
            (self, before) = (Self::fitted(&parts, rows, runtime)?, likelihood);
        }
        Ok(self)
    }

    /// Cuts each large component into random halves. Unlike a cut by distance, this also lets
    /// subspaces that cross come apart.
    pub fn split(&self, rows: &[Row], runtime: Runtime) -> Result<Self> {
        let mut generator = random::stream(0, self.len());
        let narrowed: Vec<Ppca> =
            self.components.iter().map(|(part, _)| part.narrowed(TRACKED_IN_PARTS)).collect();
        let (mut parts, (table, _)) = (Vec::new(), self.shares(rows, runtime)?);
        for (part, mut shares) in narrowed.iter().zip(table) {
            if shares.iter().sum::<f64>() >= ROWS_TO_SPLIT {
                let take =
                    |share: &mut f64| if generator.random() { std::mem::take(share) } else { 0.0 };
                parts.push((part, shares.iter_mut().map(take).collect()));
            }
            parts.push((part, shares));
        }
        Self::fitted(&parts, rows, runtime)
    }

    /// The M step, from each component's share of each row.
    fn fitted(parts: &[(&Ppca, Vec<f64>)], rows: &[Row], runtime: Runtime) -> Result<Self> {
        let counts: Vec<f64> = parts.iter().map(|(_, shares)| shares.iter().sum()).collect();
        let fewest = counts.iter().copied().fold(0.0, f64::max).min(FEWEST_ROWS);
        let fitted = runtime.map(work(rows, 4), parts.len(), |at, _| {
            let (part, shares) = &parts[at];
            let weighted = rows.iter().zip(shares.iter().copied());
            let own: Vec<_> = weighted.filter(|(_, share)| *share >= LEAST_SHARE).collect();
            let is_kept = counts[at] >= fewest && !own.is_empty();
            is_kept.then(|| Ok((part.refitted(&own, 0.0)?, counts[at].ln()))).transpose()
        })?;
        Ok(Self { components: fitted.into_iter().flatten().collect() })
    }

    /// The E step: each component's share of each row, and the log-likelihood.
    fn shares(&self, rows: &[Row], runtime: Runtime) -> Result<(Vec<Vec<f64>>, f64)> {
        let mut table = runtime.map(work(rows, self.len()), self.len(), |at, _| {
            let ((part, prior), mut found) = (&self.components[at], Conditional::default());
            let mut scores = Vec::with_capacity(rows.len());
            for alike in rows.chunk_by(|a, b| a.gaps == b.gaps) {
                part.factorise(&alike[0].gaps, &mut found);
                scores.extend(alike.iter().map(|row| prior + part.condition(row, &mut found)));
            }
            Ok(scores)
        })?;
        let mut likelihood = 0.0;
        for row in 0..rows.len() {
            let mut shares: Vec<f64> = table.iter().map(|scores| scores[row]).collect();
            likelihood += normalise(&mut shares);
            table.iter_mut().zip(shares).for_each(|(scores, share)| scores[row] = share);
        }
        Ok((table, likelihood))
    }

    /// The expected value of each gap, given the rest of the row.
    pub fn estimates(&self, row: &Row, found: &mut Conditional) -> Vec<f64> {
        let mut each = Vec::with_capacity(self.len() * row.gaps.len());
        let mut shares = Vec::with_capacity(self.len());
        for (part, prior) in &self.components {
            part.factorise(&row.gaps, found);
            shares.push(prior + part.condition(row, found));
            each.extend(row.gaps.iter().map(|&at| part.mean[at] + found.offsets[at]));
        }
        normalise(&mut shares);
        let count = row.gaps.len();
        let mixed = |gap| shares.iter().enumerate().map(|(at, s)| s * each[at * count + gap]).sum();
        (0..count).map(mixed).collect()
    }
}

fn work(rows: &[Row], passes: usize) -> usize {
    passes * rows.len() * (1000 + rows[0].values.len() * TRACKED_IN_PARTS)
}

/// Turns logarithms into shares that sum to 1, and returns the logarithm of their former sum.
fn normalise(scores: &mut [f64]) -> f64 {
    let highest = scores.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    scores.iter_mut().for_each(|score| *score = (*score - highest).exp());
    let sum: f64 = scores.iter().sum();
    scores.iter_mut().for_each(|score| *score /= sum);
    highest + sum.ln()
}

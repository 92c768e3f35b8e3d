//! Answers that are more likely slips than not.

use ndarray::Array2;

use super::learning::Committee;
use super::members::Assigned;
use super::prepared::Prepared;
use super::vote::Scores;
use crate::tuning::knob;
use crate::{Result, Runtime, ranking, tuning};

impl Committee {
    /// The answered rows whose classes the other answers make very unlikely, worst first.
    pub fn suspects(&self, prepared: &Prepared, runtime: Runtime) -> Result<Vec<usize>> {
        self.check(prepared)?;
        if self.pooling.classes.len() < 2 {
            return Ok(Vec::new());
        }
        let mut pairs = self.answers.pairs().to_vec();
        pairs.sort_unstable();
        let rows: Vec<usize> = pairs.iter().map(|pair| pair.0).collect();
        let chances = self.left_out(prepared, &rows, runtime)?;
        let others = (self.pooling.classes.len() - 1) as f64;
        let odds_of_slip: Vec<f64> = (pairs.iter().enumerate())
            .map(|(at, &(_, class))| {
                let chance = f64::from(chances[(class, at)]).max(f64::MIN_POSITIVE);
                knob("U_SLIP", tuning::SLIPS) * (1.0 - chance) / others / chance
            })
            .collect();
        let is_likely: Vec<bool> = odds_of_slip.iter().map(|&odds| odds > 1.0).collect();
        let worst = ranking::highest(&odds_of_slip, &is_likely, rows.len());
        Ok(worst.into_iter().map(|at| rows[at]).collect())
    }

    /// The probabilities that these answered rows, in order, would have without their own answers.
    pub fn left_out(
        &self,
        prepared: &Prepared,
        rows: &[usize],
        runtime: Runtime,
    ) -> Result<Array2<f32>> {
        let held_out = |own: &Assigned| -> Result<Scores<'static>> {
            let in_view = prepared.placement.in_view(&prepared.views, own.view);
            let mut scores = own.scores(in_view, rows, self.columns, runtime)?;
            for (row, left_out) in own.member.get().leave_one_out(self.columns) {
                scores.row_mut(rows.partition_point(|&other| other < row)).assign(&left_out);
            }
            Ok(scores)
        };
        let by_voter = self.voters.members.iter().map(held_out).collect::<Result<Vec<_>>>()?;
        // Not smoothed, since a row's neighbours have followed its answer.
        let support = self.voters.vote.support(&by_voter);
        self.pooling.pooled(support, |own| held_out(own).map(Some))
    }
}

//! Answers that the others contradict.

use ndarray::Array2;

use super::learning::Committee;
use super::members::Assigned;
use super::prepared::Prepared;
use super::probabilities::softened;
use super::vote::Scores;
use crate::{Result, Runtime, ranking, tuning};

impl Committee {
    /// The answered rows whose classes the other answers make unlikely, worst first.
    pub fn suspects(&self, prepared: &Prepared, runtime: Runtime) -> Result<Vec<usize>> {
        self.check(prepared)?;
        if self.pooling.classes.len() < 2 {
            return Ok(Vec::new());
        }
        let mut pairs = self.answers.pairs().to_vec();
        pairs.sort_unstable();
        let rows: Vec<usize> = pairs.iter().map(|pair| pair.0).collect();
        let chances = self.left_out(prepared, &rows, runtime)?;
        let odds_against: Vec<f64> = (chances.columns().into_iter().zip(&pairs))
            .map(|(chances, &(_, class))| {
                softened(chances, 1.0).1 / f64::from(chances[class]).max(1e-30)
            })
            .collect();
        let bar = tuning::SUSPECT_ODDS;
        let is_suspect: Vec<bool> = odds_against.iter().map(|&odds| odds > bar).collect();
        let worst = ranking::highest(&odds_against, &is_suspect, rows.len());
        Ok(worst.into_iter().map(|at| rows[at]).collect())
    }

    /// The probabilities that these answered rows, in order, would have without their own answers.
    fn left_out(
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
        self.pooling.pooled(support, held_out)
    }
}

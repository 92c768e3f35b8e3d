//! Answers that the others contradict.

use ndarray::Array2;

use crate::committee::ensemble::Ensemble;
use crate::committee::members::{Scores, ViewMember, tempered};
use crate::committee::prepared::Prepared;
use crate::{Result, Runtime, ranking};

/// The leave-one-out odds against an answer above which it is suspect.
const SUSPECT_ODDS: f64 = 4.0;

/// The answered rows whose classes the other answers make unlikely, worst first.
pub(crate) fn suspects(
    ensemble: &Ensemble,
    prepared: &Prepared,
    runtime: Runtime,
) -> Result<Vec<usize>> {
    if ensemble.combiner.classes.len() < 2 {
        return Ok(Vec::new());
    }
    let mut pairs = ensemble.answers.pairs().to_vec();
    pairs.sort_unstable();
    let rows: Vec<usize> = pairs.iter().map(|pair| pair.0).collect();
    let probabilities = leave_one_out(ensemble, prepared, &rows, runtime)?;
    let odds_against: Vec<f64> = (probabilities.columns().into_iter().zip(&pairs))
        .map(|(probabilities, &(_, class))| {
            tempered(probabilities, 1.0).1 / f64::from(probabilities[class]).max(1e-30)
        })
        .collect();
    let is_suspect: Vec<bool> = odds_against.iter().map(|&odds| odds > SUSPECT_ODDS).collect();
    let worst = ranking::highest(&odds_against, &is_suspect, rows.len());
    Ok(worst.into_iter().map(|at| rows[at]).collect())
}

/// The probabilities that these answered rows, in order, would have if each were unanswered.
fn leave_one_out(
    ensemble: &Ensemble,
    prepared: &Prepared,
    rows: &[usize],
    runtime: Runtime,
) -> Result<Array2<f32>> {
    let held_out = |member: &ViewMember| -> Result<Scores<'static>> {
        let in_view = prepared.placement.in_view(&prepared.views, member.view);
        let mut scores = member.scores(in_view, rows, ensemble.class_count, runtime)?;
        for (row, left_out) in member.model.get().leave_one_out(ensemble.class_count) {
            scores.row_mut(rows.partition_point(|&other| other < row)).assign(&left_out);
        }
        Ok(scores)
    };
    let by_voter = ensemble.voters.members.iter().map(held_out).collect::<Result<Vec<_>>>()?;
    // Not smoothed, since a row's neighbours have followed its answer.
    let support = ensemble.consensus(prepared).vote.support(&by_voter);
    ensemble.combiner.probabilities_of(support, held_out)
}

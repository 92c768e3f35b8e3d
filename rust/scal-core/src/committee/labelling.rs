//! What the committee says of rows, old and new.

use ndarray::Array2;

use super::input::Input;
use super::learning::Committee;
use super::placement::Placement;
use super::prepared::Prepared;
use crate::{Result, Runtime, ranking, tuning};

const BLOCK: usize = 1024;

/// The labels of some rows.
pub struct Labelling {
    /// The cluster of each row.
    pub labels: Vec<usize>,
    /// From 0 to 1. It orders rows, and is not a probability.
    pub confidence: Vec<f64>,
}

impl Committee {
    /// The labels of the prepared rows. They agree with every answer.
    pub fn labelling(&self, prepared: &Prepared, runtime: Runtime) -> Result<Labelling> {
        let mut found = self.label(prepared, &prepared.placement, runtime)?;
        // Identical rows may have different answers, and each keeps its own.
        for &(row, class) in self.answers.pairs() {
            (found.labels[row], found.confidence[row]) = (self.clusters.of_class(class), 1.0);
        }
        Ok(found)
    }

    /// The labels of new rows, given in views of the same names and widths.
    pub fn predict(
        &self,
        prepared: &Prepared,
        inputs: &[Input],
        runtime: Runtime,
    ) -> Result<Labelling> {
        self.label(prepared, &prepared.place(inputs, runtime)?, runtime)
    }

    fn label(
        &self,
        prepared: &Prepared,
        placement: &Placement,
        runtime: Runtime,
    ) -> Result<Labelling> {
        self.check(prepared)?;
        let starts = placement.starts.iter();
        let (labels, confidence) =
            starts.map(|start| (start.cluster as usize, f64::from(start.confidence))).unzip();
        let mut found = Labelling { labels, confidence };
        if self.answers.pairs().is_empty() {
            return Ok(found);
        }
        let mut answered = vec![None; prepared.pool.len()];
        for &(row, class) in self.answers.pairs() {
            if let Some(node) = prepared.placement.node(row) {
                answered[node] = Some(class);
            }
        }
        let blocks =
            found.labels.chunks_mut(BLOCK).zip(found.confidence.chunks_mut(BLOCK)).enumerate();
        runtime.for_each(
            1000 * placement.outside_estimate(),
            blocks,
            |(index, (labels, confidence)), runtime| {
                let rows = index * BLOCK..index * BLOCK + labels.len();
                let outside: Vec<usize> =
                    rows.clone().filter(|&row| placement.node(row).is_none()).collect();
                let by_member = self.scores(prepared, placement, &outside, runtime)?;
                let mut outcomes = self
                    .vote
                    .decide(self.vote.support(&by_member), |graph, at| {
                        placement
                            .in_view(&prepared.views, graph.view)
                            .links(graph.metric, outside[at])
                    })
                    .into_iter();
                for ((row, label), confidence) in rows.zip(labels).zip(confidence) {
                    let (class, margin) = match placement.node(row) {
                        Some(node) => answered[node]
                            .map_or(self.vote.outcomes[node], |class| (class, f64::INFINITY)),
                        None => outcomes.next().expect("one for each row outside the pool"),
                    };
                    if let Some(cluster) = self.clusters.voted(*label, class) {
                        *label = cluster;
                        // A margin needs two classes.
                        if self.vote.classes.len() > 1 {
                            *confidence = 1.0 - (-margin / tuning::CLEAR_MARGIN).exp();
                        }
                    }
                }
                Ok(())
            },
        )?;
        Ok(found)
    }

    /// How much the vote favours each cluster (across) for these rows (down), from 0 to 1.
    pub fn support(
        &self,
        prepared: &Prepared,
        rows: &[usize],
        runtime: Runtime,
    ) -> Result<Array2<f64>> {
        self.check(prepared)?;
        rows.iter().try_for_each(|&row| prepared.check_row(row))?;
        let support =
            self.vote.support(&self.scores(prepared, &prepared.placement, rows, runtime)?);
        let classes = self.clusters.classes();
        Ok(Array2::from_shape_fn((rows.len(), classes.len()), |(row, cluster)| {
            classes[cluster].map_or(0.0, |class| support[(row, class)])
        }))
    }

    /// The answered rows that the other answers would have put in another class, worst first.
    pub fn suspects(&self, prepared: &Prepared, runtime: Runtime) -> Result<Vec<usize>> {
        self.check(prepared)?;
        let mut pairs = self.answers.pairs().to_vec();
        pairs.sort_unstable();
        let rows: Vec<usize> = pairs.iter().map(|pair| pair.0).collect();
        let mut by_member = self.scores(prepared, &prepared.placement, &rows, runtime)?;
        for (scores, voter) in by_member.iter_mut().zip(&self.voters) {
            for (row, left_out) in voter.member.get().leave_one_out() {
                scores.row_mut(rows.partition_point(|&other| other < row)).assign(&left_out);
            }
        }
        let support = self.vote.support(&by_member);
        let shortfalls: Vec<f64> = (support.rows().into_iter().zip(&pairs))
            .map(|(totals, &(_, class))| {
                totals.fold(0.0, |most, &total| total.max(most)) - totals[class]
            })
            .collect();
        let outvoted: Vec<bool> = shortfalls.iter().map(|&shortfall| shortfall > 0.0).collect();
        Ok(ranking::highest(&shortfalls, &outvoted, rows.len())
            .into_iter()
            .map(|at| rows[at])
            .collect())
    }
}

//! What the committee says of rows, old and new.

use ndarray::{Array2, ArrayView2, CowArray, ShapeBuilder};

use super::placement::{Placement, Seat};
use super::regression::mix;
use super::vote::Opinions;
use super::{Committee, Survey};
use crate::{Result, Rows, Runtime, ranking};

const BLOCK: usize = 1024;

/// The margin at which confidence reaches 1 − 1/e. A typical margin is 1/3.
const CLEAR_MARGIN: f64 = 0.1;

/// The labels of some rows.
pub struct Labelling {
    /// The cluster of each row.
    pub labels: Vec<usize>,
    /// From 0 to 1. It orders rows, and is not a probability.
    pub confidence: Vec<f64>,
}

impl Committee {
    /// The labels of the surveyed rows. They agree with every answer.
    pub fn labelling(&self, survey: &Survey, runtime: Runtime) -> Result<Labelling> {
        let mut found = self.label(survey, &survey.placement, runtime)?;
        // Identical rows may have different answers, and each keeps its own.
        for &(row, class) in self.answers.pairs() {
            (found.labels[row], found.confidence[row]) = (self.clusters.of_class(class), 1.0);
        }
        Ok(found)
    }

    /// The labels of new rows, which follow their neighbours among the surveyed ones.
    pub fn predict<T: Copy + Into<f64> + Sync>(
        &self,
        survey: &Survey,
        data: ArrayView2<T>,
        runtime: Runtime,
    ) -> Result<Labelling> {
        self.label(survey, &survey.place(data, runtime)?, runtime)
    }

    fn label(&self, survey: &Survey, placement: &Placement, runtime: Runtime) -> Result<Labelling> {
        self.check(survey)?;
        let mut found = placement.opening();
        if self.answers.pairs().is_empty() {
            return Ok(found);
        }
        let mut answered = vec![None; survey.pool.len()];
        for &(row, class) in self.answers.pairs() {
            if let Seat::Node(node) = survey.placement.seat(row) {
                answered[node] = Some(class);
            }
        }
        let blocks =
            found.labels.chunks_mut(BLOCK).zip(found.confidence.chunks_mut(BLOCK)).enumerate();
        runtime.for_each(
            1000 * placement.followers(),
            blocks,
            |(index, (labels, confidence)), runtime| {
                let rows = index * BLOCK..index * BLOCK + labels.len();
                let followers: Vec<usize> =
                    rows.clone().filter(|&row| placement.seat(row) == Seat::Follower).collect();
                let opinions = self.opinions(survey, placement, &followers, runtime)?;
                let mut followed = self
                    .ballot
                    .decide(self.ballot.support(&opinions), |graph, at| {
                        placement.links(graph, followers[at])
                    })
                    .into_iter();
                for ((row, label), confidence) in rows.zip(labels).zip(confidence) {
                    let (class, margin) = match placement.seat(row) {
                        Seat::Node(node) => answered[node]
                            .map_or(self.ballot.outcomes[node], |class| (class, f64::INFINITY)),
                        Seat::Follower => followed.next().expect("one for each follower"),
                    };
                    if let Some(cluster) = self.clusters.voted(*label, class) {
                        *label = cluster;
                        // With one class there is no contest to be sure of.
                        if self.ballot.classes.len() > 1 {
                            *confidence = 1.0 - (-margin / CLEAR_MARGIN).exp();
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
        survey: &Survey,
        rows: &[usize],
        runtime: Runtime,
    ) -> Result<Array2<f64>> {
        self.check(survey)?;
        rows.iter().try_for_each(|&row| survey.check_row(row))?;
        let support =
            self.ballot.support(&self.opinions(survey, &survey.placement, rows, runtime)?);
        let classes = self.clusters.classes();
        Ok(Array2::from_shape_fn((rows.len(), classes.len()), |(row, cluster)| {
            classes[cluster].map_or(0.0, |class| support[(row, class)])
        }))
    }

    /// The answered rows that the other answers would have put in another class, worst first.
    pub fn suspects(&self, survey: &Survey, runtime: Runtime) -> Result<Vec<usize>> {
        self.check(survey)?;
        let mut pairs = self.answers.pairs().to_vec();
        pairs.sort_unstable();
        let rows: Vec<usize> = pairs.iter().map(|pair| pair.0).collect();
        let mut opinions = self.opinions(survey, &survey.placement, &rows, runtime)?;
        for (scores, regression) in opinions.iter_mut().zip(&self.regressions) {
            for (row, left_out) in regression.left_out() {
                scores.row_mut(rows.partition_point(|&other| other < row)).assign(&left_out);
            }
        }
        let support = self.ballot.support(&opinions);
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

    pub(super) fn node_opinions(&self) -> Opinions<'_> {
        let [angles, neighbours, smooth] =
            self.regressions.each_ref().map(|member| member.scores().into());
        let subspaces = self.mixture.by_class(self.mixture.densities(), self.class_columns());
        [angles, neighbours, smooth, subspaces.into()]
    }

    pub(super) fn opinions(
        &self,
        survey: &Survey,
        placement: &Placement,
        rows: &[usize],
        runtime: Runtime,
    ) -> Result<Opinions<'static>> {
        let mut opinions: Opinions = std::array::from_fn(|_| {
            CowArray::from(Array2::zeros((rows.len(), self.class_columns()).f()))
        });
        if rows.is_empty() {
            return Ok(opinions);
        }
        for (member, (scores, regression)) in opinions.iter_mut().zip(&self.regressions).enumerate()
        {
            for (mut scores, &row) in scores.rows_mut().into_iter().zip(rows) {
                scores.assign(&mix(&placement.links(member, row), regression.scores()));
            }
        }
        let principal = Rows::new(placement.principal(rows, &survey.principal).view())?;
        let densities = self.mixture.densities_of(&principal, runtime)?;
        opinions[3] = self.mixture.by_class(densities, self.class_columns()).into();
        Ok(opinions)
    }

    fn class_columns(&self) -> usize {
        self.regressions[0].scores().ncols()
    }
}

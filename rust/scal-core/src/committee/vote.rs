//! From the members' scores to one class, and a margin, for each row.

use ndarray::{Array2, ArrayView2, CowArray, Ix2, ShapeBuilder};
use serde::{Deserialize, Serialize};

use super::diffusion::Diffusion;
use super::neighbours::Link;
use super::regression::Regression;
use crate::ranking::median;
use crate::simd::vectorised;

/// Each member's scores: a row for each row, and a column for each class number. They are stored
/// column by column, so that every pass below runs along the rows in vectors.
pub(super) type Opinions<'a> = [CowArray<'a, f64, Ix2>; 4];

/// How much the classes of a row's neighbours count, beside the weight of their graph.
const NEIGHBOURS_SAY: f64 = 0.5;
const ROUNDS: usize = 2;

/// For each row: the best class, its score, and its lead over the next.
struct Leaders {
    classes: Vec<usize>,
    best: Vec<f64>,
    leads: Vec<f64>,
}

impl Leaders {
    fn new(scores: ArrayView2<f64>, among: &[usize]) -> Self {
        let rows = scores.nrows();
        let (mut classes, mut best) = (vec![0; rows], vec![f64::NEG_INFINITY; rows]);
        let mut second = best.clone();
        for &class in among {
            let column = scores.column(class).to_slice().expect("stored by column");
            vectorised(
                #[inline(always)]
                || {
                    let rows = classes.iter_mut().zip(&mut best).zip(&mut second).zip(column);
                    for (((choice, best), second), &score) in rows {
                        let (low, high) =
                            if score > *best { (*best, score) } else { (score, *best) };
                        *choice = if score > *best { class } else { *choice };
                        (*best, *second) = (high, if low > *second { low } else { *second });
                    }
                },
            );
        }
        let lead = |(best, second): (&f64, f64)| if among.len() > 1 { best - second } else { 0.0 };
        Self { classes, leads: best.iter().zip(second).map(lead).collect(), best }
    }

    fn of_each(opinions: &Opinions, among: &[usize]) -> [Self; 4] {
        opinions.each_ref().map(|scores| Self::new(scores.view(), among))
    }

    fn outcomes(self) -> Vec<(usize, f64)> {
        self.classes.into_iter().zip(self.leads).collect()
    }
}

/// The class that the regressions favour at each node, with no weights.
pub(super) fn plain_vote(regressions: &[Regression; 3], classes: &[usize]) -> Vec<usize> {
    let mut totals = Array2::zeros(regressions[0].scores().dim().f());
    regressions.iter().for_each(|regression| totals += &regression.scores());
    Leaders::new(totals.view(), classes).classes
}

/// How the vote is counted, and its outcome at the nodes.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Ballot {
    pub classes: Vec<usize>,
    pub weights: [f64; 4],
    /// Each member's median lead, which puts their scores on one scale.
    typical: [f64; 4],
    /// The margin of the members' vote at each node, from 0 to 1.
    pub margins: Vec<f64>,
    /// The winning class at each node and its margin, once the neighbours have had their say.
    pub outcomes: Vec<(usize, f64)>,
}

impl Ballot {
    /// Counts the vote at the nodes. Each (node, class) of `pins` speaks for that class.
    pub fn new(
        opinions: &Opinions,
        classes: Vec<usize>,
        weights: [f64; 4],
        graphs: &[Diffusion; 2],
        pins: &[(usize, usize)],
    ) -> Self {
        let leaders = Leaders::of_each(opinions, &classes);
        let typical =
            leaders.each_ref().map(|own| median(own.leads.clone()).unwrap_or(0.0).max(1e-9));
        let mut ballot = Self { classes, weights, typical, ..Self::default() };
        let support = ballot.count(opinions, &leaders);
        let overall = Leaders::new(support.view(), &ballot.classes);
        ballot.margins = overall.leads.clone();
        ballot.outcomes = overall.outcomes();
        for _ in 0..ROUNDS {
            pins.iter().for_each(|&(node, class)| ballot.outcomes[node].0 = class);
            ballot.outcomes =
                ballot.decide(support.clone(), |graph, node| graphs[graph].links(node));
        }
        ballot
    }

    /// The support for each class, from 0 to 1. A member gives its weight to its own choice, and
    /// half of it to a class that trails by twice its typical lead. So however sure one member is,
    /// others can outvote it.
    pub fn support(&self, opinions: &Opinions) -> Array2<f64> {
        self.count(opinions, &Leaders::of_each(opinions, &self.classes))
    }

    fn count(&self, opinions: &Opinions, leaders: &[Leaders; 4]) -> Array2<f64> {
        let mut totals = Array2::zeros(opinions[3].dim().f());
        for (member, (scores, Leaders { best, .. })) in opinions.iter().zip(leaders).enumerate() {
            let (weight, scale) = (self.weights[member], 2.0 * self.typical[member]);
            for &class in &self.classes {
                let columns =
                    totals.column_mut(class).into_slice().zip(scores.column(class).to_slice());
                let (totals, scores): (&mut [f64], _) = columns.expect("stored by column");
                vectorised(
                    #[inline(always)]
                    || {
                        for ((total, score), best) in totals.iter_mut().zip(scores).zip(best) {
                            *total += weight * scale / (scale + (best - score));
                        }
                    },
                );
            }
        }
        totals
    }

    /// The winning class and its margin for each row, once its neighbours in each graph have added
    /// to its `support`. That keeps an answer on a border from carrying the rows across it.
    pub fn decide<Links: IntoIterator<Item = Link>>(
        &self,
        mut support: Array2<f64>,
        links: impl Fn(usize, usize) -> Links,
    ) -> Vec<(usize, f64)> {
        for (graph, weight) in self.weights[..2].iter().enumerate() {
            let say = NEIGHBOURS_SAY * weight;
            for (row, mut support) in support.rows_mut().into_iter().enumerate() {
                for (node, share) in links(graph, row) {
                    support[self.outcomes[node as usize].0] += say * f64::from(share);
                }
            }
        }
        Leaders::new(support.view(), &self.classes).outcomes()
    }

    /// A member's own choice for each row, and how sure it is, from 0 to 1.
    pub fn choices(&self, opinions: &Opinions, member: usize) -> Vec<(usize, f64)> {
        let leaders = Leaders::new(opinions[member].view(), &self.classes);
        let sureness = leaders.leads.iter().map(|lead| lead / (lead + self.typical[member]));
        leaders.classes.into_iter().zip(sureness).collect()
    }
}

//! From the voting members' scores to the support for each class.

use ndarray::{Array2, ArrayView2, CowArray, Ix2, ShapeBuilder};
use serde::{Deserialize, Serialize};

use super::metric::{Link, Metric};
use super::view::View;
use crate::ranking::median;
use crate::simd::vectorised;
use crate::tuning;

/// Rows whose leaders stay in the nearest cache while every class passes.
const BLOCK: usize = 512;

/// One member's scores: a row for each row, and a column for each class number. They are stored
/// column by column, so that every pass below runs along the rows in vectors.
pub(super) type Scores<'a> = CowArray<'a, f64, Ix2>;

/// For each row: the best class, its score, and its lead over the next.
pub(super) struct Leaders {
    pub classes: Vec<usize>,
    best: Vec<f64>,
    pub leads: Vec<f64>,
}

impl Leaders {
    pub fn new(scores: ArrayView2<f64>, among: &[usize]) -> Self {
        let rows = scores.nrows();
        let (mut classes, mut best) = (vec![0; rows], vec![f64::NEG_INFINITY; rows]);
        let mut second = best.clone();
        let blocks = classes.chunks_mut(BLOCK).zip(best.chunks_mut(BLOCK));
        for (index, ((classes, best), second)) in blocks.zip(second.chunks_mut(BLOCK)).enumerate() {
            for &class in among {
                let column = scores.column(class).to_slice().expect("stored by column");
                vectorised(
                    #[inline(always)]
                    || {
                        let rows = classes.iter_mut().zip(&mut *best).zip(&mut *second);
                        for (((choice, best), second), &score) in rows.zip(&column[index * BLOCK..])
                        {
                            let (low, high) =
                                if score > *best { (*best, score) } else { (score, *best) };
                            *choice = if score > *best { class } else { *choice };
                            (*best, *second) = (high, if low > *second { low } else { *second });
                        }
                    },
                );
            }
        }
        let lead = |(best, second): (&f64, f64)| if among.len() > 1 { best - second } else { 0.0 };
        Self { classes, leads: best.iter().zip(second).map(lead).collect(), best }
    }
}

/// The class with the highest sum of scores in each row. There must be at least one table.
pub(super) fn unweighted_choices(scores: &[Scores], classes: &[usize]) -> Vec<usize> {
    let mut totals = Array2::zeros(scores[0].dim().f());
    scores.iter().for_each(|scores| totals += scores);
    Leaders::new(totals.view(), classes).classes
}

/// The support for each class at each node, before and after smoothing over the graphs.
pub(super) struct Tally {
    pub support: Array2<f64>,
    pub smoothed: Array2<f64>,
}

/// One graph of one view.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct GraphId {
    pub view: usize,
    pub metric: Metric,
}

/// How the vote is counted, and its outcome at the nodes.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Vote {
    classes: Vec<usize>,
    weights: Vec<f64>,
    /// The graphs that smooth the vote, each with its member's weight.
    graphs: Vec<(GraphId, f64)>,
    /// Each member's median lead, which puts their scores on one scale.
    typical: Vec<f64>,
    /// The winning class at each node, which its neighbours lean to.
    winners: Vec<usize>,
}

impl Vote {
    /// Counts the vote at the nodes. Each (node, class) of `known` passes that class to its neighbours.
    /// A member of no weight may have no scores.
    pub fn recount(
        &mut self,
        by_member: &[Option<Scores>],
        classes: Vec<usize>,
        weights: Vec<f64>,
        graphs: Vec<(GraphId, f64)>,
        views: &[View],
        known: &[(usize, usize)],
    ) -> Tally {
        (self.classes, self.weights, self.graphs) = (classes, weights, graphs);
        self.typical.resize(by_member.len(), 1.0);
        let shape = by_member.iter().flatten().next().expect("a member with weight").dim();
        let mut support = Array2::zeros(shape.f());
        for (member, scores) in by_member.iter().enumerate() {
            if let Some(scores) = scores {
                let Leaders { best, leads, .. } = Leaders::new(scores.view(), &self.classes);
                self.typical[member] = median(leads).unwrap_or(0.0).max(1e-9);
                self.add_support(&mut support, member, scores, &best);
            }
        }
        let mut smoothed = support.clone();
        for round in 0..if self.graphs.is_empty() { 0 } else { tuning::SMOOTHING_ROUNDS } {
            let mut winners = Leaders::new(smoothed.view(), &self.classes).classes;
            known.iter().for_each(|&(node, class)| winners[node] = class);
            for &(GraphId { view, metric }, weight) in &self.graphs {
                let (graph, say) = (&views[view].graphs[metric], tuning::SMOOTHING_WEIGHT * weight);
                if round == 0 {
                    graph.add_classes(&winners, say, &mut smoothed);
                } else {
                    graph.change_classes((&self.winners, &winners), say, &mut smoothed);
                }
            }
            self.winners = winners;
        }
        Tally { support, smoothed }
    }

    /// The support for each class, from 0 to 1. A member gives its weight to its own choice, and
    /// half of it to a class that trails by a few typical leads. So however sure one member is,
    /// others can outvote it.
    pub fn support(&self, by_member: &[Scores]) -> Array2<f64> {
        let mut totals = Array2::zeros(by_member[0].dim().f());
        for (member, scores) in by_member.iter().enumerate().filter(|(at, _)| self.hears(*at)) {
            let best = Leaders::new(scores.view(), &self.classes).best;
            self.add_support(&mut totals, member, scores, &best);
        }
        totals
    }

    /// Whether a member has any weight. Before the first answer none has.
    pub fn hears(&self, member: usize) -> bool {
        self.weights.get(member).is_some_and(|&weight| weight > 0.0)
    }

    fn add_support(&self, totals: &mut Array2<f64>, member: usize, scores: &Scores, best: &[f64]) {
        let (weight, scale) =
            (self.weights[member], tuning::HALF_SUPPORT_LAG * self.typical[member]);
        for &class in self.classes.iter().filter(|_| weight > 0.0) {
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

    /// The `support` of each row, once its neighbours in each graph have added to it. That
    /// keeps an answer on a border from carrying the rows across it.
    pub fn smoothed(
        &self,
        mut support: Array2<f64>,
        links: impl Fn(GraphId, usize) -> Vec<Link>,
    ) -> Array2<f64> {
        for &(graph, weight) in &self.graphs {
            let say = tuning::SMOOTHING_WEIGHT * weight;
            for (row, mut support) in support.rows_mut().into_iter().enumerate() {
                for (node, share) in links(graph, row) {
                    support[self.winners[node as usize]] += say * f64::from(share);
                }
            }
        }
        support
    }

    /// Each member's own choice for each row, and how sure it is, from 0 to 1.
    pub fn choices(&self, by_member: &[Scores]) -> impl Iterator<Item = Vec<(usize, f64)>> {
        by_member.iter().zip(&self.typical).map(|(scores, typical)| {
            let leaders = Leaders::new(scores.view(), &self.classes);
            let sureness = leaders.leads.iter().map(|lead| lead / (lead + typical));
            leaders.classes.into_iter().zip(sureness).collect()
        })
    }
}

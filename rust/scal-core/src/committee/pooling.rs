//! The vote and the members that learn from the answers, as one probability for each class.

use ndarray::{Array1, Array2, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::members::Assigned;
use super::probabilities::softmax;
use super::stacking::{Stack, allowing_slips, chances};
use super::vote::{Leaders, Scores, Tally};
use crate::{Answers, Result};

/// How one answer was forecast.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Outcome {
    pub forecast: usize,
    pub answer: usize,
    /// The share of the nodes that were nearer to a border than its row.
    pub depth: f64,
    /// The log of the answer's probability over its share of the earlier answers.
    pub gain: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Pooling {
    pub members: Vec<Assigned>,
    pub stack: Stack,
    pub outcomes: Vec<Outcome>,
    /// The classes that have answers, in order.
    pub classes: Vec<usize>,
    /// A row for each class number, and a column for each node.
    pub probabilities: Array2<f32>,
    /// How far each node is from a border, in log-odds.
    pub margins: Vec<f64>,
}

impl Pooling {
    pub fn new(members: Vec<Assigned>, stack: Stack, nodes: usize) -> Self {
        Self {
            members,
            stack,
            outcomes: Vec::new(),
            classes: Vec::new(),
            probabilities: Array2::zeros((0, nodes)),
            margins: Vec::new(),
        }
    }

    /// Keeps how the vote's `support` and each member scored a `round` that is not yet learned.
    /// `nodes` are those nearest to its rows.
    pub fn record(
        &mut self,
        round: &[(usize, usize)],
        nodes: &[usize],
        support: Array2<f64>,
        by_member: Vec<Scores>,
        earlier: &Answers,
    ) {
        let inputs: Vec<Scores> = [support.into()].into_iter().chain(by_member).collect();
        let (classes, earlier, weights) = (&self.classes, earlier.pairs(), self.stack.weights());
        for (at, &(row, class)) in round.iter().enumerate() {
            let score = |(class, input): (usize, usize)| inputs[input][(at, classes[class])];
            let scores = Array2::from_shape_fn((classes.len(), inputs.len()), score);
            let chances = chances(scores.view(), &weights);
            let truth = classes.partition_point(|&other| other < class);
            let best = (0..classes.len()).max_by(|&a, &b| chances[a].total_cmp(&chances[b]));
            let forecast = classes[best.expect("classes")];
            let seen = earlier.iter().filter(|pair| pair.1 == class).count();
            let share = (seen + 1) as f64 / (earlier.len() + classes.len()) as f64;
            let gain = (allowing_slips(&chances, truth) / share).ln();
            let nearer = self.margins.iter().filter(|&&margin| margin < self.margins[nodes[at]]);
            let depth = nearer.count() as f64 / self.margins.len() as f64;
            self.outcomes.push(Outcome { forecast, answer: class, depth, gain });
            self.stack.record((row, class), classes, scores);
        }
    }

    /// The members that have a say, with their weights.
    fn heard(&self) -> impl Iterator<Item = (&Assigned, f64)> {
        let weights = self.stack.weights().into_iter().skip(1);
        self.members.iter().zip(weights).filter(|&(_, weight)| weight > 0.0)
    }

    /// Pools the scores of the nodes, among these classes.
    pub fn update(&mut self, tally: Tally, classes: Vec<usize>) {
        let Tally { mut support, mut smoothed } = tally;
        let (weight, columns) = (self.stack.weights()[0], support.ncols());
        let heard: Vec<(Scores, f64)> = (self.heard())
            .map(|(own, weight)| (own.member.get().node_scores(columns), weight))
            .collect();
        let mut stacked = Array1::zeros(support.nrows());
        for &class in &classes {
            stacked.fill(0.0);
            heard.iter().for_each(|(own, weight)| stacked.scaled_add(*weight, &own.column(class)));
            for table in [&mut support, &mut smoothed] {
                let mut votes = table.column_mut(class);
                votes.zip_mut_with(&stacked, |vote, others| *vote = others + weight * *vote);
            }
        }
        // Smoothing would hide the nodes that differ from their neighbours, which are worth asking.
        self.margins = Leaders::new(support.view(), &classes).leads;
        self.classes = classes;
        self.probabilities = self.normalised(smoothed.view());
    }

    /// The probabilities of other rows, laid out as those of the nodes are. `scores` gives a
    /// member's scores for those rows.
    pub fn pooled(
        &self,
        support: Array2<f64>,
        scores: impl Fn(&Assigned) -> Result<Scores<'static>>,
    ) -> Result<Array2<f32>> {
        let mut logits = support * self.stack.weights()[0];
        for (own, weight) in self.heard() {
            logits.scaled_add(weight, &scores(own)?);
        }
        Ok(self.normalised(logits.view()))
    }

    fn normalised(&self, logits: ArrayView2<f64>) -> Array2<f32> {
        let mut named = Array2::zeros((self.classes.len(), logits.nrows()));
        for (mut named, &class) in named.rows_mut().into_iter().zip(&self.classes) {
            named.zip_mut_with(&logits.column(class), |named, &logit| *named = logit as f32);
        }
        let named = softmax(named);
        if named.nrows() == logits.ncols() {
            return named;
        }
        let mut all = Array2::zeros((logits.ncols(), logits.nrows()));
        for (named, &class) in named.axis_iter(Axis(0)).zip(&self.classes) {
            all.row_mut(class).assign(&named);
        }
        all
    }
}

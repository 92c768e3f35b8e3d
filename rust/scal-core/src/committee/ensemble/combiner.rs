//! The combination of the vote and the stacked members into one probability for each class.

use ndarray::{Array1, Array2, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::consensus::Consensus;
use super::stacking::{Stack, probabilities, with_label_noise};
use super::voting::Tally;
use crate::committee::members::{Scores, TopScores, ViewMember, softmax};
use crate::{Answers, Result};

/// The outcome of one forecast: the class that was predicted for a row, and its answer.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub row: usize,
    pub forecast: usize,
    pub answer: usize,
    /// The share of the nodes that were nearer to a border than its row.
    pub depth: f64,
    /// The log of the answer's probability over its share of the earlier answers.
    pub gain: f64,
}

/// The stacked members, their weights, and the record of their forecasts.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Combiner {
    pub members: Vec<ViewMember>,
    pub stack: Stack,
    pub outcomes: Vec<Outcome>,
    /// The classes that have answers, in order.
    pub classes: Vec<usize>,
}

impl Combiner {
    pub fn new(members: Vec<ViewMember>, stack: Stack) -> Self {
        Self { members, stack, outcomes: Vec::new(), classes: Vec::new() }
    }

    /// Keeps how the vote's `support` and each member scored a `round` that is not yet learned.
    /// `depths` are those of its rows.
    pub fn record(
        &mut self,
        round: &[(usize, usize)],
        depths: &[f64],
        support: Array2<f64>,
        by_member: Vec<Scores>,
        earlier: &Answers,
    ) {
        let inputs: Vec<Scores> = [support.into()].into_iter().chain(by_member).collect();
        let (classes, earlier, weights) = (&self.classes, earlier.pairs(), self.stack.weights());
        for (at, &(row, class)) in round.iter().enumerate() {
            let score = |(class, input): (usize, usize)| inputs[input][(at, classes[class])];
            let scores = Array2::from_shape_fn((classes.len(), inputs.len()), score);
            let probabilities = probabilities(scores.view(), &weights);
            let truth = classes.partition_point(|&other| other < class);
            let best =
                (0..classes.len()).max_by(|&a, &b| probabilities[a].total_cmp(&probabilities[b]));
            let forecast = classes[best.expect("classes")];
            let seen = earlier.iter().filter(|pair| pair.1 == class).count();
            let share = (seen + 1) as f64 / (earlier.len() + classes.len()) as f64;
            let gain = (with_label_noise(&probabilities, truth) / share).ln();
            self.outcomes.push(Outcome { row, forecast, answer: class, depth: depths[at], gain });
            self.stack.record((row, class), classes, scores);
        }
    }

    /// The members that have any weight, with their weights.
    fn active(&self) -> impl Iterator<Item = (&ViewMember, f64)> {
        let weights = self.stack.weights().into_iter().skip(1);
        self.members.iter().zip(weights).filter(|&(_, weight)| weight > 0.0)
    }

    /// Stacks the members' scores of the nodes with the vote.
    pub fn consensus(&self, tally: Tally) -> Consensus {
        let Tally { vote, mut support, mut smoothed } = tally;
        let (weight, class_count) = (self.stack.weights()[0], support.ncols());
        let active: Vec<(Scores, f64)> = (self.active())
            .map(|(member, weight)| (member.model.get().node_scores(class_count), weight))
            .collect();
        let mut stacked = Array1::zeros(support.nrows());
        for &class in &self.classes {
            stacked.fill(0.0);
            active
                .iter()
                .for_each(|(scores, weight)| stacked.scaled_add(*weight, &scores.column(class)));
            for table in [&mut support, &mut smoothed] {
                let mut votes = table.column_mut(class);
                votes.zip_mut_with(&stacked, |vote, others| *vote = others + weight * *vote);
            }
        }
        // Smoothing would hide the nodes that differ from their neighbours, which are worth asking.
        let margins = TopScores::new(support.view(), &self.classes).margins;
        Consensus { vote, probabilities: self.normalised(smoothed.view()), margins }
    }

    /// The probabilities of other rows, laid out as those of the nodes are. `scores` gives a
    /// member's scores for those rows.
    pub fn probabilities_of(
        &self,
        support: Array2<f64>,
        scores: impl Fn(&ViewMember) -> Result<Scores<'static>>,
    ) -> Result<Array2<f32>> {
        let mut logits = support * self.stack.weights()[0];
        for (member, weight) in self.active() {
            logits.scaled_add(weight, &scores(member)?);
        }
        Ok(self.normalised(logits.view()))
    }

    /// The softmax over the classes that have answers, with a row of zeros for any other.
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

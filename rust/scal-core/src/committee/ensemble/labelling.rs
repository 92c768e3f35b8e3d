//! The labels and probabilities of rows, old and new.

use ndarray::{Array2, ArrayView1, ArrayViewMut1, Axis};

use super::calibration::inverse_temperature;
use super::learning::Ensemble;
use crate::committee::members::{odds, tempered};
use crate::committee::placement::Placement;
use crate::committee::prepared::Prepared;
use crate::committee::start::Assignment;
use crate::{Result, Runtime};

const BLOCK: usize = 1024;

/// The labels of some rows.
pub struct Labelling {
    /// The cluster of each row.
    pub labels: Vec<usize>,
    /// The probability that each label is right. Until two classes are known it only ranks rows.
    pub confidence: Vec<f64>,
}

/// The basis of one row's label.
#[derive(Clone, Copy)]
enum Prediction<'a> {
    /// The class that it, or an equal row, was given.
    Answered(usize),
    /// Its starting confidence, while its starting cluster has no answer or there is only one
    /// class.
    Initial { cluster: usize, confidence: f32 },
    /// The probability of each class number.
    Combined(ArrayView1<'a, f32>),
}

/// The source of labels and probabilities for the prepared rows, or for new ones.
pub(crate) struct Labeller<'a> {
    ensemble: &'a Ensemble,
    prepared: &'a Prepared,
    placement: &'a Placement,
    /// Whether the rows are the prepared ones, to which the answers' row numbers refer.
    is_prepared: bool,
    /// The class of each node that an answered row equals.
    answered: Vec<Option<usize>>,
    inverse_temperature: f32,
}

impl<'a> Labeller<'a> {
    /// A labeller of `new_rows`, or else of the prepared rows.
    pub fn new(
        ensemble: &'a Ensemble,
        prepared: &'a Prepared,
        new_rows: Option<&'a Placement>,
    ) -> Result<Self> {
        Ok(Self {
            ensemble,
            prepared,
            placement: new_rows.unwrap_or(&prepared.placement),
            is_prepared: new_rows.is_none(),
            answered: ensemble.answered_nodes(prepared),
            inverse_temperature: inverse_temperature(ensemble, prepared)?,
        })
    }

    /// The label of every row.
    pub fn labelling(&self, runtime: Runtime) -> Result<Labelling> {
        let count = self.placement.len();
        let (mut labels, mut confidence) = (vec![0; count], vec![0.0; count]);
        let blocks = labels.chunks_mut(BLOCK).zip(confidence.chunks_mut(BLOCK)).enumerate();
        let work = 1000 * self.placement.outside_estimate();
        runtime.for_each(work, blocks, |(index, (labels, confidence)), runtime| {
            let rows: Vec<usize> = (index * BLOCK..).take(labels.len()).collect();
            self.for_each_prediction(&rows, runtime, |at, prediction| {
                (labels[at], confidence[at]) = self.likeliest(prediction);
            })
        })?;
        Ok(Labelling { labels, confidence })
    }

    /// The probability of each cluster (across) for these rows (down).
    pub fn probabilities(&self, rows: &[usize], runtime: Runtime) -> Result<Array2<f64>> {
        let mut table = Array2::zeros((rows.len(), self.ensemble.class_map.classes().len()));
        let blocks = table.axis_chunks_iter_mut(Axis(0), BLOCK).zip(rows.chunks(BLOCK));
        runtime.for_each(100 * rows.len(), blocks, |(mut table, rows), runtime| {
            self.for_each_prediction(rows, runtime, |at, prediction| {
                self.write_probabilities(prediction, table.row_mut(at));
            })
        })?;
        Ok(table)
    }

    /// Calls `visit` with the position of each of `rows` and its prediction.
    fn for_each_prediction(
        &self,
        rows: &[usize],
        runtime: Runtime,
        mut visit: impl FnMut(usize, Prediction),
    ) -> Result<()> {
        let Self { ensemble, prepared, placement, .. } = *self;
        let Ensemble { answers, class_map, combiner, .. } = ensemble;
        let is_outside = |&row: &usize| placement.node(row).is_none();
        let outside: Vec<usize> = rows.iter().copied().filter(is_outside).collect();
        let of_outside = ensemble.probabilities(prepared, placement, &outside, runtime)?;
        let of_nodes = &ensemble.consensus(prepared).probabilities;
        let mut of_outside = of_outside.columns().into_iter();
        for (at, &row) in rows.iter().enumerate() {
            let node = placement.node(row);
            let probabilities = match node {
                Some(node) => of_nodes.column(node).reborrow(),
                None => of_outside.next().expect("one for each row outside the pool").reborrow(),
            };
            // Equal rows may have different answers, so a row's answer goes before its node's.
            let of_row = answers.class_of(row).filter(|_| self.is_prepared);
            let answer = of_row.or(node.and_then(|node| self.answered[node]));
            let Assignment { cluster, confidence } = placement.starts[row];
            let cluster = cluster as usize;
            let prediction = match (answer, &*combiner.classes) {
                (Some(class), _) => Prediction::Answered(class),
                _ if class_map.awaits_answer(cluster) => {
                    Prediction::Initial { cluster, confidence }
                }
                (None, &[only]) => {
                    Prediction::Initial { cluster: class_map.of_class(only), confidence }
                }
                (None, _) => Prediction::Combined(probabilities),
            };
            visit(at, prediction);
        }
        Ok(())
    }

    /// A row's cluster, and the probability that it is right.
    fn likeliest(&self, prediction: Prediction) -> (usize, f64) {
        match prediction {
            Prediction::Answered(class) => (self.ensemble.class_map.of_class(class), 1.0),
            Prediction::Initial { cluster, confidence } => {
                let by_chance = 1.0 / self.ensemble.class_map.classes().len() as f64;
                (cluster, by_chance + (1.0 - by_chance) * f64::from(confidence))
            }
            Prediction::Combined(probabilities) => {
                let (class, probability) = tempered(probabilities, self.inverse_temperature);
                (self.ensemble.class_map.of_class(class), probability)
            }
        }
    }

    /// Writes the probability of each cluster.
    fn write_probabilities(&self, prediction: Prediction, mut row: ArrayViewMut1<f64>) {
        let (cluster, confidence) = self.likeliest(prediction);
        if let Prediction::Combined(probabilities) = prediction {
            let most = probabilities.fold(0.0f32, |most, &probability| most.max(probability));
            for &class in &self.ensemble.combiner.classes {
                row[self.ensemble.class_map.of_class(class)] =
                    confidence * odds(probabilities[class], most, self.inverse_temperature);
            }
        } else {
            let others = (row.len() - 1).max(1);
            row.fill((1.0 - confidence) / others as f64);
            row[cluster] = confidence;
        }
    }
}

//! What the committee says of rows, old and new.

use ndarray::{Array2, ArrayView1, ArrayViewMut1, Axis};

use super::clustering::Assignment;
use super::input::Input;
use super::learning::Committee;
use super::placement::Placement;
use super::prepared::Prepared;
use super::probabilities::{odds, softened};
use crate::{Result, Runtime};

const BLOCK: usize = 1024;

/// The labels of some rows.
pub struct Labelling {
    /// The cluster of each row.
    pub labels: Vec<usize>,
    /// The probability that each label is right. Until two classes are known it only ranks rows.
    pub confidence: Vec<f64>,
}

/// What is known of one row.
#[derive(Clone, Copy)]
enum Belief<'a> {
    Answered(usize),
    /// Its starting cluster has had no answer, or there is no second class to weigh.
    Unweighed {
        cluster: usize,
        confidence: f32,
    },
    /// The probability of each class number.
    Pooled(ArrayView1<'a, f32>),
}

impl Committee {
    /// The labels of the prepared rows. They agree with every answer.
    pub fn labelling(&self, prepared: &Prepared, runtime: Runtime) -> Result<Labelling> {
        self.label(prepared, &prepared.placement, true, runtime)
    }

    /// The labels of new rows, given in views of the same names and widths.
    pub fn predict(
        &self,
        prepared: &Prepared,
        inputs: &[Input],
        runtime: Runtime,
    ) -> Result<Labelling> {
        self.label(prepared, &prepared.place(inputs, runtime)?, false, runtime)
    }

    /// The probability of each cluster (across) for these prepared rows (down).
    pub fn probabilities(
        &self,
        prepared: &Prepared,
        rows: &[usize],
        runtime: Runtime,
    ) -> Result<Array2<f64>> {
        self.check(prepared)?;
        rows.iter().try_for_each(|&row| prepared.check_row(row))?;
        let sharpness = self.sharpness(prepared)?;
        let answered = self.answered_nodes(prepared);
        let mut table = Array2::zeros((rows.len(), self.clusters.classes().len()));
        let blocks = table.axis_chunks_iter_mut(Axis(0), BLOCK).zip(rows.chunks(BLOCK));
        runtime.for_each(100 * rows.len(), blocks, |(mut table, rows), runtime| {
            let known = (&prepared.placement, &answered[..], true);
            self.visit(prepared, known, rows, runtime, |at, belief| {
                self.spread(belief, sharpness, table.row_mut(at));
            })
        })?;
        Ok(table)
    }

    /// How much the members favour each cluster (across) for these rows (down), whether or not
    /// they are answered. A cluster with no class gets 0.
    pub fn support(
        &self,
        prepared: &Prepared,
        rows: &[usize],
        runtime: Runtime,
    ) -> Result<Array2<f64>> {
        self.check(prepared)?;
        rows.iter().try_for_each(|&row| prepared.check_row(row))?;
        let chances = self.pooled(prepared, &prepared.placement, rows, runtime)?;
        let classes = self.clusters.classes();
        Ok(Array2::from_shape_fn((rows.len(), classes.len()), |(row, cluster)| {
            classes[cluster].map_or(0.0, |class| chances[(class, row)].into())
        }))
    }

    fn label(
        &self,
        prepared: &Prepared,
        placement: &Placement,
        is_own: bool,
        runtime: Runtime,
    ) -> Result<Labelling> {
        self.check(prepared)?;
        let sharpness = self.sharpness(prepared)?;
        let answered = self.answered_nodes(prepared);
        let (mut labels, mut confidence) = (vec![0; placement.len()], vec![0.0; placement.len()]);
        let blocks = labels.chunks_mut(BLOCK).zip(confidence.chunks_mut(BLOCK)).enumerate();
        let work = 1000 * placement.outside_estimate();
        runtime.for_each(work, blocks, |(index, (labels, confidence)), runtime| {
            let rows: Vec<usize> = (index * BLOCK..).take(labels.len()).collect();
            self.visit(prepared, (placement, &answered, is_own), &rows, runtime, |at, belief| {
                (labels[at], confidence[at]) = self.likeliest(belief, sharpness);
            })
        })?;
        Ok(Labelling { labels, confidence })
    }

    /// Calls `found` with the place of each of `rows` and the belief about it.
    fn visit(
        &self,
        prepared: &Prepared,
        (placement, answered, is_own): (&Placement, &[Option<usize>], bool),
        rows: &[usize],
        runtime: Runtime,
        mut found: impl FnMut(usize, Belief),
    ) -> Result<()> {
        let is_outside = |&row: &usize| placement.node(row).is_none();
        let outside: Vec<usize> = rows.iter().copied().filter(is_outside).collect();
        let beyond = self.pooled(prepared, placement, &outside, runtime)?;
        let mut beyond = beyond.columns().into_iter();
        for (at, &row) in rows.iter().enumerate() {
            let node = placement.node(row);
            let chances = match node {
                Some(node) => self.pooling.probabilities.column(node).reborrow(),
                None => beyond.next().expect("one for each row outside the pool").reborrow(),
            };
            // Equal rows may have different answers, and each keeps its own.
            let own = self.answers.class_of(row).filter(|_| is_own);
            let Assignment { cluster, confidence } = placement.starts[row];
            let cluster = cluster as usize;
            let belief =
                match (own.or(node.and_then(|node| answered[node])), &*self.pooling.classes) {
                    (Some(class), _) => Belief::Answered(class),
                    _ if self.clusters.awaits_answer(cluster) => {
                        Belief::Unweighed { cluster, confidence }
                    }
                    (None, &[only]) => {
                        Belief::Unweighed { cluster: self.clusters.of_class(only), confidence }
                    }
                    (None, _) => Belief::Pooled(chances),
                };
            found(at, belief);
        }
        Ok(())
    }

    /// A row's cluster, and the probability that it is right.
    fn likeliest(&self, belief: Belief, sharpness: f32) -> (usize, f64) {
        match belief {
            Belief::Answered(class) => (self.clusters.of_class(class), 1.0),
            Belief::Unweighed { cluster, confidence } => {
                let by_chance = 1.0 / self.clusters.classes().len() as f64;
                (cluster, by_chance + (1.0 - by_chance) * f64::from(confidence))
            }
            Belief::Pooled(chances) => {
                let (class, chance) = softened(chances, sharpness);
                (self.clusters.of_class(class), chance)
            }
        }
    }

    /// Writes the probability of each cluster.
    fn spread(&self, belief: Belief, sharpness: f32, mut row: ArrayViewMut1<f64>) {
        let (cluster, confidence) = self.likeliest(belief, sharpness);
        if let Belief::Pooled(chances) = belief {
            let most = chances.fold(0.0f32, |most, &chance| most.max(chance));
            for &class in &self.pooling.classes {
                row[self.clusters.of_class(class)] =
                    confidence * odds(chances[class], most, sharpness);
            }
        } else {
            let others = (row.len() - 1).max(1);
            row.fill((1.0 - confidence) / others as f64);
            row[cluster] = confidence;
        }
    }
}

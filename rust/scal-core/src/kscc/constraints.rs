//! The constraints that the answers put on KSCC's labels.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::partition::Partition;
use crate::{Answers, Result, matching};

/// The answers, and the cheapest way to give each of their classes a cluster of its own.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Constraints {
    answers: Answers,
    class_sizes: Vec<usize>,
    /// The summed residuals of each class's rows to each cluster.
    costs: Array2<f64>,
    cluster_of_class: Vec<Option<usize>>,
}

impl Constraints {
    pub fn new(rows: usize, clusters: usize) -> Self {
        Self {
            answers: Answers::new(rows),
            class_sizes: vec![0; clusters],
            costs: Array2::zeros((clusters, clusters)),
            cluster_of_class: vec![None; clusters],
        }
    }

    pub fn record(&mut self, answers: &[(usize, usize)], partition: &Partition) -> Result<()> {
        let mut replaced = false;
        for &(row, class) in answers {
            self.class_sizes[class] += 1;
            if let Some(old) = self.answers.insert(row, class)? {
                self.class_sizes[old] -= 1;
                replaced = true;
            }
            for (cost, cluster) in self.costs.row_mut(class).iter_mut().zip(partition.clusters()) {
                *cost += cluster.residuals[row];
            }
        }
        if replaced {
            self.recompute_costs(partition);
        }
        Ok(())
    }

    /// Sums the costs afresh, after the subspaces have changed.
    pub fn recompute_costs(&mut self, partition: &Partition) {
        let mut sums = vec![0.0; self.class_sizes.len()];
        for (mut costs, cluster) in self.costs.columns_mut().into_iter().zip(partition.clusters()) {
            sums.fill(0.0);
            for &(row, class) in self.answers.pairs() {
                sums[class] += cluster.residuals[row];
            }
            costs.assign(&ndarray::aview1(&sums));
        }
    }

    /// Whether a settled partition stays settled with the `fresh` answers, already recorded.
    pub fn confirmed_by(
        &mut self,
        fresh: &[(usize, usize)],
        partition: &Partition,
    ) -> Result<bool> {
        let before = self.cluster_of_class.clone();
        self.rematch()?;
        let after = &self.cluster_of_class;
        let classes_stay = before.iter().zip(after).all(|(old, new)| old.is_none() || old == new);
        Ok(classes_stay
            && fresh.iter().all(|&(row, class)| after[class] == Some(partition.labels()[row])))
    }

    /// Matches classes to clusters, and sends every answered row to its class's cluster.
    pub fn enforce(&mut self, labels: &mut [usize]) -> Result<()> {
        self.rematch()?;
        for &(row, class) in self.answers.pairs() {
            labels[row] = self.cluster_of_class[class].expect("an answered class is matched");
        }
        Ok(())
    }

    /// The cluster of each class, if it was `current` until now.
    pub fn rematched_from(mut self, current: Vec<Option<usize>>) -> Result<Vec<Option<usize>>> {
        self.cluster_of_class = current;
        self.rematch()?;
        Ok(self.cluster_of_class)
    }

    /// Whether each class that has answers, and no other, has a cluster that none is cheaper than.
    fn is_plainly_cheapest(&self) -> bool {
        let mut classes =
            self.cluster_of_class.iter().zip(&self.class_sizes).zip(self.costs.rows());
        classes.all(|((&cluster, &size), costs)| match cluster {
            Some(own) => size > 0 && costs.iter().all(|&cost| costs[own] <= cost.min(f64::MAX)),
            None => size == 0,
        })
    }

    fn rematch(&mut self) -> Result<()> {
        if self.is_plainly_cheapest() {
            return Ok(());
        }
        let classes: Vec<usize> =
            (0..self.class_sizes.len()).filter(|&class| self.class_sizes[class] > 0).collect();
        let shape = (classes.len(), self.costs.ncols());
        let mut costs =
            Array2::from_shape_fn(shape, |(at, cluster)| self.costs[(classes[at], cluster)]);
        // An empty cluster is the last resort, for a class that would otherwise have none.
        let last_resort =
            2.0 * costs.iter().filter(|cost| cost.is_finite()).sum::<f64>() + f64::MIN_POSITIVE;
        costs.mapv_inplace(|cost| cost.min(last_resort));

        let total = |clusters: &[usize]| {
            clusters
                .iter()
                .enumerate()
                .map(|(class, &cluster)| costs[(class, cluster)])
                .sum::<f64>()
        };
        let cheapest = matching::cheapest(costs.view())?;
        let current: Option<Vec<usize>> =
            classes.iter().map(|&class| self.cluster_of_class[class]).collect();
        // On a tie nothing changes, so that two equal matchings cannot take turns for ever.
        let clusters =
            current.filter(|current| total(current) <= total(&cheapest)).unwrap_or(cheapest);
        self.cluster_of_class.fill(None);
        for (class, cluster) in classes.into_iter().zip(clusters) {
            self.cluster_of_class[class] = Some(cluster);
        }
        Ok(())
    }

    pub fn answers(&self) -> &Answers {
        &self.answers
    }

    pub fn cluster_of_class(&self) -> &[Option<usize>] {
        &self.cluster_of_class
    }
}

//! The clusters of KSCC, kept up to date as rows move.

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::Model;
use super::margins::Margins;
use crate::simd::vectorised;
use crate::subspace::{Scatter, Spectrum, Subspace, fill_residuals};
use crate::{Answers, Result, Rows, Runtime, ranking};

const UNASSIGNED: usize = usize::MAX;
/// Rows whose old and new labels are compared at once.
const GROUP: usize = 64;

/// Rows in rising order, each with its influence on one cluster.
pub(super) type Influences = Vec<(usize, f64)>;

/// A cluster's cached exact influences, which hold until it gains or loses a row.
#[derive(Clone)]
pub(super) struct Memo {
    pub spectrum: Spectrum,
    /// U1 of its members.
    pub deletions: Influences,
    /// U2 of the rows whose nearest other cluster it was at the time.
    pub additions: Influences,
}

/// One cluster, with its subspace and every row's residual to it.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Cluster {
    pub size: usize,
    pub subspace: Option<Subspace>,
    /// The residual of every row, not only the members; infinite while the cluster is empty.
    pub residuals: Vec<f64>,
    /// The running sums, kept only while there are no fewer members than columns.
    scatter: Option<Scatter>,
    #[serde(skip)]
    pub exact: OnceLock<Memo>,
}

impl Cluster {
    pub fn tail(&self) -> f64 {
        self.subspace.as_ref().map_or(0.0, |subspace| subspace.tail)
    }

    pub fn spectrum(
        &self,
        rows: &Rows,
        members: &[usize],
        model: Model,
        runtime: Runtime,
    ) -> Result<Spectrum> {
        Spectrum::new(rows, members, self.scatter.as_ref(), model.affine, runtime)
    }

    fn refit(
        &mut self,
        rows: &Rows,
        model: Model,
        moves: &Moves,
        members: impl Fn() -> Vec<usize>,
        runtime: Runtime,
    ) -> Result<()> {
        self.exact.take();
        self.size = self.size + moves.arrived.len() - moves.left.len();
        let mut kept = self.scatter.take().filter(|_| moves.count() < self.size);
        self.subspace = if self.size == 0 {
            self.residuals.fill(f64::INFINITY);
            None
        } else if self.size < rows.width() {
            Some(Subspace::fit(rows, &members(), model.dim, model.affine, runtime)?)
        } else {
            if let Some(scatter) = &mut kept {
                scatter.update(rows, &moves.arrived, &moves.left, runtime)?;
            }
            let scatter = self.scatter.insert(match kept {
                Some(scatter) if !scatter.needs_rebuild() => scatter,
                _ => Scatter::new(rows, &members(), runtime)?,
            });
            Some(Subspace::from_scatter(scatter, rows, members, model.dim, model.affine)?)
        };
        Ok(())
    }
}

/// The rows that have joined and left one cluster.
#[derive(Clone, Default)]
struct Moves {
    arrived: Vec<usize>,
    left: Vec<usize>,
}

impl Moves {
    fn count(&self) -> usize {
        self.arrived.len() + self.left.len()
    }
}

/// Labels, with the subspaces and residuals that follow from them.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Partition {
    model: Model,
    width: usize,
    labels: Vec<usize>,
    clusters: Vec<Cluster>,
    /// Kept until a label changes.
    #[serde(skip)]
    margins: OnceLock<Margins>,
}

impl Partition {
    pub fn empty(rows: &Rows, model: Model) -> Self {
        let residuals = vec![f64::INFINITY; rows.count()];
        let cluster =
            Cluster { size: 0, subspace: None, residuals, scatter: None, exact: OnceLock::new() };
        Self {
            model,
            width: rows.width(),
            labels: vec![UNASSIGNED; rows.count()],
            clusters: vec![cluster; model.clusters],
            margins: OnceLock::new(),
        }
    }

    /// Some rows against clusters that were fitted elsewhere. It must not be relabelled.
    pub fn measured(
        rows: &Rows,
        model: Model,
        sizes: &[usize],
        subspaces: &[Option<Subspace>],
        runtime: Runtime,
    ) -> Result<Self> {
        subspaces.iter().flatten().try_for_each(|subspace| subspace.flat.check_width(rows))?;
        let mut partition = Self::empty(rows, model);
        partition.labels.fill(0);
        let fitted = sizes.iter().zip(subspaces);
        let jobs = partition.clusters.iter_mut().zip(fitted).filter_map(|(cluster, fitted)| {
            (cluster.size, cluster.subspace) = (*fitted.0, fitted.1.clone());
            Some((&fitted.1.as_ref()?.flat, cluster.residuals.as_mut_slice()))
        });
        fill_residuals(rows, jobs, runtime)?;
        Ok(partition)
    }

    /// Changes the labels and refits nothing, as suits a [`Partition::measured`].
    pub fn set_labels(&mut self, labels: Vec<usize>) {
        self.margins.take();
        self.labels = labels;
    }

    /// Takes new labels. Only the clusters that gain or lose a row are refitted and rescored.
    pub fn relabel(&mut self, rows: &Rows, labels: Vec<usize>, runtime: Runtime) -> Result<()> {
        let mut moves = vec![Moves::default(); self.clusters.len()];
        // Few rows move, so most groups are passed over in one comparison.
        let groups = (0..).step_by(GROUP).zip(self.labels.chunks(GROUP).zip(labels.chunks(GROUP)));
        for (first, (old, new)) in groups.filter(|(_, (old, new))| old != new) {
            for (row, (&old, &new)) in (first..).zip(old.iter().zip(new)) {
                if old != new {
                    moves[new].arrived.push(row);
                    if old != UNASSIGNED {
                        moves[old].left.push(row);
                    }
                }
            }
        }
        self.set_labels(labels);

        let (model, labels, width) = (self.model, &self.labels, self.width);
        let mut changed: Vec<_> = self
            .clusters
            .iter_mut()
            .zip(&moves)
            .enumerate()
            .filter(|(_, (_, moves))| moves.count() > 0)
            .collect();
        // An eigendecomposition of size n takes about as long as 40 n³ operations of a product.
        let work = changed.iter().map(|(_, (cluster, moves))| {
            let side = width.min(cluster.size + moves.arrived.len());
            side * (40 * side * side + width * moves.count().max(side))
        });
        runtime.for_each(
            work.sum(),
            changed.iter_mut(),
            |(index, (cluster, moves)), runtime| {
                cluster.refit(rows, model, moves, || members(labels, *index), runtime)
            },
        )?;
        let jobs = changed.into_iter().filter_map(|(_, (cluster, _))| {
            Some((&cluster.subspace.as_ref()?.flat, cluster.residuals.as_mut_slice()))
        });
        fill_residuals(rows, jobs, runtime)
    }

    /// Gives each empty cluster the worst-fitted unanswered rows, as many as it can fit exactly,
    /// so the objective cannot rise.
    pub fn reseed_empty(&mut self, rows: &Rows, answers: &Answers, runtime: Runtime) -> Result<()> {
        let sizes: Vec<usize> = self.clusters.iter().map(|cluster| cluster.size).collect();
        if !sizes.contains(&0) {
            return Ok(());
        }
        let misfit: Vec<f64> = (0..rows.count()).map(|row| self.assigned_residual(row)).collect();
        let free: Vec<bool> =
            (0..rows.count()).map(|row| answers.class_of(row).is_none()).collect();
        let worst = ranking::highest(&misfit, &free, rows.count());
        let worst = worst.into_iter().map(|row| (row, self.labels[row]));
        let mut labels = self.labels.clone();
        for (row, receiver) in seed_moves(self.model, sizes, worst) {
            labels[row] = receiver;
        }
        self.relabel(rows, labels, runtime)
    }

    /// The cluster of least residual for each row. A tie leaves a row where it is, so that
    /// duplicates and noise-free rows cannot move for ever.
    pub fn nearest(&self, runtime: Runtime) -> Result<Vec<usize>> {
        let Margins { own, other, runners_up } = self.margins(runtime)?;
        let mut nearest = vec![0; own.len()];
        vectorised(
            #[inline(always)]
            || {
                let sides = own.iter().zip(&self.labels).zip(other.iter().zip(runners_up));
                for (out, ((own, &label), (other, &runner_up))) in nearest.iter_mut().zip(sides) {
                    *out = if other < own { runner_up } else { label };
                }
            },
        );
        Ok(nearest)
    }

    pub fn margins(&self, runtime: Runtime) -> Result<&Margins> {
        if let Some(margins) = self.margins.get() {
            return Ok(margins);
        }
        let table = Vec::from_iter(self.clusters.iter().map(|cluster| &cluster.residuals[..]));
        let margins = Margins::new(&self.labels, &table, runtime)?;
        Ok(self.margins.get_or_init(|| margins))
    }

    /// A row's residual to the cluster that it is in.
    pub fn assigned_residual(&self, row: usize) -> f64 {
        self.clusters[self.labels[row]].residuals[row]
    }

    pub fn fits(&self, rows: &Rows) -> bool {
        (rows.count(), rows.width()) == (self.labels.len(), self.width)
    }

    pub fn model(&self) -> Model {
        self.model
    }

    pub fn labels(&self) -> &[usize] {
        &self.labels
    }

    pub fn clusters(&self) -> &[Cluster] {
        &self.clusters
    }
}

/// Deals the `worst` (row, label) pairs to the empty clusters, and empties no other.
pub(super) fn seed_moves(
    model: Model,
    mut sizes: Vec<usize>,
    worst: impl Iterator<Item = (usize, usize)>,
) -> Vec<(usize, usize)> {
    let empty: Vec<usize> = (0..sizes.len()).filter(|&index| sizes[index] == 0).collect();
    let fair_share = sizes.iter().sum::<usize>() / sizes.len();
    let seeds = (model.dim + usize::from(model.affine)).min(fair_share).max(1);
    let can_spare = |&(_, label): &(usize, usize)| {
        let spares = sizes[label] > 1;
        sizes[label] -= usize::from(spares);
        spares
    };
    let spare = worst.filter(can_spare).map(|(row, _)| row);
    spare.zip(empty.iter().copied().cycle().take(seeds * empty.len())).collect()
}

pub(super) fn members(labels: &[usize], cluster: usize) -> Vec<usize> {
    (0..labels.len()).filter(|&row| labels[row] == cluster).collect()
}

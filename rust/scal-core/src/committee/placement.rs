//! How rows relate to the nodes: a row equals a node, or is outside the pool and has nearest nodes.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::input::Input;
use super::neighbours::{ByMetric, Link, Metric, QUERIES};
use super::pool::Pool;
use super::start::{Assignment, Start, best_cluster};
use super::view::View;
use crate::{Result, Rows, Runtime};

/// What one view keeps of a block of rows outside the pool.
#[derive(Serialize, Deserialize)]
struct OutsideBlock {
    links: ByMetric<Array2<Link>>,
    columns: Array2<f32>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Placement {
    nodes: usize,
    /// A number that equal rows share: their node's, or from `nodes` on for rows outside the pool.
    ids: Vec<u32>,
    /// The distinct rows outside the pool, by block and then by view.
    outside: Vec<Vec<OutsideBlock>>,
    pub starts: Vec<Assignment>,
}

impl Placement {
    /// `inputs` must match `views` in order and width.
    pub fn new(
        inputs: &[Input],
        pool: &Pool,
        views: &[View],
        start: &Start,
        runtime: Runtime,
    ) -> Result<Self> {
        let (ids, outside) = pool.identify(inputs, runtime)?;
        let blocks: Vec<&[usize]> = outside.chunks(QUERIES).collect();
        let placed = runtime.map(usize::MAX, blocks.len(), |block, runtime| {
            let (mut by_view, mut starts) = (Vec::new(), Vec::new());
            for (index, (view, input)) in views.iter().zip(inputs).enumerate() {
                let rows = view.preprocessing.apply(input.matrix.gather(blocks[block]));
                if index == start.view {
                    let principal = Rows::new(rows.principal.view())?;
                    let densities = start.chosen().mixture.densities_of(&principal, runtime)?;
                    let best = |row| best_cluster(row, principal.width());
                    starts.extend(densities.rows().into_iter().map(best));
                }
                by_view.push(OutsideBlock {
                    links: ByMetric::from_fn(|metric| {
                        view.indexes[metric].links(rows.under(metric))
                    }),
                    columns: rows.under(Metric::Distance).to_owned(),
                });
            }
            Ok((by_view, starts))
        })?;
        let (outside, starts): (Vec<_>, Vec<_>) = placed.into_iter().unzip();
        let by_id = [start.chosen().assignments.clone(), starts.concat()].concat();
        let starts = ids.iter().map(|&id| by_id[id as usize]).collect();
        Ok(Self { nodes: pool.len(), ids, outside, starts })
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// About how many distinct rows are outside the pool.
    pub fn outside_estimate(&self) -> usize {
        self.outside.len() * QUERIES
    }

    /// The node that a row equals, if any.
    pub fn node(&self, row: usize) -> Option<usize> {
        Some(self.ids[row] as usize).filter(|&id| id < self.nodes)
    }

    fn outside(&self, view: usize, row: usize) -> Option<(&OutsideBlock, usize)> {
        let index = (self.ids[row] as usize).checked_sub(self.nodes)?;
        Some((&self.outside[index / QUERIES][view], index % QUERIES))
    }

    /// A key that only equal rows share, and that sorts rows as if shuffled.
    pub fn key(&self, row: usize) -> u32 {
        self.ids[row].wrapping_mul(0x9e37_79b9)
    }

    pub fn start(&self, row: usize) -> usize {
        self.starts[row].cluster as usize
    }

    pub fn override_starts(&mut self, labels: &[usize]) {
        self.starts.iter_mut().zip(labels).for_each(|(start, &label)| start.cluster = label as u32);
    }

    pub fn in_view<'a>(&'a self, views: &'a [View], index: usize) -> ViewRows<'a> {
        ViewRows { view: &views[index], index, placement: self }
    }
}

/// Rows, in the pool or outside it, as one view describes them. Members read rows only through this.
#[derive(Clone, Copy)]
pub(super) struct ViewRows<'a> {
    pub view: &'a View,
    index: usize,
    placement: &'a Placement,
}

impl ViewRows<'_> {
    /// A row as a weighted mean of nodes, nearest first.
    pub fn links(&self, metric: Metric, row: usize) -> Vec<Link> {
        match self.placement.outside(self.index, row) {
            Some((block, at)) => block.links[metric].row(at).to_vec(),
            None => vec![(self.placement.ids[row], 1.0)],
        }
    }

    /// Each (row, class) as (nearest node, class).
    pub fn at_nearest_nodes(&self, answers: &[(usize, usize)]) -> Vec<(usize, usize)> {
        let nearest = |row| match self.placement.outside(self.index, row) {
            Some((block, at)) => block.links[Metric::Distance][(at, 0)].0,
            None => self.placement.ids[row],
        };
        answers.iter().map(|&(row, class)| (nearest(row) as usize, class)).collect()
    }

    /// Some rows, as [`View::columns`] describes the nodes.
    pub fn columns(&self, rows: &[usize]) -> Array2<f32> {
        let nodes = self.view.columns();
        let mut values = Array2::zeros((rows.len(), nodes.ncols()));
        for (mut values, &row) in values.rows_mut().into_iter().zip(rows) {
            values.assign(&match self.placement.outside(self.index, row) {
                Some((block, at)) => block.columns.row(at),
                None => nodes.row(self.placement.ids[row] as usize),
            });
        }
        values
    }

    /// The principal components of some rows.
    pub fn principal(&self, rows: &[usize]) -> Array2<f64> {
        self.view.preprocessing.principal_of(self.columns(rows).view())
    }
}

//! Where the points lie in one view, and how they and new rows relate to the nodes.

use ndarray::{Array2, ArrayView2, Axis, CowArray, Ix2};
use serde::{Deserialize, Serialize};

use super::input::{Input, Matrix};
use super::link_tables::{normalise, symmetric};
use super::metric::{ByMetric, Link, Metric};
use super::points::Points;
use super::pool::Pool;
use super::preprocessing::Preprocessing;
use super::search::{Fetch, Index, gather};
use super::{coarsening, neighbours};
use crate::graph::Graph;
use crate::{Result, Runtime, tuning};

const BLOCK: usize = 256;

/// Rows that are no nodes, as one view describes them.
#[derive(Serialize, Deserialize)]
pub(super) struct Linked {
    pub columns: Array2<f32>,
    /// Each row as a weighted mean of nodes, heaviest first.
    pub links: ByMetric<Array2<Link>>,
}

/// The points of one view, before the nodes are chosen.
pub(super) struct Unlinked {
    columns: Array2<f32>,
    index: Index,
    /// By distance.
    pub edges: Array2<Link>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Space {
    pub node_columns: Array2<f32>,
    /// Of the points.
    indexes: ByMetric<Index>,
    /// Every point, unless each is a node.
    pub points: Option<Linked>,
    /// For each node, the points that lean on it most by distance. Empty if each is a node.
    pub followers: Vec<Vec<u32>>,
}

/// Fills a matrix of this shape block by block, from the range of each block's rows.
fn in_blocks(
    shape: (usize, usize),
    runtime: Runtime,
    block: impl Fn(std::ops::Range<usize>) -> Array2<f32> + Sync,
) -> Result<Array2<f32>> {
    let mut matrix = Array2::zeros(shape);
    let blocks = matrix.axis_chunks_iter_mut(Axis(0), BLOCK).enumerate();
    runtime.for_each(100 * shape.0 * shape.1, blocks, |(index, mut out), _| {
        out.assign(&block(index * BLOCK..shape.0.min((index + 1) * BLOCK)));
        Ok(())
    })?;
    Ok(matrix)
}

fn columns_of(
    matrix: Matrix,
    rows: &[usize],
    preprocessing: &Preprocessing,
    runtime: Runtime,
) -> Result<Array2<f32>> {
    let shape = (rows.len(), preprocessing.prepared_width());
    in_blocks(shape, runtime, |block| preprocessing.apply(matrix.gather(&rows[block])))
}

/// The form in which `metric` compares rows that have these `columns`.
pub(super) fn under<'a>(
    metric: Metric,
    columns: ArrayView2<'a, f32>,
    preprocessing: &Preprocessing,
    runtime: Runtime,
) -> Result<CowArray<'a, f32, Ix2>> {
    if metric == Metric::Distance {
        return Ok(columns.into());
    }
    let directions = |block| preprocessing.directions_of(columns.slice(ndarray::s![block, ..]));
    Ok(in_blocks(columns.dim(), runtime, directions)?.into())
}

impl Unlinked {
    pub fn new(
        input: &Input,
        points: &Points,
        preprocessing: &Preprocessing,
        is_large: bool,
        runtime: Runtime,
    ) -> Result<Self> {
        let rows = points.rows_of(0..points.len() as u32);
        let columns = columns_of(input.matrix, &rows, preprocessing, runtime)?;
        let (index, edges) = edges(columns.view().into(), Metric::Distance, is_large, runtime)?;
        Ok(Self { columns, index, edges })
    }
}

/// Each point's edges. Those of large data go both ways, since walks will follow them.
fn edges(
    points: CowArray<f32, Ix2>,
    metric: Metric,
    is_large: bool,
    runtime: Runtime,
) -> Result<(Index, Array2<Link>)> {
    let (index, nearest) = Index::new(points.view(), metric, runtime)?;
    drop(points);
    let edges = neighbours::edges(nearest, metric);
    Ok((index, if is_large { symmetric(edges, tuning::EDGES_OF_A_POINT, runtime)? } else { edges }))
}

/// The coordinates that `metric` compares, for some of the rows that have these `columns`.
fn fetcher(
    metric: Metric,
    columns: ArrayView2<f32>,
    preprocessing: &Preprocessing,
) -> impl Fn(&[u32]) -> Array2<f32> + Sync {
    move |chosen| match metric {
        Metric::Angle => preprocessing.directions_of(gather(columns, chosen).view()),
        Metric::Distance => gather(columns, chosen),
    }
}

/// One metric's graph of the nodes, and each point's links unless every one is a node.
struct Joined {
    graph: Graph,
    links: Array2<Link>,
}

impl Joined {
    fn new(
        edges: Array2<Link>,
        (metric, fetch): (Metric, Fetch),
        pool: &Pool,
        runtime: Runtime,
    ) -> Result<Self> {
        if pool.holds_every_point() {
            let links = Array2::from_elem((0, 1), (0, 0.0));
            return Ok(Self { graph: neighbours::graph(&[edges.view()])?, links });
        }
        let nodes = fetch(&pool.points);
        let (index, nearest) = Index::new(nodes.view(), metric, runtime)?;
        let mut links = coarsening::links(edges.view(), pool, runtime)?;

        // A point that no short walk leads from goes by its nearest nodes.
        let is_lost = |&point: &u32| links[(point as usize, 0)].1 == 0.0;
        let lost: Vec<u32> = (0..edges.nrows() as u32).filter(is_lost).collect();
        for lost in lost.chunks(1 << 16) {
            let of_nodes = |chosen: &[u32]| gather(nodes.view(), chosen);
            let found = index.nearest(fetch(lost).view(), &of_nodes, runtime)?;
            for (&point, found) in lost.iter().zip(neighbours::shares(found, metric).rows()) {
                let own = links.row_mut(point as usize).into_slice().expect("standard layout");
                own.iter_mut().zip(found).for_each(|(link, found)| *link = *found);
                normalise(own);
            }
        }

        let joined =
            coarsening::node_edges(edges.view(), links.view(), metric, pool.len(), runtime)?;
        let direct = coarsening::direct_edges(nearest.view(), joined.view(), metric);
        Ok(Self { graph: neighbours::graph(&[joined.view(), direct.view()])?, links })
    }
}

impl Space {
    /// Also gives the graphs of the nodes.
    pub fn new(
        unlinked: Unlinked,
        pool: &Pool,
        preprocessing: &Preprocessing,
        runtime: Runtime,
    ) -> Result<(Self, ByMetric<Graph>)> {
        let Unlinked { columns, index, edges: by_distance } = unlinked;
        let join = |edges, metric| {
            let fetch = fetcher(metric, columns.view(), preprocessing);
            Joined::new(edges, (metric, &fetch), pool, runtime)
        };
        let distance = join(by_distance, Metric::Distance)?;
        let directions = under(Metric::Angle, columns.view(), preprocessing, runtime)?;
        let (by_angle, edges) =
            edges(directions, Metric::Angle, !pool.holds_every_point(), runtime)?;
        let angle = join(edges, Metric::Angle)?;

        let indexes = ByMetric { angle: by_angle, distance: index };
        let graphs = ByMetric { angle: angle.graph, distance: distance.graph };
        if pool.holds_every_point() {
            let space = Self { node_columns: columns, indexes, points: None, followers: vec![] };
            return Ok((space, graphs));
        }
        let followers = coarsening::followers(distance.links.view(), pool.len());
        let node_columns = gather(columns.view(), &pool.points);
        let links = ByMetric { angle: angle.links, distance: distance.links };
        Ok((
            Self { node_columns, indexes, points: Some(Linked { columns, links }), followers },
            graphs,
        ))
    }

    /// Describes these `rows` of a matrix of new rows.
    pub fn link(
        &self,
        (matrix, rows): (Matrix, &[usize]),
        preprocessing: &Preprocessing,
        runtime: Runtime,
    ) -> Result<Linked> {
        let columns = columns_of(matrix, rows, preprocessing, runtime)?;
        let known = self.points.as_ref().map_or(&self.node_columns, |points| &points.columns);
        let links = ByMetric::try_from_fn(|metric| {
            let fetch = fetcher(metric, known.view(), preprocessing);
            let queries = under(metric, columns.view(), preprocessing, runtime)?;
            let nearest = self.indexes[metric].nearest(queries.view(), &fetch, runtime)?;
            let shares = neighbours::shares(nearest, metric);
            let Some(points) = &self.points else { return Ok(shares) };
            let nodes = self.node_columns.nrows();
            coarsening::through_points(shares.view(), points.links[metric].view(), nodes, runtime)
        })?;
        Ok(Linked { columns, links })
    }
}

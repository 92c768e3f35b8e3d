//! The points' coordinates in one view, and the interpolation of rows from the nodes.

use ndarray::{Array2, ArrayView2, Axis, CowArray, Ix2};
use serde::{Deserialize, Serialize};

use super::coarsening;
use super::pool::Pool;
use crate::committee::data::{Input, Matrix, Points, Preprocessing};
use crate::committee::graph::{
    ByMetric, Fetch, Index, Link, Metric, gather, neighbours, normalise, symmetric,
};
use crate::graph::Graph;
use crate::{Result, Runtime};

/// The number of edges that a point or a group of points keeps, heaviest first.
const EDGES_PER_POINT: usize = 14;
const BLOCK: usize = 256;

/// Rows that need not be nodes: their columns in one view, and their links to the nodes.
#[derive(Serialize, Deserialize)]
pub(crate) struct Interpolated {
    pub columns: Array2<f32>,
    /// Each row as a weighted mean of nodes, heaviest first.
    pub links: ByMetric<Array2<Link>>,
}

/// The points of one view and their graph of distances, before the nodes are chosen.
pub(crate) struct PointGraph {
    columns: Array2<f32>,
    index: Index,
    /// Each point's edges by distance.
    pub edges: Array2<Link>,
}

/// The nodes and points of one view, with the indexes that place new rows among them.
#[derive(Serialize, Deserialize)]
pub(crate) struct Space {
    pub node_columns: Array2<f32>,
    /// The indexes of the points.
    indexes: ByMetric<Index>,
    /// Every point, unless each is a node.
    pub points: Option<Interpolated>,
    /// For each node, the points whose heaviest link by distance is to it. Empty if each is a node.
    pub aggregates: Vec<Vec<u32>>,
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

/// The coordinates in which `metric` compares rows that have these `columns`.
pub(crate) fn coordinates<'a>(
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

impl PointGraph {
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
    Ok((index, if is_large { symmetric(edges, EDGES_PER_POINT, runtime)? } else { edges }))
}

/// A function that gives the [`coordinates`] of some of the rows that have these `columns`.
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
struct NodeGraph {
    graph: Graph,
    links: Array2<Link>,
}

impl NodeGraph {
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

        // A point from which no short walk meets a node is linked to its nearest nodes.
        let is_unreached = |&point: &u32| links[(point as usize, 0)].1 == 0.0;
        let unreached: Vec<u32> = (0..edges.nrows() as u32).filter(is_unreached).collect();
        for unreached in unreached.chunks(1 << 16) {
            let of_nodes = |chosen: &[u32]| gather(nodes.view(), chosen);
            let found = index.nearest(fetch(unreached).view(), &of_nodes, runtime)?;
            for (&point, found) in unreached.iter().zip(neighbours::shares(found, metric).rows()) {
                let point_links =
                    links.row_mut(point as usize).into_slice().expect("standard layout");
                point_links.iter_mut().zip(found).for_each(|(link, found)| *link = *found);
                normalise(point_links);
            }
        }

        let joined =
            coarsening::node_edges(edges.view(), links.view(), metric, pool.len(), runtime)?;
        let direct = coarsening::direct_edges(nearest.view(), joined.view(), metric);
        Ok(Self { graph: neighbours::graph(&[joined.view(), direct.view()])?, links })
    }
}

impl Space {
    /// Links the points to the nodes of `pool`, and makes the graphs of the nodes.
    pub fn new(
        point_graph: PointGraph,
        pool: &Pool,
        preprocessing: &Preprocessing,
        runtime: Runtime,
    ) -> Result<(Self, ByMetric<Graph>)> {
        let PointGraph { columns, index, edges: by_distance } = point_graph;
        let join = |edges, metric| {
            let fetch = fetcher(metric, columns.view(), preprocessing);
            NodeGraph::new(edges, (metric, &fetch), pool, runtime)
        };
        let distance = join(by_distance, Metric::Distance)?;
        let directions = coordinates(Metric::Angle, columns.view(), preprocessing, runtime)?;
        let (by_angle, edges) =
            edges(directions, Metric::Angle, !pool.holds_every_point(), runtime)?;
        let angle = join(edges, Metric::Angle)?;

        let indexes = ByMetric { angle: by_angle, distance: index };
        let graphs = ByMetric { angle: angle.graph, distance: distance.graph };
        if pool.holds_every_point() {
            let space = Self { node_columns: columns, indexes, points: None, aggregates: vec![] };
            return Ok((space, graphs));
        }
        let aggregates = coarsening::aggregates(distance.links.view(), pool.len());
        let node_columns = gather(columns.view(), &pool.points);
        let links = ByMetric { angle: angle.links, distance: distance.links };
        Ok((
            Self {
                node_columns,
                indexes,
                points: Some(Interpolated { columns, links }),
                aggregates,
            },
            graphs,
        ))
    }

    /// Interpolates these `rows` of a matrix of new rows from the nodes.
    pub fn link(
        &self,
        (matrix, rows): (Matrix, &[usize]),
        preprocessing: &Preprocessing,
        runtime: Runtime,
    ) -> Result<Interpolated> {
        let columns = columns_of(matrix, rows, preprocessing, runtime)?;
        let known = self.points.as_ref().map_or(&self.node_columns, |points| &points.columns);
        let links = ByMetric::try_from_fn(|metric| {
            let fetch = fetcher(metric, known.view(), preprocessing);
            let queries = coordinates(metric, columns.view(), preprocessing, runtime)?;
            let nearest = self.indexes[metric].nearest(queries.view(), &fetch, runtime)?;
            let shares = neighbours::shares(nearest, metric);
            let Some(points) = &self.points else { return Ok(shares) };
            let nodes = self.node_columns.nrows();
            coarsening::through_points(shares.view(), points.links[metric].view(), nodes, runtime)
        })?;
        Ok(Interpolated { columns, links })
    }
}

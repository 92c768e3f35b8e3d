//! The search for nearest neighbours.
//!
//! Few points are searched exactly. Many are sorted into cells by k-means, and a query looks only
//! in its nearest cells: the inverted file of Sivic and Zisserman, *Video Google* (2003). Very many
//! centres are sorted into cells in turn. Unlike a search that walks a graph, this gives one result
//! on any number of threads.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};
use serde::{Deserialize, Serialize};

use super::metric::{Link, Metric};
use super::scan::{NO_LINK, TASK, closest, scan};
use crate::{Result, Runtime};

/// The most points that are searched exactly. With more, a query looks only in its nearest cells.
const MOST_POINTS_SEARCHED_EXACTLY: usize = 4096;
/// The limits on a cell's mean size. Within them, it is half the root of the number of points.
const CELL_SIZES: RangeInclusive<usize> = 128..=256;
/// The cells that a query looks in.
const PROBED_CELLS: usize = 12;
/// The most centres that are searched exactly. More are sorted into cells too.
const MOST_CENTRES_SEARCHED_EXACTLY: usize = 1024;
/// The cells of centres that a query looks in.
const PROBED_CELLS_OF_CENTRES: usize = 8;
/// The points for each cell that k-means runs on.
const CELL_SAMPLE: usize = 32;
/// The iterations of the k-means that makes the cells.
const CELL_ITERATIONS: usize = 4;
/// The most values of the points that a search copies cell by cell, rather than in each pass.
const MOST_COPIED_VALUES: usize = 1 << 22;
/// The queries whose neighbours are measured together, which then stay in cache.
const BLOCK: usize = 16;

/// A function that gives the coordinates of some points, which the index does not keep.
pub(crate) type Fetch<'a> = &'a (dyn Fn(&[u32]) -> Array2<f32> + Sync);

/// An inverted-file index: the points, grouped by their nearest centre.
#[derive(Serialize, Deserialize)]
pub(crate) struct Index {
    metric: Metric,
    centres: Centres,
    /// The points of each cell.
    cells: Vec<Vec<u32>>,
}

/// The centres of an index's cells.
#[derive(Serialize, Deserialize)]
struct Centres {
    matrix: Array2<f32>,
    /// An index of the centres themselves, if they are very many.
    index: Option<Box<Index>>,
}

/// Some rows of a matrix.
pub(crate) fn gather(matrix: ArrayView2<f32>, rows: &[u32]) -> Array2<f32> {
    let mut values = Vec::with_capacity(rows.len() * matrix.ncols());
    for row in rows.iter().map(|&row| matrix.row(row as usize)) {
        match row.as_slice() {
            Some(row) => values.extend_from_slice(row),
            None => values.extend(row),
        }
    }
    Array2::from_shape_vec((rows.len(), matrix.ncols()), values).expect("that many")
}

impl Index {
    /// Indexes `points`, which must be in random order. Also gives the nearest others of each,
    /// nearest first, with their squared distances.
    pub fn new(
        points: ArrayView2<f32>,
        metric: Metric,
        runtime: Runtime,
    ) -> Result<(Self, Array2<Link>)> {
        let size = points.nrows();
        let (smallest, largest) = CELL_SIZES.into_inner();
        let cell_size = (size.isqrt() / 2).clamp(smallest, largest);
        let cells = if size > MOST_POINTS_SEARCHED_EXACTLY { size / cell_size } else { 1 };
        let centres = Centres::fit(points, cells, metric, runtime)?;
        let probes = centres.closest(points, PROBED_CELLS, metric, runtime)?;
        let index = Self::of_cells(centres, probes.view(), metric);
        let count = metric.neighbours().min(points.nrows() - 1);
        let fetch = |chosen: &[u32]| gather(points, chosen);
        let mut found = index.search(points, probes, &fetch, count + 1, runtime)?;
        index.measure(found.view_mut(), points, &fetch, runtime)?;
        // In place, since a copy would raise the peak of memory by a tenth.
        let (mut links, _) = found.into_raw_vec_and_offset();
        for point in 0..points.nrows() {
            let (from, to) = (point * (count + 1), point * count);
            let itself = links[from..][..count].iter().position(|link| link.0 as usize == point);
            let itself = itself.unwrap_or(count);
            links.copy_within(from..from + itself, to);
            links.copy_within(from + itself + 1..from + count + 1, to + itself);
        }
        links.truncate(points.nrows() * count);
        let others = Array2::from_shape_vec((points.nrows(), count), links).expect("that many");
        Ok((index, others))
    }

    /// The nearest points of each query, nearest first, with their squared distances.
    pub fn nearest(
        &self,
        queries: ArrayView2<f32>,
        fetch: Fetch,
        runtime: Runtime,
    ) -> Result<Array2<Link>> {
        let count = self.metric.neighbours().min(self.cells.iter().map(Vec::len).sum());
        let probes = self.centres.closest(queries, PROBED_CELLS, self.metric, runtime)?;
        let mut found = self.search(queries, probes, fetch, count, runtime)?;
        self.measure(found.view_mut(), queries, fetch, runtime)?;
        Ok(found)
    }

    /// An index from `closest`, whose row for each point begins with its cell.
    fn of_cells(centres: Centres, closest: ArrayView2<u32>, metric: Metric) -> Self {
        let mut cells = vec![Vec::new(); centres.matrix.nrows()];
        (0..).zip(closest.column(0)).for_each(|(point, &cell)| cells[cell as usize].push(point));
        Self { metric, centres, cells }
    }

    /// The `count` closest points to each query, among those in the cells of its row of `probes`.
    fn search(
        &self,
        queries: ArrayView2<f32>,
        probes: Array2<u32>,
        fetch: Fetch,
        count: usize,
        runtime: Runtime,
    ) -> Result<Array2<Link>> {
        let mut found = Array2::from_elem((queries.nrows(), count), NO_LINK);
        let work = queries.len() * self.cells[0].len().max(512);
        let points: usize = self.cells.iter().map(Vec::len).sum();
        let copies = probes.ncols() > 1
            && queries.nrows() >= points
            && points * queries.ncols() <= MOST_COPIED_VALUES;
        let copied = if copies { self.cells.len() } else { 0 };
        let copied = runtime.map(work, copied, |cell, _| Ok(fetch(&self.cells[cell])))?;
        // In one pass each query has one cell, so the tasks never share a query.
        for cells in probes.columns() {
            let mut by_cell: Vec<_> = self.cells.iter().map(|_| (vec![], vec![])).collect();
            for ((query, best), &cell) in (0..).zip(found.rows_mut()).zip(cells) {
                let (numbers, bests) = &mut by_cell[cell as usize];
                numbers.push(query);
                bests.push(best.into_slice().expect("standard layout"));
            }
            let tasks = by_cell.iter_mut().zip(0_usize..).flat_map(|((numbers, bests), cell)| {
                let blocks = numbers.chunks(TASK).zip(bests.chunks_mut(TASK));
                blocks.map(move |(numbers, bests)| (numbers, bests, cell))
            });
            let tasks: Vec<_> = tasks.collect();
            runtime.for_each(work, tasks.into_iter(), |(numbers, bests, cell), _| {
                let (points, cell) = (copied.get::<usize>(cell), &self.cells[cell]);
                let points = points.map_or_else(|| Cow::Owned(fetch(cell)), Cow::Borrowed);
                scan(gather(queries, numbers).view(), points.view(), cell, bests, self.metric);
                Ok(())
            })?;
        }
        Ok(found)
    }

    /// Computes the distances directly, since q·p − ‖p‖²/2 loses the digits of a short one.
    fn measure(
        &self,
        mut found: ArrayViewMut2<Link>,
        queries: ArrayView2<f32>,
        fetch: Fetch,
        runtime: Runtime,
    ) -> Result<()> {
        let blocks = (found.axis_chunks_iter_mut(Axis(0), BLOCK))
            .zip(queries.axis_chunks_iter(Axis(0), BLOCK));
        runtime.for_each(100 * queries.len(), blocks, |(mut found, queries), _| {
            let points = fetch(&found.iter().map(|link| link.0).collect::<Vec<_>>());
            let mut points = points.rows().into_iter();
            for (links, query) in found.rows_mut().into_iter().zip(queries.rows()) {
                for (link, point) in links.into_iter().zip(&mut points) {
                    link.1 = self.metric.squared_distance(query, point);
                }
            }
            Ok(())
        })
    }
}

impl Centres {
    fn new(matrix: Array2<f32>, metric: Metric, runtime: Runtime) -> Result<Self> {
        if matrix.nrows() <= MOST_CENTRES_SEARCHED_EXACTLY {
            return Ok(Self { matrix, index: None });
        }
        let centres = Self::fit(matrix.view(), matrix.nrows().isqrt(), metric, runtime)?;
        let closest = centres.closest(matrix.view(), 1, metric, runtime)?;
        let index = Index::of_cells(centres, closest.view(), metric);
        Ok(Self { matrix, index: Some(Box::new(index)) })
    }

    /// A few rounds of Lloyd's algorithm on the first points.
    fn fit(
        points: ArrayView2<f32>,
        count: usize,
        metric: Metric,
        runtime: Runtime,
    ) -> Result<Self> {
        let sample = points.slice(s![..points.nrows().min(CELL_SAMPLE * count), ..]);
        let mut centres = Self::new(points.slice(s![..count, ..]).to_owned(), metric, runtime)?;
        for _ in 0..CELL_ITERATIONS {
            let nearest = centres.closest(sample, 1, metric, runtime)?;
            let mut matrix = centres.matrix;
            let (mut sums, mut sizes) = (Array2::zeros(matrix.dim()), vec![0.0; count]);
            for (point, &cell) in sample.rows().into_iter().zip(&nearest) {
                let cell = cell as usize;
                sums.row_mut(cell).scaled_add(metric.sign(point, matrix.row(cell)), &point);
                sizes[cell] += 1.0;
            }
            for ((mut centre, sum), size) in
                matrix.rows_mut().into_iter().zip(sums.rows()).zip(sizes)
            {
                let divisor = if metric == Metric::Angle { sum.dot(&sum).sqrt() } else { size };
                if divisor > 0.0 {
                    centre.assign(&(&sum / divisor));
                }
            }
            centres = Self::new(matrix, metric, runtime)?;
        }
        Ok(centres)
    }

    /// Up to `count` centres for each query, closest first.
    fn closest(
        &self,
        queries: ArrayView2<f32>,
        count: usize,
        metric: Metric,
        runtime: Runtime,
    ) -> Result<Array2<u32>> {
        let (matrix, count) = (self.matrix.view(), count.min(self.matrix.nrows()));
        let Some(index) = &self.index else {
            return closest(queries, matrix, count, metric, runtime);
        };
        let mut numbers = Array2::zeros((queries.nrows(), count));
        // In parts that stay in cache through the passes.
        let parts = (numbers.axis_chunks_iter_mut(Axis(0), 8 * TASK))
            .zip(queries.axis_chunks_iter(Axis(0), 8 * TASK));
        runtime.for_each(1000 * queries.len(), parts, |(mut numbers, queries), runtime| {
            let probes =
                index.centres.closest(queries, PROBED_CELLS_OF_CENTRES, metric, runtime)?;
            let found =
                index.search(queries, probes, &|chosen| gather(matrix, chosen), count, runtime)?;
            numbers.zip_mut_with(&found, |number, link| *number = link.0);
            Ok(())
        })?;
        Ok(numbers)
    }
}

#[cfg(test)]
mod tests;

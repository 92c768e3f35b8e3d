//! KSCC, one block of rows at a time. Moments travel as bytes, and a `Fit` can be pickled.

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use scal_core::kscc::{Strategy, blocks};

use crate::arrays::{Floats, Indices, Matrix, Rows, read_indices, write_indices};
use crate::bytes::{from_bytes, to_bytes};
use crate::call::{exception, guard, run};
use crate::numerics::{SubspaceParts, subspace_parts};

#[pyfunction]
pub fn moments<'py>(
    py: Python<'py>,
    rows: &Rows,
    labels: PyReadonlyArray1<i64>,
    clusters: usize,
) -> PyResult<Bound<'py, PyBytes>> {
    let labels = read_indices(&labels)?;
    to_bytes(py, &run(py, 1, |runtime| blocks::Moments::new(&rows.0, &labels, clusters, runtime))?)
}

#[pyfunction]
pub fn merged_moments<'py>(
    py: Python<'py>,
    first: &[u8],
    second: &[u8],
) -> PyResult<Bound<'py, PyBytes>> {
    let (mut first, second): (blocks::Moments, _) =
        (from_bytes(py, first)?, from_bytes(py, second)?);
    run(py, 1, |_| first.merge(second))?;
    to_bytes(py, &first)
}

#[pyclass(frozen, module = "scal._core")]
pub struct Fit(blocks::Fit);

#[pymethods]
impl Fit {
    #[new]
    fn new(py: Python, state: &[u8]) -> PyResult<Self> {
        from_bytes(py, state).map(Self)
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyBytes>,)> {
        Ok((to_bytes(py, &self.0)?,))
    }

    #[staticmethod]
    fn of(py: Python, moments: &[u8], dim: usize, affine: bool) -> PyResult<Self> {
        let moments: blocks::Moments = from_bytes(py, moments)?;
        run(py, 1, |_| moments.fit(dim, affine)).map(Self)
    }

    fn sizes(&self) -> Vec<usize> {
        self.0.sizes().to_vec()
    }

    fn subspaces<'py>(&self, py: Python<'py>) -> Vec<Option<SubspaceParts<'py>>> {
        self.0.subspaces().iter().map(|each| Some(subspace_parts(py, each.as_ref()?))).collect()
    }

    fn objective(&self) -> f64 {
        self.0.objective()
    }

    fn seeds(&self, worst: Vec<(usize, usize)>) -> PyResult<Vec<(usize, usize)>> {
        guard(|| self.0.seeds(&worst))?.map_err(exception)
    }
}

/// A block of rows. It works on one thread, since blocks run side by side.
#[pyclass(module = "scal._core")]
pub struct Block {
    rows: Py<Rows>,
    state: blocks::Block,
}

impl Block {
    fn set_labels(&mut self, labels: &PyReadonlyArray1<i64>) -> PyResult<()> {
        let labels = read_indices(labels)?;
        guard(|| self.state.set_labels(&self.rows.get().0, labels))?.map_err(exception)
    }
}

#[pymethods]
impl Block {
    #[new]
    fn new(py: Python, rows: Py<Rows>, fit: &Fit) -> PyResult<Self> {
        let state = run(py, 1, |runtime| blocks::Block::new(&rows.get().0, &fit.0, runtime))?;
        Ok(Self { rows, state })
    }

    fn nearest<'py>(
        &mut self,
        py: Python<'py>,
        labels: PyReadonlyArray1<i64>,
    ) -> PyResult<Indices<'py>> {
        self.set_labels(&labels)?;
        Ok(write_indices(py, &run(py, 1, |runtime| self.state.nearest(runtime))?))
    }

    fn scores<'py>(
        &mut self,
        py: Python<'py>,
        labels: PyReadonlyArray1<i64>,
        strategy: &str,
        seed: u64,
        first: usize,
    ) -> PyResult<Floats<'py>> {
        self.set_labels(&labels)?;
        let (rows, strategy) =
            (&self.rows.get().0, Strategy::named(strategy, seed).map_err(exception)?);
        Ok(run(py, 1, |runtime| self.state.scores(rows, strategy, first, runtime))?
            .into_pyarray(py))
    }

    fn confidence<'py>(
        &mut self,
        py: Python<'py>,
        labels: PyReadonlyArray1<i64>,
    ) -> PyResult<Floats<'py>> {
        self.set_labels(&labels)?;
        Ok(run(py, 1, |runtime| self.state.confidence(&self.rows.get().0, runtime))?
            .into_pyarray(py))
    }

    fn support<'py>(&self, py: Python<'py>) -> PyResult<Matrix<'py>> {
        Ok(run(py, 1, |_| self.state.support(&self.rows.get().0))?.into_pyarray(py))
    }

    fn matching(
        &self,
        py: Python,
        classes: Vec<usize>,
        current: Vec<Option<usize>>,
    ) -> PyResult<Vec<Option<usize>>> {
        run(py, 1, |_| self.state.matching(&self.rows.get().0, &classes, current))
    }
}

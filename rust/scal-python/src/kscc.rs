//! KSC and KSCC.

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use scal_core::Answers;
use scal_core::kscc::{self, Model, Restarts, Strategy};

use crate::arrays::{Floats, Indices, Matrix, Rows, read_indices, write_indices};
use crate::bytes::{from_bytes, to_bytes};
use crate::call::{exception, guard, run};
use crate::numerics::{SubspaceParts, subspace_parts};

/// Clusters, subspace dimension, and whether the subspaces are affine.
type ModelParts = (usize, usize, bool);

fn model((clusters, dim, affine): ModelParts) -> Model {
    Model { clusters, dim, affine }
}

#[pyfunction]
pub fn ksc<'py>(
    py: Python<'py>,
    rows: &Rows,
    shape: ModelParts,
    known: Vec<(usize, usize)>,
    restarts: (usize, usize, u64),
    threads: usize,
) -> PyResult<Indices<'py>> {
    let (count, max_iterations, seed) = restarts;
    let labels = run(py, threads, |runtime| {
        let answers = Answers::from_pairs(rows.0.count(), &known)?;
        kscc::ksc(
            &rows.0,
            model(shape),
            &answers,
            Restarts { count, max_iterations, seed },
            runtime,
        )
    })?;
    Ok(write_indices(py, &labels))
}

#[pyclass(module = "scal._core")]
pub struct Kscc {
    rows: Py<Rows>,
    state: kscc::Kscc,
    threads: usize,
}

#[pymethods]
impl Kscc {
    #[new]
    fn new(
        py: Python,
        rows: Py<Rows>,
        shape: ModelParts,
        start: PyReadonlyArray1<i64>,
        threads: usize,
    ) -> PyResult<Self> {
        let start = read_indices(&start)?;
        let state = run(py, threads, |runtime| {
            kscc::Kscc::new(&rows.get().0, model(shape), &start, runtime)
        })?;
        Ok(Self { rows, state, threads })
    }

    #[staticmethod]
    fn from_bytes(py: Python, rows: Py<Rows>, state: &[u8], threads: usize) -> PyResult<Self> {
        let state: kscc::Kscc = from_bytes(py, state)?;
        run(py, 1, |_| state.check_rows(&rows.get().0))?;
        Ok(Self { rows, state, threads })
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        to_bytes(py, &self.state)
    }

    fn teach(&mut self, py: Python, answers: Vec<(usize, usize)>) -> PyResult<()> {
        run(py, self.threads, |runtime| self.state.teach(&self.rows.get().0, &answers, runtime))
    }

    fn record(&mut self, py: Python, answers: Vec<(usize, usize)>) -> PyResult<()> {
        run(py, 1, |_| self.state.record(&self.rows.get().0, &answers))
    }

    fn restart_from(&mut self, py: Python, labels: PyReadonlyArray1<i64>) -> PyResult<()> {
        let labels = read_indices(&labels)?;
        run(py, self.threads, |runtime| {
            self.state.restart_from(&self.rows.get().0, &labels, runtime)
        })
    }

    fn converge(&mut self, py: Python, limit: usize) -> PyResult<usize> {
        run(py, self.threads, |runtime| self.state.converge(&self.rows.get().0, limit, runtime))
    }

    fn query<'py>(
        &mut self,
        py: Python<'py>,
        strategy: &str,
        seed: u64,
        count: usize,
        open: PyReadonlyArray1<bool>,
    ) -> PyResult<Indices<'py>> {
        let (strategy, open) =
            (Strategy::named(strategy, seed).map_err(exception)?, open.as_slice()?);
        let chosen = run(py, self.threads, |runtime| {
            self.state.query(&self.rows.get().0, strategy, count, open, runtime)
        })?;
        Ok(write_indices(py, &chosen))
    }

    fn scores<'py>(&mut self, py: Python<'py>, strategy: &str, seed: u64) -> PyResult<Floats<'py>> {
        let strategy = Strategy::named(strategy, seed).map_err(exception)?;
        let scores = run(py, self.threads, |runtime| {
            Ok(self.state.scores(&self.rows.get().0, strategy, runtime)?.to_vec())
        })?;
        Ok(scores.into_pyarray(py))
    }

    fn residuals<'py>(&self, py: Python<'py>) -> PyResult<Matrix<'py>> {
        Ok(run(py, 1, |_| Ok(self.state.residuals()))?.into_pyarray(py))
    }

    fn confidence<'py>(&self, py: Python<'py>) -> PyResult<Floats<'py>> {
        Ok(run(py, self.threads, |runtime| self.state.confidence(&self.rows.get().0, runtime))?
            .into_pyarray(py))
    }

    fn support<'py>(&self, py: Python<'py>, chosen: Vec<usize>) -> PyResult<Matrix<'py>> {
        Ok(run(py, 1, |_| self.state.support(&self.rows.get().0, &chosen))?.into_pyarray(py))
    }

    fn suspects<'py>(&self, py: Python<'py>) -> PyResult<Indices<'py>> {
        let rows = &self.rows.get().0;
        Ok(write_indices(py, &run(py, self.threads, |runtime| self.state.suspects(rows, runtime))?))
    }

    fn labels<'py>(&self, py: Python<'py>) -> Indices<'py> {
        write_indices(py, self.state.labels())
    }

    fn cluster_of_class(&self) -> Vec<Option<usize>> {
        self.state.cluster_of_class().to_vec()
    }

    fn subspaces<'py>(&self, py: Python<'py>) -> Vec<Option<SubspaceParts<'py>>> {
        self.state.subspaces().map(|subspace| Some(subspace_parts(py, subspace?))).collect()
    }

    fn objective(&self) -> PyResult<f64> {
        guard(|| self.state.objective())
    }

    fn is_settled(&self) -> bool {
        self.state.is_settled()
    }
}

//! The committee.

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use scal_core::committee::{self, Labelling, MEMBERS, Settings};

use crate::arrays::{FloatMatrix, Floats, Indices, Matrix, read_indices, write_indices};
use crate::call::{freeze, run, thaw};

/// Runs `$work` without the GIL, with `$view` bound to a matrix of either precision.
macro_rules! on_matrix {
    ($py:expr, $threads:expr, $matrix:expr, |$view:ident, $runtime:ident| $work:expr) => {
        match &$matrix {
            FloatMatrix::Double(array) => {
                let $view = array.as_array();
                run($py, $threads, |$runtime| $work)
            }
            FloatMatrix::Single(array) => {
                let $view = array.as_array();
                run($py, $threads, |$runtime| $work)
            }
        }
    };
}

type Labelled<'py> = (Indices<'py>, Floats<'py>);

fn write_labelling(py: Python<'_>, Labelling { labels, confidence }: Labelling) -> Labelled<'_> {
    (write_indices(py, &labels), confidence.into_pyarray(py))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    clusters: Option<usize>,
    dim: Option<usize>,
    directions: usize,
    standardise: bool,
    restarts: usize,
    pool: usize,
    seed: u64,
}

#[pyclass(frozen, module = "scal._core")]
pub struct Survey(committee::Survey);

#[pymethods]
impl Survey {
    #[new]
    fn new(
        py: Python,
        data: FloatMatrix,
        options: Options,
        start: Option<PyReadonlyArray1<i64>>,
        threads: usize,
    ) -> PyResult<Self> {
        let Options { clusters, dim, directions, standardise, restarts, pool, seed } = options;
        let settings = Settings { clusters, dim, directions, standardise, restarts, pool, seed };
        let start = start.as_ref().map(read_indices).transpose()?;
        on_matrix!(py, threads, data, |view, runtime| {
            committee::Survey::new(view, settings, start.as_deref(), runtime).map(Self)
        })
    }

    #[staticmethod]
    fn thaw(py: Python, state: &[u8]) -> PyResult<Self> {
        thaw(py, state).map(Self)
    }

    fn freeze<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        freeze(py, &self.0)
    }
}

#[pyclass(module = "scal._core")]
pub struct Committee {
    survey: Py<Survey>,
    state: committee::Committee,
    threads: usize,
}

#[pymethods]
impl Committee {
    #[new]
    fn new(survey: Py<Survey>, threads: usize) -> Self {
        Self { state: committee::Committee::new(&survey.get().0), survey, threads }
    }

    #[staticmethod]
    fn thaw(py: Python, survey: Py<Survey>, state: &[u8], threads: usize) -> PyResult<Self> {
        Ok(Self { survey, state: thaw(py, state)?, threads })
    }

    fn freeze<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        freeze(py, &self.state)
    }

    fn teach(&mut self, py: Python, answers: Vec<(usize, usize)>) -> PyResult<()> {
        run(py, self.threads, |runtime| self.state.teach(&self.survey.get().0, &answers, runtime))
    }

    fn query<'py>(
        &self,
        py: Python<'py>,
        count: usize,
        open: PyReadonlyArray1<bool>,
    ) -> PyResult<Indices<'py>> {
        let (survey, open) = (&self.survey.get().0, open.as_slice()?);
        let rows = run(py, self.threads, |runtime| self.state.query(survey, count, open, runtime))?;
        Ok(write_indices(py, &rows))
    }

    fn labelling<'py>(&self, py: Python<'py>) -> PyResult<Labelled<'py>> {
        let survey = &self.survey.get().0;
        let found = run(py, self.threads, |runtime| self.state.labelling(survey, runtime))?;
        Ok(write_labelling(py, found))
    }

    fn predict<'py>(&self, py: Python<'py>, data: FloatMatrix) -> PyResult<Labelled<'py>> {
        let found = on_matrix!(py, self.threads, data, |view, runtime| {
            self.state.predict(&self.survey.get().0, view, runtime)
        })?;
        Ok(write_labelling(py, found))
    }

    fn support<'py>(&self, py: Python<'py>, rows: Vec<usize>) -> PyResult<Matrix<'py>> {
        let survey = &self.survey.get().0;
        Ok(run(py, self.threads, |runtime| self.state.support(survey, &rows, runtime))?
            .into_pyarray(py))
    }

    fn suspects<'py>(&self, py: Python<'py>) -> PyResult<Indices<'py>> {
        let survey = &self.survey.get().0;
        Ok(write_indices(
            py,
            &run(py, self.threads, |runtime| self.state.suspects(survey, runtime))?,
        ))
    }

    fn weights(&self) -> Vec<(&'static str, f64)> {
        MEMBERS.into_iter().zip(self.state.weights()).collect()
    }

    fn class_of_cluster(&self) -> Vec<Option<usize>> {
        self.state.class_of_cluster().to_vec()
    }
}

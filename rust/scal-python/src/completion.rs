//! The model that fills missing cells.

use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray2};
use pyo3::prelude::*;
use scal_core::completion;

use crate::arrays::{FloatMatrix, Indices, write_indices};
use crate::call::run;

#[pyfunction]
pub fn completion_sample<'py>(py: Python<'py>, data: FloatMatrix) -> PyResult<Indices<'py>> {
    let rows = match &data {
        FloatMatrix::Double(data) => sample(py, data.as_array()),
        FloatMatrix::Single(data) => sample(py, data.as_array()),
    };
    Ok(write_indices(py, &rows?))
}

fn sample<T: Copy + Into<f64> + Sync>(
    py: Python,
    data: ndarray::ArrayView2<T>,
) -> PyResult<Vec<usize>> {
    run(py, 1, |_| Ok(completion::sample(data)))
}

#[pyclass(frozen, module = "scal._core")]
pub struct Completion(completion::Completion);

#[pymethods]
impl Completion {
    #[new]
    fn new(
        py: Python,
        sample: PyReadonlyArray2<f64>,
        centres: PyReadonlyArray1<f64>,
        n_to_fill: usize,
        threads: usize,
    ) -> PyResult<Self> {
        let (sample, centres) = (sample.as_array(), centres.as_array().to_vec());
        run(py, threads, |runtime| {
            completion::Completion::fit(sample, &centres, n_to_fill, runtime)
        })
        .map(Self)
    }

    fn fill(&self, py: Python, mut data: PyReadwriteArray2<f64>, threads: usize) -> PyResult<()> {
        let data = data.as_array_mut();
        run(py, threads, |runtime| self.0.fill(data, runtime))
    }
}

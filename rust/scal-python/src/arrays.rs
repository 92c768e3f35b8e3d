//! NumPy arrays in and out.

use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::bytes::{from_bytes, to_bytes};
use crate::call::run;

pub type Floats<'py> = Bound<'py, PyArray1<f64>>;
pub type Indices<'py> = Bound<'py, PyArray1<i64>>;
pub type Matrix<'py> = Bound<'py, PyArray2<f64>>;

#[derive(FromPyObject)]
pub enum FloatMatrix<'py> {
    Double(PyReadonlyArray2<'py, f64>),
    Single(PyReadonlyArray2<'py, f32>),
}

/// The core's own copy of a data matrix.
#[pyclass(frozen, module = "scal._core")]
pub struct Rows(pub scal_core::Rows);

#[pymethods]
impl Rows {
    #[new]
    fn new(py: Python, data: FloatMatrix) -> PyResult<Self> {
        match &data {
            FloatMatrix::Double(data) => Self::copy(py, data.as_array()),
            FloatMatrix::Single(data) => Self::copy(py, data.as_array()),
        }
    }

    #[staticmethod]
    fn from_bytes(py: Python, state: &[u8]) -> PyResult<Self> {
        from_bytes(py, state).map(Self)
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        to_bytes(py, &self.0)
    }

    #[getter]
    fn shape(&self) -> (usize, usize) {
        (self.0.count(), self.0.width())
    }
}

impl Rows {
    fn copy<T: Copy + Into<f64> + Sync>(
        py: Python,
        data: ndarray::ArrayView2<T>,
    ) -> PyResult<Self> {
        run(py, 1, |_| scal_core::Rows::new(data)).map(Self)
    }
}

/// A checked copy of some indices. It is made while the GIL is held, so no other thread can change
/// one after its check.
pub fn read_indices(array: &PyReadonlyArray1<i64>) -> PyResult<Vec<usize>> {
    let array = array.as_array();
    if array.fold(0, |least, &value| least.min(value)) < 0 {
        return Err(PyValueError::new_err("labels and row numbers must not be negative"));
    }
    Ok(array.mapv(|value| value as usize).to_vec())
}

pub fn write_indices<'py>(py: Python<'py>, indices: &[usize]) -> Indices<'py> {
    // A copy into NumPy's own memory spares a short array the object that would own a `Vec`.
    if let &[index] = indices {
        return PyArray1::from_slice(py, &[index as i64]);
    }
    indices.iter().map(|&index| index as i64).collect::<Vec<_>>().into_pyarray(py)
}

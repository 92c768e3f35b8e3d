//! Models as bytes, which only this build of the core is sure to read.
//!
//! A checksum of the content and its type follows the content. Nothing is decoded unless it
//! matches, so damaged or mixed-up bytes never become a model.

use std::io::{self, BufWriter, Write};

use postcard::ser_flavors::Size;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use scal_core::committee::{Committee, Prepared};
use scal_core::kscc::{Kscc, blocks};
use scal_core::{Error, Rows};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::call::run;

const PIECE_BYTES: usize = 1 << 20;
/// The checksums in saved models begin with this, so it does not follow the package's version.
const CHECKSUM_PREFIX: &[u8] = b"0.1.0";

/// A type that Python may hold as bytes.
pub trait Stored: Serialize + DeserializeOwned + Send + Sync {
    /// The name that its checksum covers. Saved models hold it, so it stays when the type moves.
    const TAG: &'static str;
}

impl Stored for Rows {
    const TAG: &'static str = "scal_core::rows::Rows";
}

impl Stored for Kscc {
    const TAG: &'static str = "scal_core::kscc::clustering::Kscc";
}

impl Stored for blocks::Moments {
    const TAG: &'static str = "scal_core::kscc::blocks::Moments";
}

impl Stored for blocks::Fit {
    const TAG: &'static str = "scal_core::kscc::blocks::Fit";
}

impl Stored for Prepared {
    const TAG: &'static str = "scal_core::committee::prepared::Prepared";
}

impl Stored for Committee {
    const TAG: &'static str = "scal_core::committee::learning::Committee";
}

fn hasher<T: Stored>() -> crc32fast::Hasher {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(CHECKSUM_PREFIX);
    hasher.update(T::TAG.as_bytes());
    hasher
}

fn checksum<T: Stored>(content: &[u8]) -> [u8; 4] {
    let mut hasher = hasher::<T>();
    hasher.update(content);
    hasher.finalize().to_le_bytes()
}

pub fn to_bytes<'py, T: Stored>(py: Python<'py>, state: &T) -> PyResult<Bound<'py, PyBytes>> {
    Ok(PyBytes::new(py, &encoded(py, state)?))
}

/// The bytes of [`to_bytes`], in memory of just their size, which NumPy can take over uncopied.
pub fn encoded<T: Stored>(py: Python, state: &T) -> PyResult<Vec<u8>> {
    let invalid = |error: postcard::Error| Error::Invalid(error.to_string());
    run(py, 1, |_| {
        let size = postcard::serialize_with_flavor(state, Size::default()).map_err(invalid)?;
        let mut bytes = vec![0; size + size_of::<u32>()];
        let (content, sum) = bytes.split_at_mut(size);
        sum.copy_from_slice(&checksum::<T>(postcard::to_slice(state, content).map_err(invalid)?));
        Ok(bytes)
    })
}

/// Passes the bytes of [`to_bytes`] to a Python function in pieces, so that a large model is never
/// in memory twice.
pub fn write_bytes<T: Stored>(state: &T, write: &Bound<PyAny>) -> PyResult<()> {
    let mut pieces = Pieces { write, hasher: hasher::<T>(), raised: None };
    let outcome =
        postcard::to_io(state, BufWriter::with_capacity(PIECE_BYTES, &mut pieces)).map(drop);
    pieces.raised.map_or(Ok(()), Err)?;
    outcome.map_err(|error| PyValueError::new_err(error.to_string()))?;
    write.call1((PyBytes::new(write.py(), &pieces.hasher.finalize().to_le_bytes()),)).map(drop)
}

/// A writer to a Python function, with the checksum so far and the exception that ended it.
struct Pieces<'a, 'py> {
    write: &'a Bound<'py, PyAny>,
    hasher: crc32fast::Hasher,
    raised: Option<PyErr>,
}

impl Write for Pieces<'_, '_> {
    fn write(&mut self, piece: &[u8]) -> io::Result<usize> {
        if self.raised.is_none() {
            self.hasher.update(piece);
            self.raised = self.write.call1((PyBytes::new(self.write.py(), piece),)).err();
        }
        if self.raised.is_some() { Err(io::ErrorKind::Other.into()) } else { Ok(piece.len()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn from_bytes<T: Stored>(py: Python, bytes: &[u8]) -> PyResult<T> {
    let damaged = |cause: &str| Error::Invalid(format!("the saved model is damaged: {cause}"));
    run(py, 1, |_| match bytes.split_last_chunk() {
        Some((content, sum)) if *sum == checksum::<T>(content) => {
            postcard::from_bytes(content).map_err(|error| damaged(&error.to_string()))
        }
        _ => Err(damaged("its checksum does not match")),
    })
}

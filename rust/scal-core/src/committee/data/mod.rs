//! The data: the caller's matrices and settings, their distinct rows, and the scaling of their
//! columns.

mod input;
mod points;
mod preprocessing;
mod relevance;
mod settings;
mod tokens;

pub(super) use input::row_count;
pub use input::{Input, Matrix};
pub(super) use points::Points;
pub(super) use preprocessing::{Plan, Preprocessing};
pub use settings::{MAX_CLASSES, Settings};
pub(super) use tokens::Tokens;

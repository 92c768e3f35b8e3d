//! Estimates of missing cells, which are NaN, from the rest of their rows.
//!
//! A column's median takes a row off its subspace. [`Completion`] fits mixtures of probabilistic
//! PCAs by EM, which alternates between clustering the rows and completing them, and a regression
//! on each row's neighbours. It blends those that best predict cells that it hid from itself.

mod mixture;
mod model;
mod neighbours;
mod ppca;
mod row;
mod sample;
mod scaling;
#[cfg(test)]
mod tests;
mod validation;

pub use model::Completion;
pub use sample::sample;

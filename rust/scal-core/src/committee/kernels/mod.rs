//! The kernels: covariances between the nodes, and Gaussian-process regression under any of them.

mod diffusion;
mod kernel;
mod rbf;
mod regression;
#[cfg(test)]
mod tests;

pub(super) use diffusion::Diffusion;
pub(super) use kernel::Kernel;
pub(super) use rbf::Rbf;
pub(super) use regression::{Neighbourhood, Observation, Regression, interpolate};

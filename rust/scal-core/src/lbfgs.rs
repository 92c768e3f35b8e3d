//! Limited-memory BFGS, which minimises a smooth function from its gradients.
//!
//! See Nocedal and Wright, *Numerical Optimization* (2006), 7.2.

use std::collections::VecDeque;

use ndarray::Array1;

use crate::{Result, Runtime};

/// The latest steps, from which the curvature is estimated.
const MEMORY: usize = 8;
/// The share of the decrease that the gradient promises, which a step must achieve.
const SUFFICIENT_DECREASE: f32 = 1e-4;
/// The times that a step is halved before the search ends.
const MOST_HALVINGS: usize = 8;
/// The squared norm of the gradient at which the search ends.
const CONVERGED: f32 = 1e-4;

/// One step, the change in the gradient along it, and their inner product.
struct Secant {
    step: Array1<f32>,
    change: Array1<f32>,
    curvature: f32,
}

/// The point after at most so many `steps` downhill. `objective` gives a value and its gradient.
pub(crate) fn minimise(
    mut point: Array1<f32>,
    objective: impl Fn(&Array1<f32>) -> (f32, Array1<f32>),
    steps: usize,
    runtime: Runtime,
) -> Result<Array1<f32>> {
    let ((mut value, mut gradient), mut history) = (objective(&point), VecDeque::new());
    for _ in 0..steps {
        runtime.check()?;
        if gradient.dot(&gradient) < CONVERGED {
            break;
        }
        let direction = -newton_step(&history, gradient.clone());
        let attempt = |halvings: usize| {
            let step = &direction / (1 << halvings) as f32;
            let found = objective(&(&point + &step));
            (found.0 <= value + SUFFICIENT_DECREASE * gradient.dot(&step)).then_some((step, found))
        };
        let Some((step, found)) = (0..=MOST_HALVINGS).find_map(attempt) else { break };
        point += &step;
        let change = &found.1 - &gradient;
        (value, gradient) = found;
        // Where the function curves downwards, a step says nothing of a minimum.
        let curvature = step.dot(&change);
        if curvature > 0.0 {
            history.push_front(Secant { step, change, curvature });
            history.truncate(MEMORY);
        }
    }
    Ok(point)
}

/// The estimated inverse Hessian times the gradient, by the two-loop recursion. `history` has the
/// latest step first. With none, the result is at most of unit length.
fn newton_step(history: &VecDeque<Secant>, mut gradient: Array1<f32>) -> Array1<f32> {
    let Some(latest) = history.front() else {
        return &gradient / gradient.dot(&gradient).sqrt().max(1.0);
    };
    let mut shares = Vec::new();
    for Secant { step, change, curvature } in history {
        let share = step.dot(&gradient) / curvature;
        gradient.scaled_add(-share, change);
        shares.push(share);
    }
    gradient *= latest.curvature / latest.change.dot(&latest.change);
    for (Secant { step, change, curvature }, share) in history.iter().zip(shares).rev() {
        let correction = share - change.dot(&gradient) / curvature;
        gradient.scaled_add(correction, step);
    }
    gradient
}

#[cfg(test)]
mod tests;

//! A mixture of probabilistic PCAs with one noise level: KSCC with soft assignments.
//!
//! See Tipping and Bishop, *Mixtures of Probabilistic Principal Component Analysers* (1999).

use ndarray::{Array2, Axis, ShapeBuilder};
use serde::{Deserialize, Serialize};

use super::component::{Component, Fitting};
use crate::subspace::fill_residuals;
use crate::{Result, Rows, Runtime, matching};

/// The log-density below a row's best from which a component gets no share of the row.
const NEGLIGIBLE_LOG_ODDS: f64 = 6.0;
/// The ratio by which the fitted noise must differ before it is adopted, since each change rescores
/// every row.
const NOISE_STEP: f64 = 1.02;
/// The factor on log-densities in annealing. Below 1, a row also pulls at its second choices.
const ANNEALING: f64 = 0.35;
/// The least noise, for coordinates of unit spread.
const LEAST_NOISE: f64 = 1e-12;

/// A mixture of probabilistic PCAs, whose components may belong to classes.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Mixture {
    rows: usize,
    fitting: Fitting,
    noise: f64,
    components: Vec<Component>,
    /// The class of each component. Each class with answers has a component, and may have several.
    classes: Vec<Option<usize>>,
}

impl Mixture {
    /// A mixture with one component for each of `count` clusters in `labels`.
    pub fn new(
        rows: &Rows,
        fitting: Fitting,
        labels: &[usize],
        count: usize,
        runtime: Runtime,
    ) -> Result<Self> {
        let components = vec![Component::empty(rows, fitting.dim); count];
        let mut mixture = Self {
            rows: rows.count(),
            fitting,
            noise: 0.0,
            components,
            classes: vec![None; count],
        };
        let shares = |cluster| labels.iter().map(|&label| f32::from(label == cluster)).collect();
        mixture.maximise(rows, (0..count).map(shares).collect(), runtime)?;
        Ok(mixture)
    }

    /// Runs EM at most `limit` times, with each (row, class) of `known` held within its class.
    /// There must be no more classes than components.
    pub fn run_em(
        &mut self,
        rows: &Rows,
        known: &[(usize, usize)],
        limit: usize,
        runtime: Runtime,
    ) -> Result<()> {
        for _ in 0..limit {
            let mut shares = self.responsibilities(1.0);
            self.match_classes(&shares, known)?;
            self.clamp_known(&mut shares, known);
            if !self.maximise(rows, shares, runtime)? {
                break;
            }
        }
        Ok(())
    }

    /// Runs EM at most `limit` times with softer shares, which leave a poor optimum sooner.
    pub fn anneal(&mut self, rows: &Rows, limit: usize, runtime: Runtime) -> Result<()> {
        for _ in 0..limit {
            if !self.maximise(rows, self.responsibilities(ANNEALING), runtime)? {
                break;
            }
        }
        Ok(())
    }

    /// Each row's best component.
    pub fn labels(&self) -> Vec<usize> {
        self.two_best().iter().map(|[best, _]| best.0).collect()
    }

    /// Each row's two best components, with its negative log-density under each.
    pub fn two_best(&self) -> Vec<[(usize, f64); 2]> {
        let mut choices = vec![[(0, f64::INFINITY); 2]; self.rows];
        for (index, component) in self.components.iter().enumerate() {
            for ([best, second], cost) in choices.iter_mut().zip(component.costs(self.noise)) {
                if cost < best.1 {
                    (*best, *second) = ((index, cost), *best);
                } else if cost < second.1 {
                    *second = (index, cost);
                }
            }
        }
        choices
    }

    /// Each row's negative log-density under its best component.
    fn least_costs(&self) -> Vec<f64> {
        let mut least = vec![f64::INFINITY; self.rows];
        for component in &self.components {
            let costs = least.iter_mut().zip(component.costs(self.noise));
            costs.for_each(|(least, cost)| *least = if cost < *least { cost } else { *least });
        }
        least
    }

    /// The E step: each component's share of each row, from its density to this `power`.
    fn responsibilities(&self, power: f64) -> Vec<Vec<f32>> {
        let (least, mut totals) = (self.least_costs(), vec![0.0; self.rows]);
        let mut shares = vec![vec![0.0; self.rows]; self.len()];
        for (shares, component) in shares.iter_mut().zip(&self.components) {
            for (row, (cost, least)) in component.costs(self.noise).zip(&least).enumerate() {
                if cost - least < NEGLIGIBLE_LOG_ODDS {
                    shares[row] = ((power * (least - cost)) as f32).exp();
                    totals[row] += shares[row];
                }
            }
        }
        for shares in &mut shares {
            shares.iter_mut().zip(&totals).for_each(|(share, total)| *share /= total);
        }
        shares
    }

    /// Matches classes to components by the answers that each holds. A spare component goes to
    /// the class that it holds most of, so that too many components do no harm.
    fn match_classes(&mut self, shares: &[Vec<f32>], known: &[(usize, usize)]) -> Result<()> {
        let mut named: Vec<usize> = known.iter().map(|&(_, class)| class).collect();
        named.sort_unstable();
        named.dedup();
        let mut held = Array2::<f64>::zeros((named.len(), shares.len()));
        for &(row, class) in known {
            let mut held = held.row_mut(named.partition_point(|&other| other < class));
            held.iter_mut().zip(shares).for_each(|(held, shares)| *held += f64::from(shares[row]));
        }
        // On a tie, a class keeps its component.
        let current =
            |class: usize, component: usize| self.classes[component] == Some(named[class]);
        let costs = Array2::from_shape_fn(held.dim(), |(class, component)| {
            -held[(class, component)] - 1e-3 * f64::from(current(class, component))
        });
        for (class, held) in self.classes.iter_mut().zip(held.axis_iter(Axis(1))) {
            let most = (0..named.len()).max_by(|&a, &b| held[a].total_cmp(&held[b]));
            *class = most.filter(|&most| held[most] >= 0.5).map(|most| named[most]);
        }
        for (&class, component) in named.iter().zip(matching::cheapest(costs.view())?) {
            self.classes[component] = Some(class);
        }
        Ok(())
    }

    /// Gives each answered row wholly to the best component of its class.
    fn clamp_known(&self, shares: &mut [Vec<f32>], known: &[(usize, usize)]) {
        for &(row, class) in known {
            let best = self.best_in_class(row, class);
            for (component, shares) in shares.iter_mut().enumerate() {
                shares[row] = f32::from(Some(component) == best);
            }
        }
    }

    /// The component of `class` that fits `row` best.
    fn best_in_class(&self, row: usize, class: usize) -> Option<usize> {
        let of_class = (0..self.classes.len()).filter(|&index| self.classes[index] == Some(class));
        let costs = of_class.map(|index| (index, self.components[index].cost(row, self.noise)));
        costs.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
    }

    /// The M step: refits and rescores the components whose shares have moved, and tells whether
    /// any had.
    fn maximise(&mut self, rows: &Rows, shares: Vec<Vec<f32>>, runtime: Runtime) -> Result<bool> {
        let (fitting, width, count) = (self.fitting, rows.width(), self.components.len());
        let mut moved = vec![false; count];
        let tasks = self.components.iter_mut().zip(&shares).zip(&mut moved);
        runtime.for_each(count * 10 * width.pow(3), tasks, |((component, shares), moved), _| {
            *moved = component.refit(rows, shares, fitting)?;
            Ok(())
        })?;
        let misfit: f64 = self.components.iter().map(Component::misfit).sum();
        let noise = (misfit / (rows.count() * (width - fitting.dim)) as f64).max(LEAST_NOISE);
        if noise > self.noise * NOISE_STEP || noise < self.noise / NOISE_STEP {
            self.noise = noise;
            moved.fill(true);
        }
        let changed = self.components.iter_mut().zip(&moved).filter(|(_, moved)| **moved);
        let jobs = changed.filter_map(|(component, _)| component.rescoring(self.noise));
        fill_residuals(rows, jobs, runtime)?;
        for (component, _) in self.components.iter_mut().zip(&moved).filter(|(_, moved)| **moved) {
            component.hold_out(self.noise);
        }
        Ok(moved.contains(&true))
    }

    /// The mean log-likelihood of a row, up to a constant.
    pub fn log_likelihood(&self) -> f64 {
        let least = self.least_costs();
        let mut totals = vec![0.0; self.rows];
        for component in &self.components {
            for ((total, cost), least) in
                totals.iter_mut().zip(component.costs(self.noise)).zip(&least)
            {
                // The rest would not change the sum, and are slow to compute.
                if cost - least < 40.0 {
                    *total += (least - cost).exp();
                }
            }
        }
        totals.iter().zip(&least).map(|(total, least)| total.ln() - least).sum::<f64>()
            / self.rows as f64
    }

    /// The log-density of each fitted row (down) under each component (across).
    pub fn densities(&self) -> Array2<f64> {
        let mut values = Vec::with_capacity(self.rows * self.len());
        for component in &self.components {
            values.extend(component.costs(self.noise).map(|cost| -cost));
        }
        Array2::from_shape_vec((self.rows, self.len()).f(), values).expect("a cost a row")
    }

    /// The log-density of each of some other rows (down) under each component (across).
    pub fn densities_of(&self, rows: &Rows, runtime: Runtime) -> Result<Array2<f64>> {
        let mut table = Array2::from_elem((self.len(), rows.count()), f64::INFINITY);
        let jobs =
            self.components.iter().zip(table.rows_mut()).filter_map(|(component, out)| {
                Some((&component.density()?.flat, out.into_slice()?))
            });
        fill_residuals(rows, jobs, runtime)?;
        for (component, mut column) in self.components.iter().zip(table.rows_mut()) {
            column.mapv_inplace(|residual| -component.cost_at(residual, self.noise));
        }
        Ok(table.reversed_axes())
    }

    /// Turns a column of densities for each component into one for each class: its best
    /// component's.
    pub fn by_class(&self, densities: Array2<f64>, classes: usize) -> Array2<f64> {
        let mut scores = Array2::from_elem((densities.nrows(), classes).f(), -1e100);
        for (class, column) in self.classes.iter().zip(densities.columns()) {
            if let Some(class) = *class {
                scores
                    .column_mut(class)
                    .zip_mut_with(&column, |score, &density| *score = density.max(*score));
            }
        }
        scores
    }

    /// A mixture of at least `count` components. Each row goes to a component of its guessed
    /// class, which is a new one if that class has none.
    pub fn grown(
        &self,
        rows: &Rows,
        guesses: &[usize],
        count: usize,
        runtime: Runtime,
    ) -> Result<Self> {
        let mut used = Vec::new();
        let mut number = |component: usize| {
            used.iter().position(|&known| known == component).unwrap_or_else(|| {
                used.push(component);
                used.len() - 1
            })
        };
        let labels: Vec<usize> = (guesses.iter().enumerate())
            .map(|(row, &class)| {
                number(self.best_in_class(row, class).unwrap_or(self.len() + class))
            })
            .collect();
        Self::new(rows, self.fitting, &labels, count.max(used.len()), runtime)
    }

    /// Adds empty components until there are `count`.
    pub fn widen(&mut self, rows: &Rows, count: usize) {
        self.components
            .resize_with(count.max(self.len()), || Component::empty(rows, self.fitting.dim));
        self.classes.resize(self.len(), None);
    }

    /// The components that the `known` (row, class) pairs contradict: each is the best for a row of
    /// a class that has no component, and is also claimed by another class.
    pub fn contradicted(&self, known: &[(usize, usize)]) -> Vec<usize> {
        let (mut owners, mut found) = (self.classes.clone(), Vec::new());
        for &(row, class) in known.iter().filter(|pair| !self.classes.contains(&Some(pair.1))) {
            let cost = |index: usize| self.components[index].cost(row, self.noise);
            let best = (0..self.len()).min_by(|&a, &b| cost(a).total_cmp(&cost(b)));
            found.extend(best.filter(|&best| *owners[best].get_or_insert(class) != class));
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The mean squared distance of a row to its subspace.
    pub fn misfit(&self) -> f64 {
        self.components.iter().map(Component::misfit).sum::<f64>() / self.rows as f64
    }

    pub fn fitting(&self) -> Fitting {
        self.fitting
    }

    pub fn len(&self) -> usize {
        self.components.len()
    }
}

#[cfg(test)]
mod tests;

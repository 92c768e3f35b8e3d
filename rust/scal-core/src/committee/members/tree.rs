//! A randomised classification tree, grown until its leaves are pure.

use ndarray::ArrayView2;
use rand::RngExt;
use rand_pcg::Pcg64;
use serde::{Deserialize, Serialize};

/// A split or a leaf.
#[derive(Clone, Copy, Serialize, Deserialize)]
enum TreeNode {
    /// A split. Rows at or below the threshold go to the next node, and the others to `above`.
    Split {
        column: u32,
        threshold: f32,
        above: u32,
    },
    Leaf {
        class: u32,
    },
}

/// A tree's nodes, in depth-first order.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Tree(Vec<TreeNode>);

/// A tree's training set and hyperparameters.
pub(super) struct TreeInput<'a> {
    /// A row for each column, holding its value in each training row.
    pub columns: ArrayView2<'a, f32>,
    pub labels: &'a [usize],
    pub classes: usize,
    /// The running total of the columns' probabilities of being tried.
    pub cumulative_weights: &'a [f64],
    /// The columns tried for each split.
    pub max_features: usize,
    /// Whether to find a column's best threshold, or to draw one at random.
    pub searches: bool,
}

/// A candidate split.
#[derive(Clone, Copy)]
struct Split {
    column: usize,
    threshold: f32,
    /// The sum over both sides of (squared class counts ÷ size). Higher is purer, by Gini.
    purity: f64,
}

impl Tree {
    /// Grows a tree on these training rows, and adds what each column gained to `gains`.
    pub fn grow(
        input: &TreeInput,
        rows: &mut [u32],
        gains: &mut [f64],
        random: &mut Pcg64,
    ) -> Self {
        let mut nodes = Vec::new();
        let mut splitter = Splitter::new(input, random);
        // Each entry is some rows, and the split whose `above` they are.
        let mut stack: Vec<(&mut [u32], Option<usize>)> = vec![(rows, None)];
        while let Some((rows, parent)) = stack.pop() {
            let here = nodes.len();
            if let Some(TreeNode::Split { above, .. }) = parent.map(|parent| &mut nodes[parent]) {
                *above = here as u32;
            }
            let purity = splitter.count(rows);
            let is_pure = purity == rows.len() as f64;
            let Some(split) = (!is_pure).then(|| splitter.best_split(rows)).flatten() else {
                let drawn = rows[splitter.random.random_range(0..rows.len())];
                nodes.push(TreeNode::Leaf { class: input.labels[drawn as usize] as u32 });
                continue;
            };
            let Split { column, threshold, .. } = split;
            gains[column] += split.purity - purity;
            nodes.push(TreeNode::Split { column: column as u32, threshold, above: 0 });
            let values = input.columns.row(column).to_slice().expect("contiguous");
            let count = partition(rows, values, threshold);
            let (below, above) = rows.split_at_mut(count);
            stack.extend([(above, Some(here)), (below, None)]);
        }
        Self(nodes)
    }

    /// Calls `found` with each leaf's class and those of `rows` that reach it.
    pub fn route(
        &self,
        columns: ArrayView2<f32>,
        rows: &mut [u32],
        mut found: impl FnMut(usize, &[u32]),
    ) {
        let mut stack = vec![(0, rows)];
        while let Some((at, rows)) = stack.pop() {
            match self.0[at] {
                TreeNode::Leaf { class } => found(class as usize, rows),
                TreeNode::Split { column, threshold, above } => {
                    let values = columns.row(column as usize).to_slice().expect("contiguous");
                    let count = partition(rows, values, threshold);
                    let (low, high) = rows.split_at_mut(count);
                    let sides = [(above as usize, high), (at + 1, low)];
                    stack.extend(sides.into_iter().filter(|side| !side.1.is_empty()));
                }
            }
        }
    }
}

/// Moves the rows at or below the threshold to the front, without branching, and counts them.
fn partition(rows: &mut [u32], values: &[f32], threshold: f32) -> usize {
    let mut count = 0;
    for at in 0..rows.len() {
        let row = rows[at];
        rows.swap(at, count);
        count += usize::from(values[row as usize] <= threshold);
    }
    count
}

/// A value and a class as one integer, which sorts by the value and faster than a pair would.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct SortKey(i64);

impl SortKey {
    fn new(value: f32, class: usize) -> Self {
        Self(i64::from(Self::flipped(value.to_bits() as i32)) << 32 | class as i64)
    }

    fn value(self) -> f32 {
        f32::from_bits(Self::flipped((self.0 >> 32) as i32) as u32)
    }

    fn class(self) -> usize {
        self.0 as u32 as usize
    }

    /// Bits that sort as their float does, and back again. Those of negative floats run backwards.
    fn flipped(bits: i32) -> i32 {
        bits ^ (bits >> 31 & i32::MAX)
    }
}

/// The search for splits, with its scratch space.
struct Splitter<'a, 'b> {
    input: &'a TreeInput<'b>,
    random: &'a mut Pcg64,
    /// The class counts of the rows being split, and of those below a threshold.
    totals: Vec<u32>,
    below: Vec<u32>,
    sorted: Vec<SortKey>,
}

impl<'a, 'b> Splitter<'a, 'b> {
    fn new(input: &'a TreeInput<'b>, random: &'a mut Pcg64) -> Self {
        let counts = vec![0; input.classes];
        Self { input, random, totals: counts.clone(), below: counts, sorted: Vec::new() }
    }

    /// Counts the classes of the rows to split next, and returns their purity.
    fn count(&mut self, rows: &[u32]) -> f64 {
        self.totals.fill(0);
        rows.iter().for_each(|&row| self.totals[self.input.labels[row as usize]] += 1);
        squares(self.totals.iter().copied()) / rows.len() as f64
    }

    /// The purest split among random columns, or `None` if none that was tried varies among the
    /// rows.
    fn best_split(&mut self, rows: &[u32]) -> Option<Split> {
        let TreeInput { cumulative_weights, max_features, searches, .. } = *self.input;
        let (mut best, mut tried): (Option<Split>, _) = (None, 0);
        for _ in 0..(4 * max_features).max(32) {
            let drawn =
                self.random.random::<f64>() * cumulative_weights[cumulative_weights.len() - 1];
            let column = cumulative_weights.partition_point(|&total| total < drawn);
            let split = if searches {
                self.best_threshold(rows, column)
            } else {
                self.random_split(rows, column)
            };
            tried += usize::from(split.is_some());
            best = best
                .into_iter()
                .chain(split)
                .reduce(|a, b| if b.purity > a.purity { b } else { a });
            if tried == max_features {
                break;
            }
        }
        best
    }

    fn between(&mut self, low: f32, high: f32) -> f32 {
        let threshold = low + self.random.random::<f32>() * (high - low);
        if threshold < high { threshold } else { low }
    }

    /// A split of one column at a random threshold.
    fn random_split(&mut self, rows: &[u32], column: usize) -> Option<Split> {
        let values = self.input.columns.row(column).to_slice().expect("contiguous");
        let (low, high) = rows.iter().fold((f32::MAX, f32::MIN), |(low, high), &row| {
            let value = values[row as usize];
            (if value < low { value } else { low }, if value > high { value } else { high })
        });
        let threshold = (low < high).then(|| self.between(low, high))?;
        self.below.fill(0);
        for &row in rows {
            self.below[self.input.labels[row as usize]] +=
                u32::from(values[row as usize] <= threshold);
        }
        let size: u32 = self.below.iter().sum();
        let above = self.totals.iter().zip(&self.below).map(|(total, below)| total - below);
        let purity = squares(self.below.iter().copied()) / f64::from(size)
            + squares(above) / (rows.len() as f64 - f64::from(size));
        Some(Split { column, threshold, purity })
    }

    /// The purest split of one column. Its threshold lies at random in the best gap, so that trees
    /// disagree where no answer is.
    fn best_threshold(&mut self, rows: &[u32], column: usize) -> Option<Split> {
        let (values, labels) = (self.input.columns.row(column), self.input.labels);
        self.sorted.clear();
        let keyed = |&row: &u32| SortKey::new(values[row as usize], labels[row as usize]);
        self.sorted.extend(rows.iter().map(keyed));
        self.sorted.sort_unstable();
        self.below.fill(0);
        let (mut low, mut high) = (0.0, squares(self.totals.iter().copied()));
        let mut best: Option<(f64, usize)> = None;
        for (at, pair) in self.sorted.windows(2).enumerate() {
            let class = pair[0].class();
            low += f64::from(2 * self.below[class] + 1);
            high -= f64::from(2 * (self.totals[class] - self.below[class]) - 1);
            self.below[class] += 1;
            if pair[0].value() < pair[1].value() {
                let purity = low / (at + 1) as f64 + high / (rows.len() - at - 1) as f64;
                best = if best.is_some_and(|best| best.0 >= purity) {
                    best
                } else {
                    Some((purity, at))
                };
            }
        }
        let (purity, at) = best?;
        let threshold = self.between(self.sorted[at].value(), self.sorted[at + 1].value());
        Some(Split { column, threshold, purity })
    }
}

fn squares(counts: impl Iterator<Item = u32>) -> f64 {
    counts.map(|count| u64::from(count).pow(2)).sum::<u64>() as f64
}

#[cfg(test)]
mod tests;

//! How much work a round of answers is given. It depends only on the answers, never on the clock.

use crate::committee::members::Budget;
use crate::committee::view::View;

/// The answers from which a job is late.
const EARLY_ANSWERS: usize = 256;
/// The growth of the late answers, as one part in this many, after which a round settles. Until
/// then an answer costs little unless its outcome is read, which keeps a long replay short.
const SETTLING_GROWTH: usize = 16;
/// The size of a view, in cells, that puts one more answer between a member's refits.
const CELLS_PER_REFIT: usize = 800_000;

/// A round's place in the job.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    /// The number of answers before it.
    pub before: usize,
    /// Whether it is one new answer, of a known class. Only such a round puts off any work.
    pub is_routine: bool,
}

impl Pace {
    /// Whether it settles, if the last round that did so left this many answers.
    pub fn settles(self, settled_answers: usize) -> bool {
        let wait = settled_answers.saturating_sub(EARLY_ANSWERS) / SETTLING_GROWTH;
        !self.is_routine || self.before >= settled_answers + wait
    }

    /// The work that it allows the stacked member at `index` among `count`, which models `view`.
    pub fn budget(self, (index, count): (usize, usize), view: &View) -> Budget {
        let is_late = self.before >= EARLY_ANSWERS;
        let period = 1 + view.columns().len() / CELLS_PER_REFIT;
        let period = if is_late { period.max(count) } else { period };
        match (self.is_routine, self.before % period == index % period) {
            (true, false) => Budget::Wait,
            (true, true) if is_late => Budget::Turn,
            _ => Budget::Unlimited,
        }
    }
}

//! The questions: which rows to ask about, one at a time or in batches.

mod lookahead;
mod selection;

pub(super) use selection::Selector;

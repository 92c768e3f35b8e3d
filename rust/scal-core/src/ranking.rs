//! Order statistics: the highest scores, and the median.

use crate::simd::vectorised;

/// The `count` open rows of highest score, best first; the lowest row number wins a tie.
pub(crate) fn highest(scores: &[f64], open: &[bool], count: usize) -> Vec<usize> {
    if count == 1 {
        return first_highest(scores, open).into_iter().collect();
    }
    let candidates = scores.iter().zip(open).enumerate().filter(|(_, (_, open))| **open);
    let mut rows: Vec<usize> = candidates.map(|(row, _)| row).collect();
    // Adding zero turns -0 into 0, which `total_cmp` would tell apart.
    let order =
        |a: &usize, b: &usize| (scores[*b] + 0.0).total_cmp(&(scores[*a] + 0.0)).then(a.cmp(b));
    if count < rows.len() {
        rows.select_nth_unstable_by(count, order);
        rows.truncate(count);
    }
    rows.sort_unstable_by(order);
    rows
}

fn first_highest(scores: &[f64], open: &[bool]) -> Option<usize> {
    const GROUP: usize = 32;
    let first = open.iter().take(scores.len()).position(|&open| open)?;
    let groups = scores[first..].chunks(GROUP).zip(open[first..].chunks(GROUP));
    vectorised(
        #[inline(always)]
        || {
            let (mut best, mut most) = (first, scores[first]);
            for (start, (scores, open)) in (first..).step_by(GROUP).zip(groups) {
                // Few groups hold a new record, and counting those in one takes no branch.
                let mut records = 0_u64;
                for (&score, &open) in scores.iter().zip(open) {
                    records += u64::from(open) & u64::from(score > most);
                }
                if records > 0 {
                    for (row, (&score, &open)) in (start..).zip(scores.iter().zip(open)) {
                        if open & (score > most) {
                            (best, most) = (row, score);
                        }
                    }
                }
            }
            Some(best)
        },
    )
}

/// The upper median, if there are any values.
pub(crate) fn median(mut values: Vec<f64>) -> Option<f64> {
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

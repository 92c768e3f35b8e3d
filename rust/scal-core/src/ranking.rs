//! Order statistics: the highest scores, and the median.

/// The `count` open rows of highest score, best first; the lowest row number wins a tie.
pub(crate) fn highest(scores: &[f64], open: &[bool], count: usize) -> Vec<usize> {
    let candidates = scores.iter().zip(open).enumerate().filter(|(_, (_, open))| **open);
    if count == 1 {
        let best = candidates.reduce(|best, next| if next.1.0 > best.1.0 { next } else { best });
        return best.map(|(row, _)| row).into_iter().collect();
    }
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

/// The upper median, if there are any values.
pub(crate) fn median(mut values: Vec<f64>) -> Option<f64> {
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

use ndarray::Axis;

use super::learning::Committee;
use super::neighbours::Metric;
use super::prepared::Prepared;
use crate::{Result, Runtime};

impl Committee {
    /// RESEARCH
    pub fn signs(&self, prepared: &Prepared, runtime: Runtime) -> Result<Vec<(String, f64)>> {
        let mut out = Vec::new();
        let mut put = |name: &str, value: f64| out.push((name.to_owned(), value));
        let n = self.answers.pairs().len();
        let nodes: Vec<usize> = (0..prepared.pool.len())
            .filter(|&node| self.answers.class_of(prepared.pool.firsts[node]).is_none())
            .take(1000)
            .collect();
        let rows: Vec<usize> = nodes.iter().map(|&node| prepared.pool.firsts[node]).collect();
        let copies: Vec<f64> =
            nodes.iter().map(|&node| prepared.pool.counts[node] as f64).collect();
        let total: f64 = copies.iter().sum();
        let mean = |each: &dyn Fn(usize) -> f64| {
            (0..nodes.len()).map(|at| copies[at] * each(at)).sum::<f64>() / total
        };
        let p = self.pooling.probabilities.select(Axis(1), &nodes);
        for (name, power) in [("imp", 1.0), ("imp_half", 0.5), ("imp_two", 2.0)] {
            let q = p.mapv(|v| if v < 1e-16 { 0.0 } else { v.powf(power) });
            put(
                name,
                mean(&|at| {
                    1.0 - f64::from(
                        q.column(at).fold(0.0f32, |a, &b| a.max(b)) / q.column(at).sum(),
                    )
                }),
            );
        }
        for (name, from) in
            [("churn4", n - n / 4), ("churn2", n - n / 2), ("churn10", n - n / 10 - 1)]
        {
            put(name, mean(&|at| f64::from(self.pooling.changed_at[nodes[at]] as usize > from)));
        }
        let named = &self.pooling.classes;
        let dissent = |scores: &super::vote::Scores| {
            mean(&|at| {
                let own = scores[(at, self.pooling.winners[nodes[at]] as usize)];
                f64::from(named.iter().any(|&class| scores[(at, class)] > own))
            })
        };
        let by_voter =
            self.scores(&self.voters.members, prepared, &prepared.placement, &rows, runtime)?;
        let stacked =
            self.scores(&self.pooling.members, prepared, &prepared.placement, &rows, runtime)?;
        let each: Vec<f64> = by_voter.iter().chain(&stacked).map(dissent).collect();
        put("dis_w", each.iter().zip(self.weights(prepared)?).map(|(d, w)| d * w.share).sum());
        let mut sorted = each.clone();
        sorted.sort_by(f64::total_cmp);
        put("dis_2", sorted[1]);
        put("dis_3", sorted[2]);
        put("dis_med", sorted[sorted.len() / 2]);
        let view = &prepared.views[self.voters.best_view()];
        let cuts = Metric::ALL.map(|metric| {
            mean(&|at| {
                view.graphs[metric]
                    .links(nodes[at])
                    .filter(|link| {
                        self.pooling.winners[link.0 as usize] != self.pooling.winners[nodes[at]]
                    })
                    .map(|link| f64::from(link.1))
                    .sum()
            })
        });
        put("cut", cuts[0].min(cuts[1]));
        let log = &self.pooling.outcomes;
        for (name, from) in
            [("all", 0), ("half", log.len() / 2), ("last", log.len().saturating_sub(20))]
        {
            let part = &log[from..];
            let count = part.len() as f64 + 2.0;
            put(
                &format!("miss_{name}"),
                (part.iter().filter(|r| !r.was_right).count() as f64 + 1.0) / count,
            );
            put(
                &format!("doubt_{name}"),
                (part.iter().map(|r| 1.0 - r.confidence).sum::<f64>() + 1.0) / count,
            );
            put(&format!("gain_{name}"), part.iter().map(|r| r.gain).sum::<f64>() / count);
        }
        let checks: Vec<_> = log.iter().filter(|r| r.confidence > 0.75).collect();
        put("checks", checks.len() as f64);
        put("check_miss", checks.iter().filter(|r| !r.was_right).count() as f64);
        put("check_exp", checks.iter().map(|r| 1.0 - r.confidence).sum());
        let mut sizes = vec![0.0; self.columns];
        (0..nodes.len())
            .for_each(|at| sizes[self.pooling.winners[nodes[at]] as usize] += copies[at] / total);
        put("minority", 1.0 - sizes.iter().fold(0.0f64, |a, &b| a.max(b)));
        let mut counts = vec![0; self.columns];
        self.answers.pairs().iter().for_each(|pair| counts[pair.1] += 1);
        put("single", counts.iter().filter(|&&c| c == 1).count() as f64);
        put("found", named.len() as f64);
        put("vote", self.pooling.stack.shares()[0]);
        let mut pairs = self.answers.pairs().to_vec();
        pairs.sort_unstable();
        let loo =
            self.left_out(prepared, &pairs.iter().map(|p| p.0).collect::<Vec<_>>(), runtime)?;
        put(
            "loo",
            pairs
                .iter()
                .enumerate()
                .map(|(at, pair)| f64::from(loo.column(at).iter().any(|&v| v > loo[(pair.1, at)])))
                .sum::<f64>()
                / n as f64,
        );
        put(
            "loo_bad",
            pairs
                .iter()
                .enumerate()
                .map(|(at, pair)| f64::from(loo[(pair.1, at)] < 0.1))
                .sum::<f64>()
                / n as f64,
        );
        Ok(out)
    }
}

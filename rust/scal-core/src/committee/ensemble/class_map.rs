//! The cluster number of each class, and which starting clusters have had an answer.

use serde::{Deserialize, Serialize};

use crate::Answers;
use crate::committee::placement::Placement;

/// The mapping between classes and clusters.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct ClassMap {
    /// The class of each cluster.
    classes: Vec<Option<usize>>,
    cluster_of_class: Vec<Option<usize>>,
    /// For each starting cluster, whether any of its rows is answered.
    visited: Vec<bool>,
    /// The number of answers when the latest class appeared.
    last_discovery: usize,
}

impl ClassMap {
    pub fn new(count: usize) -> Self {
        let (classes, visited) = (vec![None; count], vec![false; count]);
        Self { classes, cluster_of_class: Vec::new(), visited, last_discovery: 0 }
    }

    /// Gives each new class a cluster. A class keeps its cluster for as long as it has answers.
    pub fn update(&mut self, answers: &Answers, placement: &Placement) {
        let pairs = answers.pairs();
        let mut present = vec![false; pairs.iter().map(|pair| pair.1 + 1).max().unwrap_or(0)];
        for &(row, class) in pairs {
            (present[class], self.visited[placement.start(row)]) = (true, true);
        }
        self.cluster_of_class = vec![None; present.len()];
        for (cluster, class) in self.classes.iter_mut().enumerate() {
            *class = class.filter(|&class| present.get(class) == Some(&true));
            class.inspect(|&class| self.cluster_of_class[class] = Some(cluster));
        }
        // A new class takes the cluster that its row began in. If that is taken, it prefers
        // a free cluster whose rows have already gone to other classes.
        for start_only in [true, false] {
            for &(row, class) in pairs {
                let start = placement.start(row);
                if self.is_named(class) || start_only && self.classes[start].is_some() {
                    continue;
                }
                let cluster = if start_only { start } else { self.spare() };
                (self.classes[cluster], self.cluster_of_class[class]) =
                    (Some(class), Some(cluster));
                self.last_discovery = pairs.len();
            }
        }
        while self.classes.len() > self.visited.len() && self.classes.last() == Some(&None) {
            self.classes.pop();
        }
    }

    /// A cluster with no class. One is added if all are taken.
    fn spare(&mut self) -> usize {
        let free = (0..self.classes.len()).filter(|&cluster| self.classes[cluster].is_none());
        free.min_by_key(|&cluster| !self.is_visited(cluster)).unwrap_or_else(|| {
            self.classes.push(None);
            self.classes.len() - 1
        })
    }

    /// Whether a starting cluster keeps its rows, because it has neither an answer nor a class.
    pub fn awaits_answer(&self, start: usize) -> bool {
        !self.visited[start] && self.classes[start].is_none()
    }

    pub fn of_class(&self, class: usize) -> usize {
        self.cluster_of_class[class].expect("an answered class has a cluster")
    }

    /// Whether a class has answers, and so a cluster.
    pub fn is_named(&self, class: usize) -> bool {
        self.cluster_of_class.get(class).is_some_and(Option::is_some)
    }

    /// Whether any row that began in a cluster is answered. An added cluster counts as visited.
    pub fn is_visited(&self, cluster: usize) -> bool {
        self.visited.get(cluster).is_none_or(|&visited| visited)
    }

    /// The classes that have answers, in order.
    pub fn named(&self) -> Vec<usize> {
        (0..self.cluster_of_class.len()).filter(|&class| self.is_named(class)).collect()
    }

    /// Whether more classes are likely: the count found is not the one that the user guessed, and
    /// the last turned up lately.
    pub fn expects_more(&self, answers: usize) -> bool {
        let found = self.named().len();
        found != self.visited.len() && answers <= self.last_discovery + 5 * found.max(4)
    }

    pub fn classes(&self) -> &[Option<usize>] {
        &self.classes
    }
}

//! The answers: the known classes of some rows.

use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// The known class of some rows. Classes are numbered from 0.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Answers {
    /// Each row's place in `pairs`.
    places: Vec<Option<u32>>,
    pairs: Vec<(usize, usize)>,
}

impl Answers {
    /// No answers yet, for data of `rows` rows.
    pub fn new(rows: usize) -> Self {
        Self { places: vec![None; rows], pairs: Vec::new() }
    }

    /// These (row, class) answers, for data of `rows` rows.
    pub fn from_pairs(rows: usize, pairs: &[(usize, usize)]) -> Result<Self> {
        let mut answers = Self::new(rows);
        pairs.iter().try_for_each(|&(row, class)| answers.insert(row, class).map(drop))?;
        Ok(answers)
    }

    /// Records an answer, and returns the class that it replaces, if any.
    pub fn insert(&mut self, row: usize, class: usize) -> Result<Option<usize>> {
        let rows = self.places.len();
        match self.places.get_mut(row).ok_or(Error::RowOutOfRange { row, rows })? {
            Some(place) => Ok(Some(std::mem::replace(&mut self.pairs[*place as usize].1, class))),
            unanswered => {
                *unanswered = Some(self.pairs.len() as u32);
                self.pairs.push((row, class));
                Ok(None)
            }
        }
    }

    /// The number of rows in the data.
    pub fn rows(&self) -> usize {
        self.places.len()
    }

    /// The class of `row`, if it has an answer.
    pub fn class_of(&self, row: usize) -> Option<usize> {
        self.places.get(row)?.map(|place| self.pairs[place as usize].1)
    }

    /// Every (row, class), in the order in which the rows were first answered.
    pub fn pairs(&self) -> &[(usize, usize)] {
        &self.pairs
    }
}

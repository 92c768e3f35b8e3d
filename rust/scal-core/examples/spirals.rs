//! Labels three interleaved spirals with the committee, and prints the accuracy as answers arrive.

use ndarray::Array2;
use scal_core::committee::{Committee, Input, Prepared, Settings};
use scal_core::{Runtime, available_threads, measures};

const ROWS: usize = 900;
const ARMS: usize = 3;

fn main() -> scal_core::Result<()> {
    let classes: Vec<usize> = (0..ROWS).map(|row| row % ARMS).collect();
    let data = Array2::from_shape_fn((ROWS, 2), |(row, column)| {
        let radius = 1.0 + 4.0 * row as f64 / ROWS as f64;
        let angle = 2.0 * radius + std::f64::consts::TAU * classes[row] as f64 / ARMS as f64;
        radius * if column == 0 { angle.cos() } else { angle.sin() }
    });

    let runtime = Runtime::new(available_threads());
    let settings = Settings { clusters: Some(ARMS), ..Settings::default() };
    let prepared = Prepared::new(&[Input::new("points", data.view())], settings, None, runtime)?;
    let mut committee = Committee::new(&prepared);
    let mut open = vec![true; ROWS];
    for answers in 1..=15 {
        let row = committee.query(&prepared, 1, &open, runtime)?[0];
        committee.teach(&prepared, &[(row, classes[row])], runtime)?;
        open[row] = false;
        let labels = committee.labelling(&prepared, runtime)?.labels;
        let accuracy = measures::agreement(&classes, &labels)?.accuracy;
        println!("{answers:2} answers: {:.1}% right", 100.0 * accuracy);
    }
    Ok(())
}

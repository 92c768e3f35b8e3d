//! What a Rust caller may rely on.

use std::sync::atomic::{AtomicUsize, Ordering};

use ndarray::{Array2, array};
use scal_core::kscc::{Kscc, Model, Restarts, Strategy, ksc};
use scal_core::subspace::{Subspace, residuals};
use scal_core::{Answers, Error, Rows, Runtime, matching, measures};

const LINES: Model = Model { clusters: 2, dim: 1, affine: true };

/// Even rows lie on one line and odd rows on another.
fn crossing_lines() -> (Rows, Vec<usize>) {
    let data = Array2::from_shape_fn((40, 2), |(row, column)| {
        let along = row as f64 - 19.5;
        if column == 1 && row % 2 == 1 { -along } else { along }
    });
    (Rows::new(data.view()).unwrap(), (0..40).map(|row| row % 2).collect())
}

fn message<T>(result: scal_core::Result<T>) -> String {
    result.err().expect("an error").to_string()
}

#[test]
fn a_residual_is_the_squared_distance_to_the_subspace() {
    let rows = Rows::new(array![[0.0, 1.0], [2.0, 1.0], [7.0, 4.0]].view()).unwrap();
    let line = Subspace::fit(&rows, &[0, 1], 1, true, Runtime::new(1)).unwrap();
    assert_eq!(residuals(&rows, &[line.flat], Runtime::new(1)), Ok(vec![vec![0.0, 0.0, 9.0]]));
}

#[test]
fn restarts_find_the_lines_at_any_thread_count() {
    let (rows, classes) = crossing_lines();
    let run = |threads| {
        ksc(&rows, LINES, &Answers::new(40), Restarts::default(), Runtime::new(threads)).unwrap()
    };
    assert_eq!(measures::agreement(&classes, &run(1)).unwrap().accuracy, 1.0);
    assert_eq!(run(1), run(4));
}

#[test]
fn a_bad_answer_leaves_the_model_unchanged() {
    let ((rows, classes), runtime) = (crossing_lines(), Runtime::new(1));
    let mut model = Kscc::new(&rows, LINES, &classes, runtime).unwrap();
    let past_the_end = model.teach(&rows, &[(0, 0), (40, 0)], runtime);
    assert_eq!(past_the_end, Err(Error::RowOutOfRange { row: 40, rows: 40 }));
    assert!(message(model.teach(&rows, &[(0, 0), (1, 2)], runtime)).contains("more classes"));
    assert!(model.answers().pairs().is_empty());
    assert_eq!(model.labels(), classes);
}

#[test]
fn bad_input_is_an_error_and_no_panic() {
    let ((rows, classes), runtime) = (crossing_lines(), Runtime::new(1));
    assert!(message(Rows::new(array![[0.0, f64::NAN]].view())).contains("row 0, column 1"));
    assert!(
        message(Kscc::new(&rows, Model { dim: 2, ..LINES }, &classes, runtime))
            .contains("dimension")
    );
    assert!(message(Kscc::new(&rows, LINES, &[2; 40], runtime)).contains("from 0 to 1"));
    assert!(message(matching::cheapest(array![[1.0], [2.0]].view())).contains("2 rows"));

    let mut model = Kscc::new(&rows, LINES, &classes, runtime).unwrap();
    let others = Rows::new(array![[0.0, 1.0]].view()).unwrap();
    assert!(message(model.scores(&others, Strategy::Scal, runtime)).contains("not the rows"));
}

#[test]
fn an_interrupt_stops_every_thread() {
    let polls = AtomicUsize::new(0);
    let interrupt = || polls.fetch_add(1, Ordering::Relaxed) > 100;
    let endless = Restarts { count: usize::MAX, ..Restarts::default() };
    let runtime = Runtime::interruptible(3, &interrupt);
    let outcome = ksc(&crossing_lines().0, LINES, &Answers::new(40), endless, runtime);
    assert_eq!(outcome, Err(Error::Interrupted));
}

import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread, imsave
from scipy.io import savemat

import scal

X, Y = scal.datasets.make_noisy_subspaces(
    0.4, n_clusters=3, n_per_cluster=40, subspace_dim=3, n_features=8, random_state=0
)


@pytest.fixture
def simulate(command):
    """Runs the paper's method in a folder of small data sets."""
    np.savez("planes.npz", X=X, y=Y, animal=np.array(["cat", "dog", "eel"])[Y], column=Y[:, None])
    table = np.column_stack([X, Y])
    np.savetxt("planes.csv", table, delimiter=",", header="a,b,c,d,e,f,g,h,class", comments="")
    tracks = np.stack([X[:, 0::2], X[:, 1::2], np.ones((120, 4))])
    Path("cars").mkdir()
    savemat("cars/cars_truth.mat", {"x": tracks, "s": Y[:, None] + 1})
    return partial(command, "simulate", "--method", "kscc")


def assert_reports(result, budget=None, n_clusters=3, random_state=0, method="kscc", **options):
    """Checks the printed figures against the library's on X and Y."""
    learner = scal.ActiveLearner(X, n_clusters, method=method, random_state=random_state, **options)
    curve = scal.simulate(learner, Y, budget)
    code, output = result
    assert code == 0
    heading, table, summary = output.split("\n\n")
    assert heading.endswith(f": 120 rows, 8 columns, 3 classes; method {method}")
    lines = [line.split() for line in table.splitlines()[1:]]
    assert (lines[0][0], lines[-1][0]) == ("0", str(len(curve.rows)))
    for answers, accuracy, nmi in lines:
        assert accuracy == f"{curve.accuracy[int(answers)]:.1%}"
        assert nmi == f"{curve.nmi[int(answers)]:.3f}"
    outcome = f"not reached in {budget}\n" if budget else f"{curve.answers_to_perfect} ("
    assert summary.startswith(f"answers to perfect: {outcome}")
    assert summary.endswith(f"area under the NMI curve: {curve.auc:.2%}\n")


def test_without_data_it_generates_some(simulate):
    code, output = simulate()
    assert code == 0
    assert output.startswith("generated subspaces: 1000 rows, 20 columns, 5 classes")
    assert "100.0%  1.000" in output


@pytest.mark.parametrize("path", ["cars", "cars/cars_truth.mat"])
def test_a_motion_sequence_has_subspaces_of_three_dimensions(simulate, path):
    assert_reports(simulate(path), subspace_dim=3)


@pytest.mark.parametrize("truth", ["y", "animal", "column"])
def test_any_array_of_an_archive_can_be_the_truth(simulate, truth):
    assert_reports(simulate("planes.npz", "--truth", truth))


@pytest.mark.parametrize("arguments", ["planes.csv --truth class", "planes.mat"])
def test_tables_and_matlab_files_give_the_same_curve(simulate, arguments):
    savemat("planes.mat", {"fea": X, "gnd": Y[:, None] + 1.0})
    assert_reports(simulate(*arguments.split()))


def test_rows_without_a_true_class_are_left_out(simulate):
    np.savez("more.npz", X=np.vstack([X[:2], X]), y=[np.nan, np.nan, *Y])
    assert_reports(simulate("more.npz"))


def test_known_answers_come_before_the_first_question(simulate):
    np.savez("told.npz", X=X, y=Y, told=Y)
    assert "answers to perfect: 0 " in simulate("told.npz", "--known", "told")[1]


def test_the_classes_of_images_are_their_subfolders(command):
    for row in range(12):
        Path("pictures", "ab"[row % 2]).mkdir(parents=True, exist_ok=True)
        imsave(
            f"pictures/{'ab'[row % 2]}/{row}.png", X[row:][:8] + 99 * (row % 2), vmin=-9, vmax=99
        )
    _, output = command("simulate", "pictures")
    assert output.startswith("pictures: 12 rows, 1536 columns, 2 classes")
    assert "100.0%  1.000" in output


def test_options_reach_the_learner(simulate):
    result = simulate("planes.npz", "-k4", "-q2", "--strategy=random", "--seed=3", "--budget=7")
    assert_reports(result, 7, n_clusters=4, subspace_dim=2, strategy="random", random_state=3)


def test_an_archive_may_preset_the_dimension_and_the_start(simulate):
    start = np.arange(120) % 3
    np.savez("preset.npz", X=X, y=Y, q=2, start=start)
    assert_reports(simulate("preset.npz"), subspace_dim=2, init=start)
    assert_reports(simulate("preset.npz", "-q", 3, "--init", "ksc"), subspace_dim=3)


def test_the_default_is_the_committee_which_takes_no_presets(command):
    np.savez("preset.npz", X=X, y=Y, q=1, start=np.arange(120) % 3)
    assert_reports(command("simulate", "preset.npz", "--budget=5"), 5, method="committee")
    result = command("simulate", "preset.npz", "--budget=5", "-k2")
    assert_reports(result, 5, n_clusters=2, method="committee")


def test_the_plot_is_a_picture_of_two_lines(simulate):
    # Matplotlib would read a title between dollar signs as a formula.
    name = Path("planes.npz").rename("$a^^b$.npz")
    assert_reports(simulate(name, "--plot", "curve.png"))
    colours = set(map(bytes, np.round(255 * imread("curve.png")).astype(np.uint8).reshape(-1, 4)))
    assert {bytes.fromhex("1f77b4ff"), bytes.fromhex("ff7f0eff")} <= colours


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("missing", "missing: No such file"),
        ("missing.npz", "missing.npz"),
        (".", "name one sequence"),
        ("text.mat", "text.mat cannot be read as a MATLAB file"),
        ("faces_truth.mat", "faces_truth.mat has no numeric variable 'x'"),
        ("flat_truth.mat", "flat_truth.mat has x of shape (120, 8)"),
        ("text.npz", "text.npz is damaged"),
        ("empty.npz", "empty.npz is damaged"),
        ("cut.npz", "cut.npz is damaged"),
        ("objects.npz", "objects.npz holds pickled objects"),
        ("gap.npz", "holds only NaN"),
        ("short.npz", "y (119), not one class a row"),
        ("planes.npz --truth kind", "has no array 'kind': it holds X (120 × 8), y"),
        ("planes.npz --truth X --variable X", "has X (120 × 8), not one class a row"),
        ("planes.csv", "give --truth"),
        ("planes.csv --truth kind", "--truth names 'kind'"),
        ("cars --truth s", "need a table"),
        ("planes.npz -k 2", "n_clusters=2"),
        ("planes.npz -q 8", "subspace_dim=8 must be less than"),
        ("planes.npz --strategy best", "strategy must be one of"),
        ("planes.npz --budget -1", "budget must be at least 0"),
        ("planes.npz --plot missing/curve.png", "missing/curve.png"),
        ("planes.npz --plot curve.doc", "'doc' is not supported"),
    ],
)
def test_an_error_is_one_line_that_names_the_cause(simulate, arguments, cause):
    Path("text.mat").write_text("1,2,3")
    Path("text.npz").write_text("1,2,3")
    Path("empty.npz").touch()
    Path("cut.npz").write_bytes(Path("planes.npz").read_bytes()[:500])
    savemat("faces_truth.mat", {"fea": X, "gnd": Y})
    savemat("flat_truth.mat", {"x": X, "s": Y})
    np.savez("objects.npz", X=X, y=Y.astype(object))
    np.savez("gap.npz", X=X * np.nan, y=Y)
    np.savez("short.npz", X=X, y=Y[1:])
    message, _ = simulate(*arguments.split())
    assert message.startswith("scal: ")
    assert cause in message
    assert "\n" not in message


def test_the_process_fails_with_its_error_on_standard_error(tmp_path):
    command = [sys.executable, "-m", "scal", "simulate", "--method", "kscc", "missing.npz"]
    process = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (process.returncode, process.stdout) == (1, "")
    (line,) = process.stderr.splitlines()
    assert "missing.npz" in line


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "scal", "simulate", "--help"]
    process = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in process.stderr.splitlines()}
    assert "--plot" in process.stdout
    assert loaded & {"typer", "numpy", "scipy", "sklearn", "matplotlib", "pandas"} == {"typer"}


def test_a_real_motion_sequence_is_labelled_perfectly(simulate, data):
    code, output = simulate(data / "hopkins155" / "cars1")
    assert code == 0
    assert output.startswith("cars1: 307 rows, 40 columns, 2 classes")
    assert "100.0%  1.000" in output


def test_the_papers_sets_follow_the_authors_curves(simulate, data):
    paths = sorted((data / "table1").glob("*.npz"))
    assert len(paths) == 6
    for path in paths:
        code, output = simulate(path, "--strategy", "min_margin", "--budget", 5)
        answers, _, nmi = output.split("\n\n")[1].splitlines()[-1].split()
        with np.load(path) as authors:
            assert (code, answers, nmi) == (0, "5", f"{authors['nmi_min_margin'][4]:.3f}")


def test_tags_are_refused_in_a_sentence(fails):
    assert "cannot go with --tags" in fails("simulate --tags a,b")

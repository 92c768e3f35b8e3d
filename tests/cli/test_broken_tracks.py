"""Tracks with gaps, from the command line."""

from pathlib import Path

import numpy as np
import pytest
from sheets import parse, read_rows, write_rows

TRACKS = np.load(Path(__file__).with_name("broken-tracks.npy"))
BODIES = np.array(
    list(
        "221102100201000121002001200002101022220212120200110201111122"
        "111222110210220112112210100002101200012012222102111122002210"
    )
)


def labels(result):
    return np.array([row["label"] for row in parse(result.out)])


def test_the_bodies_are_those_of_the_observed_cells():
    for body in "012":
        whole = TRACKS[(body == BODIES) & ~np.isnan(TRACKS).any(axis=1)]
        basis = np.linalg.svd(whole - (mean := whole.mean(axis=0)))[2][:3].T
        for track, its_body in zip(TRACKS - mean, BODIES, strict=True):
            seen = ~np.isnan(track)
            (squares,) = np.linalg.lstsq(basis[seen], track[seen], rcond=None)[1]
            assert (squares < 3**2) == (its_body == body)


def test_a_dozen_answers_label_them(ok):
    np.save("tracks.npy", TRACKS)
    for turn in range(4):
        said = ok("query tracks.npy -k 3 -n 3 --seed 0 -o q.csv").err
        assert said.count("Filled 272 missing cells") == (turn == 0)
        write_rows("a.csv", [r | {"answer": BODIES[int(r["row"])]} for r in read_rows("q.csv")])
        ok("teach tracks.npy a.csv")
        Path("q.csv").unlink()
    assert np.mean(labels(ok("cluster tracks.npy")) == BODIES) >= 0.95


@pytest.mark.parametrize("method", ["committee", "kscc"])
def test_whole_tracks_complete_new_ones(ok, method):
    is_whole = ~np.isnan(TRACKS).any(axis=1)
    np.savez("whole.npz", X=TRACKS[is_whole], body=BODIES[is_whole])
    np.save("new.npy", TRACKS[~is_whole])
    result = ok(f"predict whole.npz new.npy --known body -k 3 --subspace-dim 3 --method {method}")
    assert np.mean(labels(result) == BODIES[~is_whole]) >= 0.95

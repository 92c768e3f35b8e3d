"""The shortcut for plain numbers reads exactly what the general reader does."""

import random

import scal
from scal.io.tables.formats import read_table

PLAIN = ("1.50", "-2", "+3.", ".5", "1e-3", "1.234", "0", "12345678901234567890", "7E+2")
ODD = ("", "-", "007", "1e999", "1-2", "e", "1.2.3", "4,5", "6\n", " 8", "x")


def outcome(path, **options):
    try:
        data = scal.read(path, **options)
    except ValueError as error:
        return str(error)
    return data.X.tolist(), data.columns, data.ids, data.known, data.notes


def test_the_shortcut_changes_nothing(tmp_path, monkeypatch):
    rng, path, n_short = random.Random(0), tmp_path / "data.csv", 0
    for _ in range(150):
        rows = [[str(number), *rng.choices(PLAIN, k=3)] for number in range(6)]
        if rng.random() < 0.5:
            rng.choice(rows)[rng.randrange(4)] = rng.choice(ODD)
        top = rng.choice(["", "n,a,b,c\n", "Title\n\nn,a,b,c\n", ",a,b,c\n,mm,kg,s\n"])
        path.write_text(top + "\n".join(map(",".join, rows)) + rng.choice(["", "\n"]))
        options = rng.choice([{}, {"ignore": "a", "known": "c"}, {"decimal": ","}])
        quick = outcome(path, **options)
        if not isinstance(quick, str):
            n_short += all(column.spell for column in read_table(path).columns.values())
        with monkeypatch.context() as patch:
            patch.setattr("scal.io.tables.building.plain_columns", lambda *_: None)
            assert quick == outcome(path, **options), path.read_text()
    assert n_short > 20

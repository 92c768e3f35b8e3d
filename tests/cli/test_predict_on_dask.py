"""`scal predict --dask` against the same command in one process."""

from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

distributed = pytest.importorskip("distributed")
arrow = pytest.importorskip("pyarrow")
parquet = pytest.importorskip("pyarrow.parquet")

RESULT = ["cluster", "label", "confidence", "unusual"]
WORDS = (["parcel", "late", "courier", "lost"], ["refund", "money", "card", "charged"])


@pytest.fixture(scope="module")
def address():
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, dashboard_address=None, **options) as cluster:
        yield cluster.scheduler_address


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr("scal.bulk.layout.Layout.rows_per_piece", 50)
    monkeypatch.setattr("scal.bulk.parquet._MOST_BATCH_ROWS", 17)
    monkeypatch.setattr("scal.bulk.folders._FILES_PER_BATCH", 2)


@pytest.fixture
def compare(ok, address):
    """Labels `whole` in one process and `parts` on the cluster, and returns the latter's output."""

    def compare(line, whole, parts):
        ok(f"predict {line.format(whole)} -o one.parquet")
        result = ok(f"predict {line.format(parts)} -o many --dask {address}")
        one, many = (parquet.read_table(name, columns=RESULT) for name in ("one.parquet", "many"))
        assert many.to_pydict() == one.to_pydict()
        many = pd.read_parquet("many")
        assert many["label"].nunique() == 2
        return many, result.err

    return compare


def orders(n, seed):
    random, kind = np.random.default_rng(seed), np.arange(n) % 2
    return pd.DataFrame(
        {
            "order_id": [f"{seed}-{row:04}" for row in range(n)],
            "grams": random.normal(500 + 100 * kind, 40),
            "price": random.normal(10 + 2 * kind, 1),
            "shop": random.choice(["north", "south"], n),
            "gift": random.random(n) < 0.2 + 0.5 * kind,
            "day": [datetime(2024, 1, 1) + timedelta(int(d)) for d in random.integers(90, size=n)],
            "note": [" ".join(["my", *random.choice(WORDS[k], 6), "again"]) for k in kind],
            "vector": list(random.normal(kind[:, None], 1, (n, 3))),
        }
    )


def save_known(table):
    kinds = [("small", "large")[row % 2] if row < 12 else None for row in range(len(table))]
    table.assign(kind=kinds).to_parquet("old.parquet")
    return "old.parquet {} --known kind -k 2"


def save_new(table):
    """As one file, and as a folder whose files differ in row groups and in the columns' order."""
    table.to_parquet("whole.parquet")
    Path("parts").mkdir()
    table[:1].to_parquet("parts/a.parquet", index=False)
    table[1:130].to_parquet("parts/b.parquet", index=False)
    table[:0].to_parquet("parts/c.parquet", index=False)
    table[130:][table.columns[::-1]].to_parquet("parts/d.parquet", index=False, row_group_size=9)
    return "whole.parquet", "parts"


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        (["grams", "price"], ""),
        (["grams", "price"], " --method kscc -q 1"),
        (["note"], " --text note"),
        (["grams", "price", "shop", "gift", "day", "note", "vector"], " --text note"),
    ],
    ids=["numbers", "kscc", "texts", "mixed"],
)
def test_tables_get_the_labels_of_one_process(compare, columns, options):
    new = orders(200, 1)
    new.loc[:40, "price"] = np.nan  # Whole batches have no value.
    new.loc[150, ["grams", "note"]] = 9000, "wo bleibt denn nur mein Paket"
    new.loc[160, "shop"] = "west"
    line = save_known(orders(200, 0)[["order_id", *columns]]) + options
    many, _ = compare(line, *save_new(new[["order_id", *columns]]))
    assert list(many) == ["file", "row", "order_id", *RESULT]
    assert many["order_id"].tolist() == new["order_id"].tolist()
    assert many.loc[150, ["file", "row", "unusual"]].tolist() == ["d.parquet", 20, True]


def test_a_batch_does_not_decide_what_its_lists_are(compare):
    old, new = (orders(200, seed)[["grams", "vector"]] for seed in (0, 1))
    old["tags"] = new["tags"] = [[1, 2], [3]] * 100
    new["vector"] = [None] * 20 + list(new["vector"][20:])
    compare(save_known(old) + " --category tags", *save_new(new))


def test_a_shift_is_judged_on_all_rows_and_not_on_a_piece(compare):
    old, new = (orders(200, seed)[["grams", "price"]] for seed in (0, 1))
    new.loc[60:, "grams"] = new.loc[5, "grams"] = old["grams"].quantile(0.99)
    many, said = compare(save_known(old), *save_new(new))
    assert many["unusual"][5]
    assert "Most values of grams" in said


def test_a_matrix_without_names_takes_the_first_files_columns(compare, fails, address):
    old, new = (orders(200, seed)[["grams", "price"]] for seed in (0, 1))
    np.savez("old.npz", X=old.to_numpy(), kind=["small", "large"] * 6 + [""] * 188)
    compare("old.npz {} --known kind -k 2", *save_new(new))
    new.assign(more=1.5).to_parquet("wide.parquet")
    message = fails(f"predict old.npz wide.parquet -o out --dask {address}")
    assert "3 columns of numbers, but old.npz has 2" in message


def test_pictures(compare):
    for folder, shades in (("old", range(10, 250, 20)), ("new", [15, 25, 225, 235, 245])):
        Path(folder).mkdir()
        for shade in shades:
            pixels = np.full((8, 8), 128, np.uint8)
            pixels[:4] = shade
            Image.fromarray(pixels).save(f"{folder}/{shade:03}.png")
    for name in ("100", "101", "230"):  # The first two are a whole batch.
        Path(f"new/{name}.png").write_text("damaged")
    teach_folder("010.png", "230.png")
    many, said = compare("old {}", "new", "new")
    assert many["file"][many["label"].isna()].tolist() == ["100.png", "101.png", "230.png"]
    assert "100.png (damaged" in said
    assert "1 more note" in said


def teach_folder(first, second):
    import scal

    learner = scal.ActiveLearner(data := scal.read("old"), 2, random_state=0)
    learner.teach([data.ids["file"].index(name) for name in (first, second)], ["a", "b"])
    learner.save("old.scal")


def test_documents(compare):
    for folder, seed in (("old", 0), ("new", 1)):
        Path(folder).mkdir()
        for row, text in enumerate(orders(60, seed)["note"]):
            Path(f"{folder}/{row:02}.txt").write_text(text)
    teach_folder("00.txt", "01.txt")
    many, _ = compare("old {}", "new", "new")
    assert many.loc[55, ["file", "row"]].tolist() == ["55.txt", 55]


@pytest.fixture
def line(ok, address):
    known = save_known(orders(100, 0)[["grams", "price"]])
    return f"predict {known} --dask {address} -o {{}}"


def test_files_whose_types_differ_give_parts_of_one_schema(ok, line):
    moment = datetime(2024, 1, 1, 12)
    first = {
        "grams": arrow.array([500], "int16"),
        "price": [Decimal("10.25")],
        "id": [2**60 + 1],
        "count": arrow.array([1], "int8"),
        "shop": arrow.array(["north"]).dictionary_encode(),
        "at": arrow.array([moment], arrow.timestamp("us", "UTC")),
        "tags": [None],
        "label": ["mine"],
    }
    second = {
        " Grams": ["600.5"],
        "price": [12.0],
        "id": [0.5],
        "count": [2**40],
        "shop": arrow.array(["south"], "large_string"),
        "at": [moment],
        "tags": [[{"k": 1}]],
    }
    for folder, columns in (("year=2023", first), ("year=2024", second), ("_temporary", first)):
        Path("new", folder).mkdir(parents=True)
        parquet.write_table(arrow.table(columns), f"new/{folder}/0.parquet")
    Path("new/_SUCCESS").touch()
    Path("new/more.csv").touch()
    assert ".csv (1)" in ok(line.format("new", "out")).err
    assert parquet.read_table("out").drop_columns(
        ["cluster", "confidence", "unusual"]
    ).to_pydict() == {
        "file": ["year=2023/0.parquet", "year=2024/0.parquet"],
        "row": [0, 0],
        "id": [str(2**60 + 1), "0.5"],
        "count": [1, 2**40],
        "shop": ["north", "south"],
        "at": ["2024-01-01 12:00:00+00:00", "2024-01-01 12:00:00"],
        "tags": [None, [{"k": 1}]],
        "input_label": ["mine", None],
        "year": ["2023", "2024"],
        "label": ["small", "large"],
    }


def test_a_pattern_with_all_columns(ok, line):
    new = orders(6, 1)[["grams", "price"]].set_axis(list("uvwxyz"))
    for name, rows in (("a", new[:2]), ("b", new[2:])):
        Path(name).mkdir()
        rows.to_parquet(f"{name}/x.parquet")
    ok(line.format("*/x.parquet", "out --all-columns"))
    out = pd.read_parquet("out")
    assert out["file"].tolist() == ["a/x.parquet"] * 2 + ["b/x.parquet"] * 4
    assert out.set_index("index_level_0")[["grams", "price"]].to_dict() == new.to_dict()


def test_bad_input_names_its_cause_and_leaves_nothing(ok, fails, line):
    new = orders(200, 1)[["grams", "price"]]
    save_new(new)
    ok(line.format("parts", "done"))
    before = {file: file.read_bytes() for file in Path("done").iterdir()}
    Path("empty").mkdir()
    names = set(Path().iterdir())
    assert "done exists" in fails(line.format("parts", "done"))
    assert "whole.parquet exists" in fails(line.format("whole.parquet", "whole.parquet"))
    assert "would be read as data" in fails(line.format("parts", "parts/out"))
    assert "no folder" in fails(line.format("parts", "absent/out"))
    assert "folder of Parquet files" in fails(line.format("parts", "out.csv"))
    assert "no file absent" in fails(line.format("absent", "out"))
    assert "holds no Parquet files" in fails(line.format("empty", "out"))
    assert "no rows in c.parquet" in fails(line.format("parts/c.parquet", "out"))
    assert "pets.csv is no Parquet file" in fails(line.format("pets.csv", "out"))
    assert "is an address" in fails(line.format("file://parts", "out"))
    for table, cause in (
        (new[["grams"]], "e.parquet: it lacks 1 column"),
        (new.assign(price="cheap"), "has 'cheap' in column 'price'"),
        (new.assign(price="10,5"), "e.parquet: column 'price' has its numbers as text"),
        (new.assign(price=new["price"].where(new.index != 170, np.inf)), "e.parquet: row 171"),
    ):
        table.to_parquet("parts/e.parquet")
        assert cause in fails(line.format("parts", "out"))
    Path("parts/e.parquet").write_bytes(Path("whole.parquet").read_bytes()[:-20])
    assert "e.parquet: the Parquet file is damaged" in fails(line.format("parts", "out"))
    assert set(Path().iterdir()) == names
    assert {file: file.read_bytes() for file in Path("done").iterdir()} == before


def test_the_scheduler_is_left_running_and_a_local_one_is_closed(ok, line, address):
    orders(4, 1).to_parquet("new.parquet")
    ok(line.format("new.parquet", "there"))
    ok(line.format("new.parquet", "here --jobs 1").replace(address, "local"))
    assert pd.read_parquet("here").equals(pd.read_parquet("there"))
    with pytest.raises(ValueError, match="No clients"):
        distributed.default_client()
    with distributed.Client(address) as client:
        assert len(client.nthreads()) == 2


def test_a_cluster_without_a_package_is_refused(fails, line, monkeypatch):
    monkeypatch.setattr("scal.cli.dask_client._PACKAGES", ["scal", "not_installed"])
    orders(4, 1).to_parquet("new.parquet")
    assert "the scheduler lacks not_installed:" in fails(line.format("new.parquet", "out"))


def test_a_local_cluster_fits_the_memory_never_pauses_and_takes_no_usual_port(monkeypatch, recwarn):
    from scal.cli.dask_client import connected

    monkeypatch.setattr("distributed.system.MEMORY_LIMIT", 2**29)
    with connected("local", None):
        scheduler = distributed.default_client().scheduler_info()
    assert [worker["memory_limit"] or 0 for worker in scheduler["workers"].values()] == [0]
    assert scheduler["services"]["dashboard"] != 8787
    assert not [warning for warning in recwarn if "8787" in str(warning.message)]

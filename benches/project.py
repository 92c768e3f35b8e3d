"""How large a project file is, and how quick a command is once the first has fitted the model.

    python benches/project.py [--rows 20000] [--tables texts short] [--encoders none default]
                              [--classes no yes]

The texts are those of the four public sets together, and a text's class is its set. The table
"short" has only their first words, beside five narrow columns that are generated. Each command is a
child process, timed in CPU seconds, and each case starts with an empty cache. Downloading the
encoder is not timed. The answers are simulated.
"""

import argparse
import os
import resource
import subprocess
import sys
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from harness import data_folder, duration, print_header, print_row
from scal.features.encoders import text_encoder

CLASSES = {"ag_news": "news", "banking77": "banking", "sms_spam": "chat", "trec": "trivia"}
N_ANSWERS, SHORT_WORDS = 60, 3
CHANGED_SHARE = 0.05
TIME_AIM, SIZE_AIM = 0.2, 1.0


def all_texts() -> pd.DataFrame:
    """Every text with its class, in random order."""
    sets = []
    for name, label in CLASSES.items():
        cells = pd.read_csv(data_folder() / "texts" / f"{name}.csv.gz", keep_default_na=False)
        texts = cells.drop(columns="class").agg(". ".join, axis=1)  # News has a title and a lead.
        sets.append(pd.DataFrame({"text": texts, "class": label}))
    return pd.concat(sets).sample(frac=1, random_state=0, ignore_index=True)


def short_texts() -> pd.DataFrame:
    """The worst case for the file's size: many cells, with few bytes in each."""
    table, rng = all_texts(), np.random.default_rng(0)
    return table.assign(
        text=table["text"].str.split().str[:SHORT_WORDS].str.join(" "),
        day=np.datetime64("2024-01-01") + rng.integers(0, 365, len(table)).astype("m8[D]"),
        amount=rng.lognormal(3, 1, len(table)).round(2),
        stars=rng.integers(1, 6, len(table)),
        shop=rng.choice(list("ABCDEFGH"), len(table)),
        paid=rng.choice(["y", "n"], len(table)),
    )


TABLES: dict[str, Callable[[], pd.DataFrame]] = {"texts": all_texts, "short": short_texts}


class Workspace:
    """A folder with a table, its project and their cache."""

    def __init__(self, folder: str, table: pd.DataFrame) -> None:
        self.folder, self.data = Path(folder), Path(folder, "data.csv")
        self.write(table)

    def write(self, table: pd.DataFrame) -> None:
        self.classes = table["class"].to_numpy()
        table.drop(columns="class").to_csv(self.data, index=False)

    def run(self, command: str, *arguments: str) -> float:
        """Runs a command on the data, and returns its CPU time."""
        began = children_seconds()
        done = subprocess.run(
            [sys.executable, "-m", "scal", command, self.data.name, *arguments],
            cwd=self.folder,
            env=os.environ | {"SCAL_CACHE": str(self.folder / "cache")},
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode:
            sys.exit(done.stderr)
        return children_seconds() - began

    def answer(self, count: int) -> None:
        path = self.folder / "questions.csv"
        self.run("query", "-n", str(count), "-o", path.name)
        sheet = pd.read_csv(path, dtype=str, keep_default_na=False)
        sheet.assign(answer=self.classes[sheet["row"].astype(int)]).to_csv(path, index=False)
        self.run("teach", path.name)

    def sizes(self) -> list[str]:
        """Those of the data and the project file, and their ratio."""
        data, project = (path.stat().st_size for path in (self.data, self.folder / "data.csv.scal"))
        return [
            f"{data / 1e3:,.0f} kB",
            f"{project / 1e3:,.0f} kB",
            share(project / data, SIZE_AIM),
        ]


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def share(ratio: float, aim: float) -> str:
    return f"{ratio:.0%}" + ("" if ratio <= aim else ", missed")


def changes(table: pd.DataFrame, spare: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Versions of the table, each made from the one before."""
    yield "sorted", (table := table.sort_values("text", ignore_index=True))
    kept = table.sample(frac=1 - CHANGED_SHARE, random_state=0).sort_index()
    table = pd.concat([kept, spare[: len(table) - len(kept)]], ignore_index=True)
    yield f"{CHANGED_SHARE:.0%} of the rows replaced", table
    table.loc[table.sample(frac=CHANGED_SHARE, random_state=1).index, "text"] += " thanks"
    yield f"{CHANGED_SHARE:.0%} of the texts edited", table


def time_commands(workspace: Workspace, encoder: str, has_classes: bool) -> list[str]:
    """The first `status` after the answers also has to learn them."""
    options = [] if encoder == "default" else ["--encoder", encoder]
    options += ["--classes", ",".join(CLASSES.values())] if has_classes else []
    first = workspace.run("query", "-n", "1", *options)
    workspace.answer(N_ANSWERS)
    later = [workspace.run("status"), workspace.run("status"), workspace.run("query", "-n", "1")]
    cells = (f"{duration(time)} ({share(time / first, TIME_AIM)})" for time in later)
    return [duration(first), *cells]


def sizes_over_changes(
    workspace: Workspace, table: pd.DataFrame, spare: pd.DataFrame
) -> Iterator[list[str]]:
    yield [f"{N_ANSWERS} answers", *workspace.sizes()]
    for change, changed in changes(table, spare):
        workspace.write(changed)
        workspace.run("waiting")  # It records the new version, and needs no model.
        yield [change, *workspace.sizes()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=20_000)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--encoders", nargs="+", default=["none", "default"])
    parser.add_argument("--classes", nargs="+", choices=["no", "yes"], default=["no", "yes"])
    options = parser.parse_args()
    tables, n_rows = {name: TABLES[name]() for name in options.tables}, options.rows
    if n_rows * (1 + CHANGED_SHARE) > (available := min(map(len, tables.values()))):
        parser.error(f"there are {available:,} texts, and the changes need some that are left over")
    titles = "first command", "`status` after `teach`", "`status` again", "`query -n 1`"
    print_header("table", "encoder", "`--classes`", *titles)
    sizes: dict[str, list[list[str]]] = {}
    for name, encoder, classes in product(tables, options.encoders, options.classes):
        table, spare = tables[name][:n_rows], tables[name][n_rows:]
        if encoder == "default":
            text_encoder(None, table["text"].tolist())
        with TemporaryDirectory() as folder:
            workspace = Workspace(folder, table)
            print_row(
                [name, encoder, classes, *time_commands(workspace, encoder, classes == "yes")]
            )
            if name not in sizes:  # The file holds no features, so one case stands for all.
                sizes[name] = list(sizes_over_changes(workspace, table, spare))
    print_header("table", "after", "data", "project file", "of the data")
    for name, rows in sizes.items():
        for row in rows:
            print_row([name, *row])


if __name__ == "__main__":
    main()

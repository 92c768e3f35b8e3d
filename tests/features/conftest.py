import csv

import pytest

import scal


@pytest.fixture
def read_columns(tmp_path):
    """Writes {name: cells} as a CSV file, and reads it with the given options."""

    def read(columns, **options):
        with (tmp_path / "data.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])
        return scal.read(tmp_path / "data.csv", **{"header": 1, "delimiter": ","} | options)

    return read

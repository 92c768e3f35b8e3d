from contextlib import closing

import pytest
from history import History


@pytest.fixture
def history(tmp_path):
    with closing(History(tmp_path)) as history:
        yield history


@pytest.fixture
def follow(history):
    """Gives where the rows of the first table are in the last. A table is a header and rows."""

    def places(*tables):
        history.close()
        history.logged = []
        history.path.write_bytes(b"")
        for header, rows in tables:
            versions = history.open(history.read(header.split(","), rows))
        return versions.places(history.logged[0]).tolist()

    return places

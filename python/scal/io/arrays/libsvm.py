"""libsvm (SVMlight) files: on each line a label, then index:value pairs."""

import re
from codecs import BOM_UTF8
from io import BytesIO
from pathlib import Path

from scal.io.arrays.stored import NUMBERS, TEXT, Stored
from scal.io.packing import unpacked, unpacked_start, unpacked_suffix

_SUFFIXES = (".libsvm", ".svm", ".svmlight")
_NUMBER = rb"[-+]?[\d.]+(?:[eE][-+]?\d+)?"
_LINE = re.compile(rb"%s(?:,%s)*(?:\s+qid:\d+)?(?:\s+(?!0\d)\d+:%s)*" % ((_NUMBER,) * 3))
_START_BYTES = 1 << 14


def is_libsvm(path: Path) -> bool:
    """Whether the file is in this format.

    Told from the first lines, as these files often have no extension, or .txt.
    """
    try:
        start, suffix = unpacked_start(path, _START_BYTES), unpacked_suffix(path)
    except ValueError:  # the reader of tables reports the damage
        return False
    if len(start) == _START_BYTES:
        start = start.rpartition(b" ")[0]
    start = start.removeprefix(BOM_UTF8)
    lines = [text for line in start.splitlines() if (text := line.partition(b"#")[0].strip())]
    # A single pair on every line could be a time of day.
    has_pairs = any(line.count(b":") > 1 for line in lines)
    return suffix in _SUFFIXES or (has_pairs and all(map(_LINE.fullmatch, lines)))


def list_arrays(path: Path) -> list[Stored]:
    """The matrix X, and the labels as text, so that they are carried through."""
    from sklearn.datasets import load_svmlight_file

    content = unpacked(path).removeprefix(BOM_UTF8).replace(b"\r", b"\n")
    X, classes = load_svmlight_file(BytesIO(content), multilabel=True)
    if not classes:
        raise ValueError("it has no rows")
    labels = [",".join(repr(value).removesuffix(".0") for value in row) for row in classes]
    return [
        Stored(path, "X", X.shape, NUMBERS, 8, lambda: X, is_sparse=True),
        Stored(path, "label", (len(labels),), TEXT, 8, lambda: labels),
    ]

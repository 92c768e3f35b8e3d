"""The kinds of item: tables, texts, pictures and arrays, and the ways in which they come in.

Each kind is a module here with a subclass of `scal.io.kind.Kind`, and a line in `KINDS` there.
"""

from scal.kinds.objects import as_dataset
from scal.kinds.reading import read, read_like

__all__ = ["as_dataset", "read", "read_like"]

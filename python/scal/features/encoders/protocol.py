"""What every encoder offers, and the failures after which a caller may go on without one."""

from collections.abc import Generator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from PIL import Image

Medium: TypeAlias = Literal["text", "picture"]
Picture: TypeAlias = "Path | bytes | Image.Image | None"
Vectors: TypeAlias = NDArray[np.float32]
Encoded: TypeAlias = Generator[tuple[int, Vectors | None], None, None]
"""The position of each item and what the network gave for it, or None if it is unreadable, in any
order. That is a matrix whose first row is the item's vector."""


class Encoder(Protocol):
    """A model or function from items to vectors.

    Gives each item a row of unit length, or of zeros if it is empty, missing or unreadable.
    """

    name: str
    weights_hash: str
    """The SHA-256 of the model's weights, or "" for a function."""

    @property
    def recipe(self) -> str | None:
        """A hash of all that a vector depends on apart from its item, if that can be known."""

    def encode_texts(self, texts: Sequence[str], threads: int) -> Vectors: ...

    def encode_pictures(
        self, pictures: Sequence[Picture], threads: int, digests: Sequence[int] | None = None
    ) -> Vectors:
        """The pictures' vectors.

        `digests` are the files' hashes from `scal.io.images`, if they are already known.
        """

    def unload(self) -> None:
        """Frees the model's memory, until it is next needed."""


class Unavailable(OSError):
    """The model is not on disk and could not be fetched."""


class WrongKind(ValueError):
    """The model is for texts and was given pictures, or the reverse."""


class Refused(Unavailable):
    """The hub answered, but has no such model or will not give it."""

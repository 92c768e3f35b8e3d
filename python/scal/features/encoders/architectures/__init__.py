"""The kinds of network that scal can run: a module for each, named in `ARCHITECTURES`."""

from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

from scal.features.encoders.graph import Graph
from scal.features.encoders.model_files import ModelFiles
from scal.features.encoders.protocol import Medium

if TYPE_CHECKING:
    from PIL.Image import Resampling

ARCHITECTURES = ("bert", "dinov2", "siglip")
"""Each is a `model_type` of a config, and the module here that is its `Architecture`."""


class Architecture(Protocol):
    """What the module for one kind of network offers."""

    MEDIUM: Medium
    REQUIRED_FILES: tuple[str, ...]
    """What the model needs besides its config and weights."""
    OPTIONAL_FILES: tuple[str, ...]

    def width(self, files: ModelFiles) -> int:
        """The length of a vector."""

    def settings(self, files: ModelFiles) -> tuple[object, ...]:
        """What the optional files decide. Refuses a variant that `build` would get wrong."""

    def build(self, files: ModelFiles, graph: Graph) -> bytes:
        """The ONNX graph from a batch of token ids, or of RGB bytes, to a matrix for each item.

        Its first row is the item's vector. For a text, the tokens of a middle layer, of an upper
        one and of the last one follow.
        """


class PictureArchitecture(Architecture, Protocol):
    """An architecture whose medium is pictures."""

    def resizing(self, files: ModelFiles) -> "tuple[int, Resampling]":
        """The side of the square that it takes, and Pillow's filter for getting there."""


def architecture_of(files: ModelFiles) -> Architecture:
    if (model_type := str(files.config.get("model_type"))) not in ARCHITECTURES:
        *others, last = ARCHITECTURES
        raise files.unsupported(f"the architecture {model_type}, not {', '.join(others)} or {last}")
    return cast(Architecture, import_module(f"{__name__}.{model_type}"))

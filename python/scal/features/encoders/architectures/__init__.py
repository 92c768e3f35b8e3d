"""The kinds of network that scal can run: a module for each, named in `ARCHITECTURES`."""

from typing import Protocol

from scal.features.encoders.architectures import bert, dinov2
from scal.features.encoders.model_files import ModelFiles
from scal.features.encoders.protocol import Kind


class Architecture(Protocol):
    KIND: Kind
    REQUIRED_FILES: tuple[str, ...]
    """What the model needs besides its config and weights."""
    OPTIONAL_FILES: tuple[str, ...]

    def settings(self, files: ModelFiles) -> tuple[object, ...]:
        """What the optional files decide. Refuses a variant that `build` would get wrong."""

    def build(self, files: ModelFiles) -> bytes:
        """The ONNX graph from a batch of token ids, or of RGB bytes, to a vector for each item."""


ARCHITECTURES: dict[str, Architecture] = {
    "bert": bert,
    "dinov2": dinov2,
}


def architecture_of(files: ModelFiles) -> Architecture:
    if (model_type := str(files.config.get("model_type"))) not in ARCHITECTURES:
        raise files.unsupported(f"the architecture {model_type}, not {' or '.join(ARCHITECTURES)}")
    return ARCHITECTURES[model_type]

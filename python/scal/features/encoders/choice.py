"""From what the user asked for to an encoder. Libraries are imported only once one is needed."""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from scal.features.encoders.language import needs_multilingual_model
from scal.features.encoders.protocol import Encoder, Medium

Choice: TypeAlias = str | os.PathLike[str] | Callable[[list[Any]], Any] | None
"""None for the default, "none", a model's name on the hub, its folder, or a function."""

ENGLISH_MODEL = "sentence-transformers/all-MiniLM-L6-v2"
MULTILINGUAL_MODEL = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
PICTURE_MODEL = "facebook/dinov2-small"
CAPTION_MODEL = "google/siglip2-base-patch16-224"
"""It names photos. At 1.5 GB it is only ever asked for, and is no default."""
_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*", re.ASCII)
# Models of these families may be named without their publisher.
_PUBLISHERS = {"MiniLM-L": "sentence-transformers", "dinov2-": "facebook"}


def text_encoder(choice: Choice, texts: Sequence[str]) -> Encoder | None:
    """The chosen encoder, fetched if need be. The default depends on the language of `texts`."""
    if choice is None:
        name = MULTILINGUAL_MODEL if needs_multilingual_model(texts) else ENGLISH_MODEL
        return _pretrained(name, "text")
    return _chosen(choice, "text")


def picture_encoder(choice: Choice) -> Encoder | None:
    """The chosen encoder, fetched if need be."""
    return _pretrained(PICTURE_MODEL, "picture") if choice is None else _chosen(choice, "picture")


def check_choice(choice: Choice) -> None:
    """Refuses what can be no encoder. It is quick, and fetches nothing."""
    if choice is not None and not callable(choice) and not is_none(choice):
        source_of(choice)


def _chosen(choice: Choice, kind: Medium) -> Encoder | None:
    if callable(choice):
        from scal.features.encoders.function import FunctionEncoder

        return FunctionEncoder(choice)
    assert choice is not None
    return None if is_none(choice) else _pretrained(source_of(choice), kind)


def is_none(choice: object) -> bool:
    """Whether the user asked for no encoder, even if there is a folder of that name."""
    return isinstance(choice, str) and choice.lower() == "none"


def _pretrained(source: str | Path, kind: Medium) -> Encoder:
    from scal.features.encoders.pretrained import PretrainedEncoder

    return PretrainedEncoder(source, kind)


def source_of(choice: str | os.PathLike[str]) -> str | Path:
    """A folder's absolute path, or a name on the hub."""
    if not isinstance(choice, str | os.PathLike):
        raise TypeError(
            "encoder must be a model's name, a folder, 'none' or a function, "
            f"not {type(choice).__name__}"
        )
    path = Path(choice).expanduser()
    if choice and path.is_dir():
        return path.absolute()
    if isinstance(choice, str) and not path.is_file():
        # Below a folder that exists, it is a mistyped path, which the hub should not be told.
        is_hub_name = _HUB_NAME.fullmatch(choice) and not path.parent.is_dir()
        if is_hub_name or choice in (
            ENGLISH_MODEL,
            MULTILINGUAL_MODEL,
            PICTURE_MODEL,
            CAPTION_MODEL,
        ):
            return choice
        for family, publisher in _PUBLISHERS.items():
            if family in choice and _HUB_NAME.fullmatch(name := f"{publisher}/{choice}"):
                return name
    raise ValueError(
        f"the encoder '{os.fspath(choice)}' is not a folder, 'none' or a model's name "
        f"such as {ENGLISH_MODEL}"
    )

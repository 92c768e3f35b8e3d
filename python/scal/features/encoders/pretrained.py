"""A pretrained model as an encoder. Only items that are not in the cache are run through it."""

import hashlib
import warnings
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import cached_property
from pathlib import Path
from typing import IO, Any

import numpy as np

from scal.features.encoders.architectures import architecture_of
from scal.features.encoders.graph import Graph
from scal.features.encoders.job import Job
from scal.features.encoders.model_files import CONFIG, WEIGHTS, ModelFiles
from scal.features.encoders.protocol import Encoded, Kind, Picture, Vectors, WrongKind
from scal.features.encoders.runtime import Network
from scal.features.encoders.texts import Windows, text_vectors
from scal.features.matrices import unit_rows

# Raise this with any change to the vectors: to a graph, or to how items are prepared for it.
PREPROCESSING_VERSION = 1
_PICKLED = ("name", "weights_hash", "_source", "_kind", "_recipe", "_width")


class PretrainedEncoder:
    """A model from a folder, or from the hub if `source` is a string.

    A pickle holds its name and hashes. Its files are looked for again when an item is not cached.
    """

    def __init__(self, source: str | Path, kind: Kind) -> None:
        self.name, self._source, self._kind = str(source), source, kind
        files = _model_files(source, kind)
        self.weights_hash, self._recipe = files.hash(WEIGHTS), _recipe(files)
        self._width: int = files.config[architecture_of(files).WIDTH_SETTING]

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _PICKLED}

    @property
    def recipe(self) -> str:
        return self._recipe

    def encode_texts(self, texts: Sequence[str], threads: int) -> Vectors:
        def encode(rows: list[int]) -> Encoded:
            return text_vectors([texts[row] for row in rows], self._windows, self._network, threads)

        _check_kind(self.name, self._kind, "text")
        return self._vectors([_text_content(text) for text in texts], encode)

    def encode_pictures(
        self, pictures: Sequence[Picture], threads: int, digests: Sequence[int] | None = None
    ) -> Vectors:
        # Imported here, so that texts do not load Pillow.
        from scal.features.encoders.pictures import picture_contents, picture_vectors

        def encode(rows: list[int]) -> Encoded:
            wanted = [(pictures[row], contents[row]) for row in rows]
            return picture_vectors(wanted, self._network, threads)

        _check_kind(self.name, self._kind, "picture")
        with warnings.catch_warnings(action="ignore"):  # Pillow's, of large images and metadata.
            contents = picture_contents(pictures, digests, threads)
            return self._vectors(contents, encode)

    def unload(self) -> None:
        for name in ("_network", "_windows"):
            vars(self).pop(name, None)

    def _vectors(
        self, contents: list[bytes | None], encode: Callable[[list[int]], Encoded]
    ) -> Vectors:
        def checked(encoded: Encoded) -> Encoded:
            with closing(encoded):
                for position, vector in encoded:
                    yield position, None if vector is None else self._checked(vector)

        job = Job(
            self._kind, contents, lambda rows: checked(encode(rows)), self._recipe, self._width
        )
        return job.result()

    def _checked(self, vector: Vectors) -> Vectors:
        if len(vector) != self._width:
            setting = architecture_of(self._files).WIDTH_SETTING
            raise self._files.damaged(CONFIG, f"its {setting} is not the weights' {len(vector)}")
        if not np.isfinite(vector).all():
            raise ValueError(f"{self.name} gave NaN or infinite values: its weights are damaged")
        return unit_rows(vector)

    @cached_property
    def _files(self) -> ModelFiles:
        files = _model_files(self._source, self._kind)
        if _recipe(files) != self._recipe:
            part = "weights" if files.hash(WEIGHTS) != self.weights_hash else "settings"
            raise ValueError(
                f"{self.name} now has other {part} than those that encoded the data, "
                "so its vectors would not be comparable: encode all of the data again"
            )
        return files

    @cached_property
    def _windows(self) -> Windows:
        return Windows(self._files)

    @cached_property
    def _network(self) -> Network:
        files = self._files

        def build(weights_file: IO[bytes] | None) -> bytes:
            return architecture_of(files).build(files, Graph(files, weights_file))

        try:
            return Network(self.name, self._recipe[:32], build)
        except KeyError as error:
            raise files.unsupported(f"no {error} in its {CONFIG} or {WEIGHTS}") from None


def _model_files(source: str | Path, kind: Kind) -> ModelFiles:
    """The model's files, fetched if need be.

    The config comes first, so that no weights are fetched for a model that cannot be used.
    """
    files = _located(source, [CONFIG])
    architecture = architecture_of(files)
    _check_kind(files.name, architecture.KIND, kind)
    architecture.settings(files)
    required = [CONFIG, *architecture.REQUIRED_FILES, WEIGHTS]
    return _located(source, required, architecture.OPTIONAL_FILES)


def _located(source: str | Path, required: list[str], optional: Sequence[str] = ()) -> ModelFiles:
    from scal.features.encoders.hub import fetch

    folder = source if isinstance(source, Path) else fetch(source, required, optional)
    files = ModelFiles(str(source), folder)
    files.require(*required)
    return files


def _check_kind(name: str, kind: Kind, wanted: Kind) -> None:
    if kind != wanted:
        raise WrongKind(f"{name} encodes {kind}s, not {wanted}s")


def _recipe(files: ModelFiles) -> str:
    """A hash of all that a vector depends on, apart from its item."""
    architecture = architecture_of(files)
    hashes = [files.hash(file) for file in (CONFIG, WEIGHTS, *architecture.REQUIRED_FILES)]
    parts = (PREPROCESSING_VERSION, *hashes, *architecture.settings(files))
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _text_content(text: str) -> bytes | None:
    stripped = text.strip().encode(errors="replace")
    return hashlib.sha256(stripped).digest() if stripped else None

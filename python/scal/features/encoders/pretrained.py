"""A pretrained model as an encoder. Only items that are not in the cache are run through it."""

import hashlib
import warnings
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import cached_property
from pathlib import Path
from typing import IO, Any, cast

import numpy as np

from scal.features.encoders.architectures import PictureArchitecture, architecture_of
from scal.features.encoders.graph import Graph
from scal.features.encoders.layers import Layers
from scal.features.encoders.model_files import CONFIG, WEIGHTS, ModelFiles
from scal.features.encoders.protocol import Encoded, Medium, Picture, Vectors, WrongKind
from scal.features.encoders.runtime import Network
from scal.features.encoders.task import EncodingTask, Records
from scal.features.encoders.texts import Windows, text_vectors
from scal.features.matrices import unit_rows

# Raise this with any change to the vectors: to a graph, or to how items are prepared for it.
PREPROCESSING_VERSION = 1
# Raise this with a change to a graph's other outputs, or to `Layers`. Pickles stay usable.
LAYERS_VERSION = 1
_PICKLED = ("name", "weights_hash", "_source", "_kind", "_recipe", "_width")
_Contents = list[bytes | None]
_Encode = Callable[[list[int]], Encoded]


class PretrainedEncoder:
    """A model from a folder, or from the hub if `source` is a string.

    A pickle holds its name and hashes. Its files are looked for again when an item is not cached.
    """

    def __init__(self, source: str | Path, kind: Medium) -> None:
        self.name, self._source, self._kind = str(source), source, kind
        files = _model_files(source, kind)
        self.weights_hash, self._recipe = files.hash(WEIGHTS), _recipe(files)
        self._width = architecture_of(files).width(files)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _PICKLED}

    @property
    def recipe(self) -> str:
        return self._recipe

    def encode_texts(self, texts: Sequence[str], threads: int) -> Vectors:
        return self._vectors(*self._text_source(texts, threads))

    def layers_of_texts(
        self, texts: Sequence[str], threads: int, fill: Callable[[list[int], Layers], None]
    ) -> EncodingTask:
        def record(outputs: Vectors) -> bytes:
            return Layers(unit_rows(outputs[0]), unit_rows(outputs[1]), outputs[2:]).to_bytes()

        return self._task(
            *self._text_source(texts, threads),
            self._layers_recipe,
            record,
            lambda rows, stored: fill(rows, Layers.from_bytes(stored, self._width)),
        )

    def encode_pictures(
        self, pictures: Sequence[Picture], threads: int, digests: Sequence[int] | None = None
    ) -> Vectors:
        # Imported here, so that texts do not load Pillow.
        from scal.features.encoders.pictures import picture_contents, picture_vectors

        def encode(rows: list[int]) -> Encoded:
            wanted = [(pictures[row], contents[row]) for row in rows]
            architecture = cast(PictureArchitecture, architecture_of(self._files))
            side, resampling = architecture.resizing(self._files)
            return picture_vectors(wanted, self._network, side, resampling, threads)

        _check_kind(self.name, self._kind, "picture")
        with warnings.catch_warnings(action="ignore"):  # Pillow's, of large images and metadata.
            contents = picture_contents(pictures, digests, threads)
            return self._vectors(contents, encode)

    def unload(self) -> None:
        for name in ("_network", "_windows"):
            vars(self).pop(name, None)

    def _text_source(self, texts: Sequence[str], threads: int) -> tuple[_Contents, _Encode]:
        def encode(rows: list[int]) -> Encoded:
            return text_vectors([texts[row] for row in rows], self._windows, self._network, threads)

        _check_kind(self.name, self._kind, "text")
        return [_text_content(text) for text in texts], encode

    def _vectors(self, contents: _Contents, encode: _Encode) -> Vectors:
        vectors = np.zeros((len(contents), self._width), dtype=np.float32)

        def fill(rows: list[int], stored: bytes) -> None:
            vectors[rows] = np.frombuffer(stored, dtype=np.float32)

        def record(outputs: Vectors) -> bytes:
            return unit_rows(outputs[0]).tobytes()

        self._task(contents, encode, self._recipe, record, fill).finish_unless_postponed()
        return vectors

    def _task(
        self,
        contents: _Contents,
        encode: _Encode,
        recipe: str,
        record: Callable[[Vectors], bytes],
        fill: Callable[[list[int], bytes], None],
    ) -> EncodingTask:
        def records(rows: list[int]) -> Records:
            with closing(encode(rows)) as encoded:
                for position, outputs in encoded:
                    yield position, None if outputs is None else record(self._checked(outputs))

        return EncodingTask(self._kind, contents, records, recipe, fill)

    def _checked(self, outputs: Vectors) -> Vectors:
        if (width := outputs.shape[1]) != self._width:
            raise self._files.damaged(CONFIG, f"its hidden_size is not the weights' {width}")
        if not np.isfinite(outputs).all():
            raise ValueError(f"{self.name} gave NaN or infinite values: its weights are damaged")
        return outputs

    @property
    def _layers_recipe(self) -> str:
        return hashlib.sha256(f"{self._recipe} {LAYERS_VERSION}".encode()).hexdigest()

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
        return self._built(architecture_of(self._files).build, self._layers_recipe[:32])

    def _built(self, layers: Callable[[ModelFiles, Graph], bytes], key: str) -> Network:
        files = self._files

        def build(weights_file: IO[bytes] | None) -> bytes:
            return layers(files, Graph(files, weights_file))

        try:
            return Network(self.name, key, build)
        except KeyError as error:
            raise files.unsupported(f"no {error} in its {CONFIG} or {WEIGHTS}") from None


def _model_files(source: str | Path, kind: Medium) -> ModelFiles:
    """The model's files, fetched if need be.

    The config comes first, so that no weights are fetched for a model that cannot be used.
    """
    files = located(source, [CONFIG])
    architecture = architecture_of(files)
    _check_kind(files.name, architecture.MEDIUM, kind)
    architecture.settings(files)
    required = [CONFIG, *architecture.REQUIRED_FILES, WEIGHTS]
    return located(source, required, architecture.OPTIONAL_FILES)


def located(source: str | Path, required: list[str], optional: Sequence[str] = ()) -> ModelFiles:
    from scal.features.encoders.hub import fetch

    folder = source if isinstance(source, Path) else fetch(source, required, optional)
    files = ModelFiles(str(source), folder)
    files.require(*required)
    return files


def _check_kind(name: str, kind: Medium, wanted: Medium) -> None:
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

"""A model's files in a folder. They are only ever read as data."""

import hashlib
import json
import os
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from scal.features.cache import VectorCache

CACHED_FROM_BYTES = 10**7
CONFIG = "config.json"
WEIGHTS = "model.safetensors"


@dataclass(frozen=True)
class ModelFiles:
    """A model's folder, with checked access to its settings and the hashes of its files."""

    name: str
    folder: Path

    @cached_property
    def config(self) -> dict[str, Any]:
        self.require(CONFIG)
        return self.settings(CONFIG)

    def has(self, file: str) -> bool:
        return (self.folder / file).is_file()

    def require(self, *files: str) -> None:
        if missing := [file for file in files if not self.has(file)]:
            raise ValueError(f"{self.name} is no usable model: it has no {' or '.join(missing)}")

    def require_settings(self, fixed: dict[str, object]) -> None:
        """Refuses a config with other values than these, which are also the defaults."""
        for key, value in fixed.items():
            if self.config.get(key, value) != value:
                raise self.unsupported(f"{key} = {self.config[key]}")
        for key in ("hidden_size", "num_hidden_layers", "num_attention_heads"):
            if not isinstance(size := self.config.get(key), int) or size < 1:
                raise self.damaged(CONFIG, f"it gives no {key}")

    def settings(self, file: str) -> dict[str, Any]:
        """The JSON object in a file, or an empty one if there is no such file."""
        return dict(self._json(file, dict))

    def entries(self, file: str) -> list[Any]:
        """The JSON list in a file, or an empty one if there is no such file."""
        return list(self._json(file, list))

    def hash(self, file: str) -> str:
        status = (path := self.folder / file).stat()
        return _sha256(path, (status.st_size, status.st_mtime_ns, status.st_ctime_ns))

    def damaged(self, file: str, cause: object) -> ValueError:
        # The hub's client trusts what is in its cache, unless it is told not to.
        is_from_hub = self.name != str(self.folder)
        remedy = f"run `hf download {self.name} {file} --force-download`"
        return ValueError(
            f"cannot read {self.folder / file} ({cause}): "
            + (remedy if is_from_hub else "fetch or copy it again")
        )

    def unsupported(self, what: str) -> ValueError:
        return ValueError(
            f"scal cannot run {self.name}, which has {what}; "
            "in Python, pass a function that runs it as the encoder"
        )

    def _json(self, file: str, expected: type) -> Any:
        if not self.has(file):
            return expected()
        try:
            value = json.loads((self.folder / file).read_bytes())
        except ValueError as error:
            raise self.damaged(file, error) from None
        if not isinstance(value, expected):
            raise self.damaged(file, f"it holds no {expected.__name__}")
        return value


@lru_cache(maxsize=64)
def _sha256(path: Path, version: tuple[int, ...]) -> str:
    """The file's hash. That of a large one is kept in the user's cache until the file changes."""
    if path.stat().st_size < CACHED_FROM_BYTES:
        return _read_and_hash(path)
    key = os.fsencode(path.resolve()) + repr(version).encode()
    with VectorCache("SHA-256 of files") as cache:
        if (hashed := cache.get(key)) is None:
            cache.put(key, hashed := _read_and_hash(path).encode())
    return hashed.decode()


def _read_and_hash(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()

"""The model in a project file. It only saves time: whatever is wrong with it, it is rebuilt."""

import json
import zlib
from contextlib import suppress
from hashlib import blake2b

import numpy as np

from scal._types import Arrays, Views
from scal.learner.model import Model
from scal.learner.steps import Step
from scal.methods import Settings, build, revive
from scal.methods.build_id import build_id
from scal.project.options import fingerprint
from scal.store.bundles import Bundles, raw_bytes
from scal.store.database import BadProjectFile, Database
from scal.store.digests import digest

CHECKSUM = "checksum"


class Cache:
    """Bundles are named by all that they depend on, so an outdated one is never found."""

    def __init__(self, database: Database, features_digest: str, settings: Settings) -> None:
        self.settings = settings
        self._database, self._bundles = database, Bundles(database, "cache")
        self._startup_name = digest({}, build_id(), features_digest, fingerprint(settings))
        self._is_damaged = False

    def model(self, views: Views, steps: list[Step], threads: int) -> Model:
        """The model after these steps, with as little work as the cache allows."""
        try:
            if model := self._cached_model(views.n_rows, steps, threads):
                return model
        except OSError:
            pass
        except Exception:  # A fault that is not the cache's is raised again below.
            self._is_damaged = True
        model = Model(build(views, self.settings, threads), views.n_rows)
        model.follow(steps)
        return model

    def _cached_model(self, n_rows: int, steps: list[Step], threads: int) -> Model | None:
        with self._database.reading():
            if self._startup_name not in (names := self._bundles.names()):
                return None
            startup, wanted = self._get(self._startup_name), enumerate(self._state_names(steps), 1)
            states = {at: self._get(name) for at, name in wanted if name in names}
        model = Model(revive(startup, self.settings, threads), n_rows)
        model.resume(steps, states)
        return model

    def keep(self, model: Model) -> None:
        """Stores the model in place of any other. Without room or rights, it does nothing."""
        with suppress(OSError):
            try:
                if not self._is_damaged:
                    self._store(model)
            except BadProjectFile:
                self._is_damaged = True
        if self._is_damaged:
            with suppress(OSError, BadProjectFile):
                self._database.replace_cache_table()
                self._is_damaged = False
                self._store(model)

    def _store(self, model: Model) -> None:
        names = self._state_names(model.steps)
        bundles = {names[at - 1]: state for at, state in model.latest_states().items()}
        wanted = {self._startup_name, *bundles}
        if (present := self._bundles.names()) >= wanted:
            return
        if self._startup_name not in present:
            bundles[self._startup_name] = model.startup()
        with self._database.writing():
            for name in self._bundles.names() - wanted:
                self._bundles.remove(name)
            for name, arrays in bundles.items():
                self._bundles.put(name, arrays | {CHECKSUM: np.array(_checksum(name, arrays))})

    def _get(self, name: str) -> Arrays:
        arrays = self._bundles.get(name)
        if arrays.pop(CHECKSUM) != _checksum(name, arrays):
            raise self._database.damaged(f"the cached {name} holds something else")
        return arrays

    def _state_names(self, steps: list[Step]) -> list[str]:
        """The name of the state after each step."""
        hasher, names = blake2b(self._startup_name.encode(), digest_size=12), []
        for step in steps:
            hasher.update(json.dumps([list(step.answers.items()), *step[1:]]).encode())
            names.append(hasher.hexdigest())
        return names


def _checksum(name: str, arrays: Arrays) -> int:
    """Ties the content to its name, which the checksums of the parts do not."""
    layout = [(key, array.dtype.str, array.shape) for key, array in arrays.items()]
    checksum = zlib.crc32(json.dumps([name, layout]).encode())
    for array in arrays.values():
        checksum = zlib.crc32(raw_bytes(array), checksum)
    return checksum

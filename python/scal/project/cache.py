"""Learners from a project file: from its cached model where that fits, and else rebuilt."""

import json
from contextlib import suppress
from hashlib import blake2b
from typing import Any

from scal._types import Arrays
from scal.learner.answers import Step
from scal.learner.model import History
from scal.methods import build, revive
from scal.methods.build_id import build_id
from scal.project.bundles import Shelf
from scal.project.database import BadProjectFile, Store
from scal.project.identity.keys import digest
from scal.project.start import Start


class Cache:
    """Bundles are named by all that they depend on, so a stale one is never found."""

    def __init__(self, store: Store, start: Start) -> None:
        self.start = start
        self._store, self._shelf = store, Shelf(store, "cache")
        facts = (build_id(), start.recipe.fingerprint, start.keys.shape, start.storage)
        self._startup_name = digest({"rows": start.keys.filled}, *facts)
        self._spoilt: set[str] = set()

    def history(self, X: Any, steps: list[Step]) -> History:
        (settings, graph), threads = self.start.recipe, self.start.threads
        names = self._names()
        if self._startup_name in names and (startup := self._get(self._startup_name)):
            method = revive(startup, settings, threads)
        else:
            method = build(X, settings, threads, graph)
        history = History(method, X.shape[0])
        states = {
            at: state
            for at, name in enumerate(self._state_names(steps), 1)
            if name in names and (state := self._get(name))
        }
        history.resume(steps, states)
        return history

    def keep(self, history: History) -> None:
        """Stores the model in place of any other. Without room or rights, it does nothing."""
        names = self._state_names(history.steps)
        states = {names[at - 1]: state for at, state in history.latest_states().items()}
        wanted = {self._startup_name, *states}
        if (present := self._names() - self._spoilt) >= wanted:
            return
        if self._startup_name not in present:
            states[self._startup_name] = history.startup()
        with _optional(), self._store.writing():
            for name in self._names() - (wanted - self._spoilt):
                self._shelf.remove(name)
            for name, arrays in states.items():
                self._shelf.put(name, arrays)
            self._spoilt.clear()

    def _state_names(self, steps: list[Step]) -> list[str]:
        hasher, names = blake2b(self._startup_name.encode(), digest_size=12), []
        for step in steps:
            hasher.update(json.dumps([list(step.answers.items()), *step[1:]]).encode())
            names.append(hasher.hexdigest())
        return names

    def _names(self) -> set[str]:
        with _optional():
            return self._shelf.names()
        return set()

    def _get(self, name: str) -> Arrays | None:
        with _optional():
            return self._shelf.get(name)
        self._spoilt.add(name)
        return None


def _optional() -> suppress:
    return suppress(OSError, BadProjectFile)

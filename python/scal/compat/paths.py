"""Keeps the module paths of earlier releases importable, since pickles name their classes by them.

`import scal` loads this module, so each class is imported only when it is asked for.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_RECORDS = "scal.compat.release_0_1.records"
# For each old module, the module that now has each of its classes.
_MOVED: dict[str, dict[str, str]] = {
    "scal.audit": {"Accuracy": "scal", "Audit": "scal"},
    "scal.features.table.imputation": {"Imputation": "scal.compat.imputation"},
    "scal.files": {},
    "scal.files.dataset": {"Dataset": "scal"},
    "scal.files.row_keys": {"RowKeys": _RECORDS},
    "scal.io.tables.options": {"TableOptions": "scal.io.tables.source"},
    "scal.learner": {"ActiveLearner": "scal"},
    "scal.learner.audit": {"Accuracy": "scal", "Audit": "scal"},
    "scal.learner.progress": {"Progress": "scal"},
    "scal.state": {},
    "scal.state.ledger": {"Step": _RECORDS},
    "scal.state.recipe": {"Recipe": _RECORDS},
    "scal.state.start": {"Start": _RECORDS},
}


def moved_class(module: str, name: str) -> Any:
    """The class that an earlier release had as `name` in `module`."""
    if name not in _MOVED[module]:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return getattr(import_module(_MOVED[module][name]), name)


class _OldModules:
    """An import finder and loader for the modules that no longer have a file."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader, is_package=True) if name in _MOVED else None

    def create_module(self, spec: ModuleSpec) -> None:
        """Leaves it to Python to make an empty module."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = lambda name: moved_class(module.__name__, name)


def install() -> None:
    """Comes last among the finders, so it is asked only for modules that were not found."""
    sys.meta_path.append(_OldModules())

"""Libraries that only some users need."""

import sys
from importlib import import_module
from typing import Any


def require(module: str, extra: str) -> Any:
    """Import `module`, or say how to install the extra that brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"this needs {package}, which could not be imported ({error}); "
            f"in scal's source folder, run: pip install '.[{extra}]'",
            name=package,
        ) from error


def if_imported(module: str, name: str) -> Any:
    """A module's attribute, or None. A caller who has one of its objects has imported it.

    Another thread may be halfway through the import, so the module may still lack the attribute.
    """
    return getattr(sys.modules.get(module), name, None)

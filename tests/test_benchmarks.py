"""The benchmarks are too slow to run here, so this checks what they take from scal."""

import ast
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

BENCHMARKS = sorted((Path(__file__).parents[1] / "benches").glob("*.py"))


@pytest.mark.parametrize("path", BENCHMARKS, ids=lambda path: path.stem)
def test_all_that_a_benchmark_imports_exists(path):
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    missing = [
        f"{node.module}.{alias.name}"
        for node in nodes
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "scal"
        for alias in node.names
        if not hasattr(import_module(node.module), alias.name)
        and not find_spec(f"{node.module}.{alias.name}")
    ]
    assert missing == []

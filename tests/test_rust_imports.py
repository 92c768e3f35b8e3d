"""No Rust module imports one that imports it back, however long the way round."""

import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

CRATES = sorted((Path(__file__).parents[1] / "rust").glob("*/src"))


def expanded(path):
    """The paths in `a::{b, c::{d, e}}`, each as a tuple."""
    group = re.search(r"((?:\w+::)*)\{([^{}]*)\}", path)
    if not group:
        return [tuple(each.split("::")) for each in path.split(",") if each]
    inner = ",".join(group[1] + name for name in group[2].split(",") if name)
    return expanded(path[: group.start()] + inner + path[group.end() :])


def named_paths(file):
    code = re.sub(r"//.*|pub\(in [^)]*\)", "", file.read_text(encoding="utf-8"))
    uses = r"\buse\s([^;]+);"
    paths = re.findall(uses, code)
    paths += re.findall(r"\b(?:crate|super)(?:::\w+)+", re.sub(uses, "", code))
    return [each for path in paths for each in expanded(re.sub(r"\sas\s+\w+|\s", "", path))]


def import_graph(source):
    """For each module, those that define what it imports. Re-exports are followed."""
    paths = {}
    for file in source.rglob("*.rs"):
        parts = file.relative_to(source).with_suffix("").parts
        paths[parts[:-1] if parts[-1] in ("mod", "lib") else parts] = named_paths(file)

    def definer(module, path):
        if path[0] not in ("crate", "super", "self") and (*module, path[0]) not in paths:
            return None
        for name in path:
            if name in ("crate", "super", "self"):
                module = {"crate": (), "super": module[:-1], "self": module}[name]
            elif (*module, name) in paths:
                module = (*module, name)
            else:
                exports = [each for each in paths[module] if each[-1] == name]
                return definer(module, exports[0]) if exports else module
        return module

    return {
        module: {definer(module, path) for path in own} - {module, None}
        for module, own in paths.items()
    }


@pytest.mark.parametrize("source", CRATES, ids=lambda source: source.parent.name)
def test_there_is_no_circle(source):
    graph = import_graph(source)
    assert any(graph.values())
    TopologicalSorter(graph).prepare()


@pytest.mark.parametrize(
    "closing",
    ["use super::{a::{A}};", "use crate::A;", "fn f() { crate::a::g() }", "use super::Root;"],
)
def test_a_planted_circle_is_found(tmp_path, closing):
    (tmp_path / "lib.rs").write_text("mod a; mod b; pub use a::A; struct Root;")
    (tmp_path / "a.rs").write_text("use crate::b::B; pub struct A;")
    (tmp_path / "b.rs").write_text("pub struct B;")
    TopologicalSorter(import_graph(tmp_path)).prepare()
    (tmp_path / "b.rs").write_text("pub struct B;" + closing)
    with pytest.raises(CycleError):
        TopologicalSorter(import_graph(tmp_path)).prepare()

"""Rust imports point one way: between files, between folders, and down the committee's stages."""

import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

CRATES = sorted((Path(__file__).parents[1] / "rust").glob("*/src"))
CORE = Path(__file__).parents[1] / "rust/scal-core/src"

# Each part of the committee may import only from those before it.
STAGES = [
    *("data", "graph", "nodes", "kernels", "view"),
    *("start", "placement", "prepared"),
    *("members", "ensemble", "questions", "reports", "model", "tests"),
]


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
        module: {definer(module, path) for path in imported} - {module, None}
        for module, imported in paths.items()
    }


def sibling_graph(graph):
    """The imports between modules of one parent, where a folder counts as one module."""
    siblings = {}
    for module, imported in graph.items():
        for other in imported:
            for depth, (name, other_name) in enumerate(zip(module, other, strict=False), 1):
                if name != other_name:
                    siblings.setdefault(module[:depth], set()).add(other[:depth])
                    break
    return siblings


def backward_imports(source, stages):
    """The (stage, later stage) pairs of the committee in which the first imports the second."""
    siblings = sibling_graph(import_graph(source))
    return {
        (stage, later)
        for position, stage in enumerate(stages)
        for later in stages[position + 1 :]
        if ("committee", later) in siblings.get(("committee", stage), ())
    }


def stray_impls(source):
    """The types with methods outside their file. Calls to those would bypass the imports."""
    found = set()
    for file in source.rglob("*.rs"):
        code = file.read_text(encoding="utf-8")
        implemented = re.findall(r"^\s*impl(?:<.*?>)? (\w+)(?:<[^>]*>)? \{", code, re.MULTILINE)
        found |= set(implemented) - set(re.findall(r"\b(?:struct|enum) (\w+)", code))
    return found


@pytest.mark.parametrize("source", CRATES, ids=lambda source: source.parent.name)
def test_there_is_no_circle(source):
    graph = import_graph(source)
    assert any(graph.values())
    TopologicalSorter(graph).prepare()
    TopologicalSorter(sibling_graph(graph)).prepare()


def test_a_stage_imports_only_from_those_before_it():
    assert {path.stem for path in (CORE / "committee").iterdir()} == {"mod", *STAGES}
    assert backward_imports(CORE, STAGES) == set()
    assert ("ensemble", "members") in backward_imports(CORE, STAGES[::-1])


@pytest.mark.parametrize("source", CRATES, ids=lambda source: source.parent.name)
def test_a_type_has_all_its_methods_in_one_file(source):
    assert stray_impls(source) == set()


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


@pytest.mark.parametrize(
    "backward",
    [
        "use crate::committee::late::B;",
        "use super::super::late::{b::B};",
        "use crate::committee::B;",
        "fn f() { crate::committee::late::b::g() }",
    ],
)
def test_a_planted_import_from_a_later_stage_is_found(tmp_path, backward):
    """The files form no circle, so only their folders show the fault."""
    files = {
        "lib.rs": "mod committee;",
        "committee/mod.rs": "mod early; mod late; pub use late::B;",
        "committee/early/mod.rs": "mod a; mod c; pub(super) use a::A;",
        "committee/early/a.rs": "pub struct A;",
        "committee/early/c.rs": "",
        "committee/late/mod.rs": "pub mod b; pub use b::B;",
        "committee/late/b.rs": "use crate::committee::early::A; pub struct B;",
    }
    for name, code in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(code)
    assert backward_imports(tmp_path, ["early", "late"]) == set()
    (tmp_path / "committee/early/c.rs").write_text(backward)
    assert backward_imports(tmp_path, ["early", "late"]) == {("early", "late")}
    TopologicalSorter(import_graph(tmp_path)).prepare()
    with pytest.raises(CycleError):
        TopologicalSorter(sibling_graph(import_graph(tmp_path))).prepare()


@pytest.mark.parametrize("block", ["impl A {}", "impl A<'_> {}", "impl<T: Into<f64>> A<T> {}"])
def test_a_planted_method_outside_its_type_is_found(tmp_path, block):
    (tmp_path / "a.rs").write_text(f"pub struct A;\n{block}")
    (tmp_path / "b.rs").write_text("impl Clone for A {}")
    assert stray_impls(tmp_path) == set()
    (tmp_path / "b.rs").write_text(block)
    assert stray_impls(tmp_path) == {"A"}

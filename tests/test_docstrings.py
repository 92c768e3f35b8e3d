"""Every public function and class has an example, and every example runs."""

import doctest
from importlib import import_module
from pathlib import Path

import pytest

import scal

PACKAGE = Path(scal.__file__).parent
MODULES_WITH_EXAMPLES = [
    ".".join(("scal", *file.relative_to(PACKAGE).with_suffix("").parts)).removesuffix(".__init__")
    for file in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in file.read_text(encoding="utf-8")
]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (scal, scal.datasets, scal.perturbation)
    for name in module.__all__
    if callable(getattr(module, name))
}


@pytest.mark.parametrize("module", MODULES_WITH_EXAMPLES)
def test_the_examples_run(module, tmp_path_factory, monkeypatch):
    runner = doctest.DocTestRunner(verbose=False)
    # Empty globals make each example import what it uses, as a reader must.
    for docstring in doctest.DocTestFinder().find(import_module(module), globs={}):
        if docstring.examples:
            monkeypatch.chdir(tmp_path_factory.mktemp("example"))
            runner.run(docstring)
    assert runner.tries > 0
    assert runner.failures == 0


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example(name):
    assert doctest.DocTestParser().get_examples(PUBLIC[name].__doc__ or "")

"""Classes that were named before any answer, and what later steps made of their names."""

from collections.abc import Iterable

from scal._class_names import class_key
from scal._types import ClassName
from scal.learner.answers import Answers
from scal.learner.steps import Step


def present_names(
    declared: Iterable[ClassName], steps: Iterable[Step], answers: Answers
) -> list[ClassName]:
    """What each declared class is called now. Merged classes share a name.

    Where answers spell a class differently, as when it was declared after them, theirs is used.
    """
    if not (names := list(declared)):
        return []
    for old, new in (step.renamed for step in steps if step.renamed):
        key = class_key(old)
        names = [new if class_key(name) == key else name for name in names]
    spellings = {class_key(name): name for name in answers.numbers}
    return [n if n in answers.numbers else spellings.get(class_key(n), n) for n in names]


def all_classes(declared: Iterable[ClassName], answers: Answers) -> list[ClassName]:
    """The declared classes, by their present names, and then the others that have answers."""
    answered = sorted(answers.numbers, key=answers.numbers.__getitem__)
    return list(dict.fromkeys([*declared, *answered]))

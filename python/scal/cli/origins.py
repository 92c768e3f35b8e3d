"""What `scal predict` labels with: the project of some data, or a model that was exported."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from scal._text import counted
from scal.cli.messages import labels_basis, note
from scal.cli.options import Data, Learning

if TYPE_CHECKING:
    from scal.cli.loading import Input
    from scal.io.dataset import Dataset
    from scal.labeller.rows import RowLabeller

NO_ANSWERS = "{} has no answers to label from yet: give some with scal label"


class Origin(NamedTuple):
    """What new rows are read like, and what labels them.

    Attributes
    ----------
    name : what messages call the known data.
    labeller : given the file that will be replaced, if any, a labeller and what it learned from.
    """

    known: "Dataset"
    source: Data
    name: str
    labeller: "Callable[[str | None], tuple[RowLabeller, str]]"
    is_exported: bool = False


def origin_of(source: Data, learning: Learning) -> Origin:
    """Refuses before a project is made for nothing."""
    from scal.cli.loading import project_path, read_input
    from scal.labeller.model_file import SUFFIX

    if source.data.suffix.lower() == SUFFIX and not source.data.is_dir():
        return _exported(source, learning)
    data = read_input(source, learning)
    has_classes = learning.classes or learning.tags or data.dataset.known or data.dataset.guesses
    if not (project_path(source).exists() or has_classes):
        raise ValueError(NO_ANSWERS.format(source.data))
    return Origin(data.dataset, data.source, source.data.name, partial(_own, data, learning))


def _own(data: "Input", learning: Learning, output: str | None) -> "tuple[RowLabeller, str]":
    from scal.cli.loading import form_of, open_project
    from scal.cli.outputs import check_safe_to_replace
    from scal.job.labellers import own_labeller

    source = data.source
    with open_project(data, learning, allow_temporary=True, needs_features=True) as project:
        if output:
            check_safe_to_replace(output, project, refuse_unreadable=False)
        if all(name is None for name in project.model.cluster_names()) or not project.classes:
            raise ValueError(NO_ANSWERS.format(source.data))
        if project.settings.prove and project.sought is None:
            note(
                f"A proof covers only the rows of {source.data.name}, and none of these new labels."
            )
        return own_labeller(form_of(project, source)), labels_basis(project)


def _exported(source: Data, learning: Learning) -> Origin:
    from scal.job.form import checked_field
    from scal.labeller.model_file import read_model

    if learning != Learning(encoder=learning.encoder, n_jobs=learning.n_jobs) or source.project:
        raise ValueError("an exported model learns no more: leave out the options for learning")
    model = read_model(source.data.expanduser(), learning.encoder)
    if source.field:
        name = checked_field(source.field, model.fields)
        model = model.of_field(name)
    count, file = max(own.n_answers for own in model.fields.values()), source.data.name
    basis = f"{file}, a model of {counted(count, 'answer')}"
    known = model.outline.dataset(file)
    return Origin(known, source, f"the data of {file}", lambda _: (model.labeller(), basis), True)

"""`scal export`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from scal._text import counted, printable, single_spaced
from scal.cli.messages import note
from scal.cli.options import Data, Exporting, Field, Level, Output, ProjectFile, Reading

if TYPE_CHECKING:
    from scal.io.writing import Columns
    from scal.store.steps import RowRecord
    from scal.store.store import StoredAnswer

SQLITE_HEADER = b"SQLite format 3\0"


def export(
    data: Annotated[
        Path,
        Argument(metavar="DATA", help="The data, which may be gone, or its project file."),
    ],
    exporting: Exporting,
    output: Output = "-",
    project: ProjectFile = None,
    folders: Annotated[
        Path | None,
        Option(metavar="DIR", help="Copy the pictures or documents into a folder for each class."),
    ] = None,
    link: Annotated[bool, Option("--link", help="With --folders, link and do not copy.")] = False,
    update: Annotated[
        bool,
        Option("--update", help="With --folders, move earlier copies whose class has changed."),
    ] = False,
    model: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write NAME.model, which labels new items without the data."),
    ] = None,
    label_studio: Annotated[
        Path | None, Option(metavar="FILE", help="Write every row as a task for Label Studio.")
    ] = None,
    dataset: Annotated[
        Path | None, Option(metavar="DIR", help="Write a folder for datasets.load_dataset.")
    ] = None,
    field: Field = None,
    level: Level = None,
) -> None:
    """Write the answers, a model, sorted folders, or files for another tool."""
    has_labels = bool(folders or label_studio or dataset)
    if folders is None and (link or update):
        raise ValueError(f"{'--link' if link else '--update'} goes with --folders DIR")
    if level and not has_labels:
        raise ValueError("--level goes with --folders DIR, --dataset DIR or --label-studio FILE")
    if not has_labels and exporting != Exporting():
        raise ValueError(
            "answers are exported whole: to choose rows, use --folders or scal cluster"
        )
    if project is None and _is_database(data):
        project, data = data, data.with_name(data.name.removesuffix(".scal"))
    source = Data(data, Reading(), project, field=field)
    if model is not None:
        _export_model(source, model)
    if not (has_labels or model) or output != "-":
        _export_answers(source, output)
    if label_studio or dataset:
        from scal.cli.export_tools import export_for_tools

        export_for_tools(source, label_studio, dataset, level, exporting.keeping())
    if folders is not None:
        from scal.cli.export_folders import export_folders

        export_folders(
            source,
            folders.expanduser(),
            link=link,
            update=update,
            level=level,
            keeping=exporting.keeping(),
        )


def _export_model(source: Data, target: Path) -> None:
    from scal.cli.loading import form_of, input_files, open_project, project_path, read_input
    from scal.cli.options import Learning
    from scal.cli.origins import NO_ANSWERS
    from scal.job.labellers import export_model

    if not project_path(source).exists():
        raise ValueError(NO_ANSWERS.format(source.data))
    with open_project(read_input(source, Learning()), Learning(), needs_features=True) as project:
        notes = export_model(form_of(project, source), target, input_files(source))
    note(f"Wrote {target}, of {target.expanduser().stat().st_size / 1e3:,.0f} kB.", *notes)


def _export_answers(source: Data, output: str) -> None:
    """It needs only the project file."""
    from scal.cli.loading import input_files, project_path
    from scal.io.answer_records import FORMER_ROW
    from scal.io.writing import check_target, write_table
    from scal.job.form import checked_field
    from scal.store.project_file import UNNAMED_FIELD, stored_answers, stored_field_names

    path = project_path(source)
    names = stored_field_names(path) or [UNNAMED_FIELD]
    by_field = {name: stored_answers(path, name) for name in names}
    names = [checked_field(source.field, by_field)] if source.field else names
    answers = [answer for name in names for answer in by_field[name]]
    fields = [name for name in names for _ in by_field[name]] if len(by_field) > 1 else None
    check_target(output, protect=input_files(source))
    _check_no_questions_file(Path(output))
    write_table(_answers_table(answers, fields), output, protect=input_files(source))
    note(f"Wrote {counted(len(answers), 'answer')} from {path}.")
    if n_absent := sum(not answer.is_present for answer in answers):
        note(
            f"Answers whose rows had left the data, and so have only a {FORMER_ROW}: {n_absent:,}."
        )
    if n_unnamed := sum(not answer.ids for answer in answers):
        note(
            f"Answers with only a row number: {n_unnamed:,}. Either the data has no identifying "
            "columns, or the project is from scal 0.1, whose numbers leave out unreadable images: "
            "run scal status on its data to update it."
        )


def _is_database(path: Path) -> bool:
    if not path.expanduser().is_file():
        return False
    with path.expanduser().open("rb") as file:
        return file.read(len(SQLITE_HEADER)) == SQLITE_HEADER


def _answers_table(answers: "list[StoredAnswer]", fields: list[str] | None) -> "Columns":
    """A table that `scal teach` can read. An absent row gets no `row`, which is another's now."""
    from scal.io.answer_records import FIELD, FORMER_ROW
    from scal.io.exports import ANSWER, NOTE, ROW, headed_ids
    from scal.io.questions import SUGGESTION, TOKEN, own_heading

    names = dict.fromkeys(name for answer in answers for name in answer.ids)
    ids = {name: [answer.ids.get(name, "") for answer in answers] for name in names}
    notes, numbers = [a.note for a in answers], {name for a in answers for name in a.numbers}
    return {
        ROW: [answer.row if answer.is_present else None for answer in answers],
        **headed_ids(ids, [ROW, TOKEN, SUGGESTION, ANSWER, FORMER_ROW]),
        ANSWER: [str(answer.name) for answer in answers],
        **({own_heading(FIELD, ids): fields} if fields else {}),
        FORMER_ROW: [None if answer.is_present else answer.row for answer in answers],
        **_annotator_columns([answer.record for answer in answers], ids),
        **({TOKEN: [answer.token for answer in answers]} if any(a.token for a in answers) else {}),
        **({own_heading(NOTE, [*ids, *numbers]): notes} if any(notes) else {}),
    }


def _annotator_columns(records: "list[RowRecord]", ids: "Columns") -> "Columns":
    """Who answered what, if anyone gave a name; and exact records, if names alone would not do."""
    from scal._class_names import class_key
    from scal.io import answer_records as cells
    from scal.io.formulas import unescape
    from scal.io.questions import ANNOTATOR, own_heading

    columns: dict[str, list[str]] = {}
    if any(record.supporters or record.others for record in records):
        columns[ANNOTATOR] = [cells.BETWEEN_NAMES.join(record.supporters) for record in records]
        columns[cells.OTHER_ANSWERS] = [cells.each_answer(record.others) for record in records]
    names = {record.name for record in records}
    are_plain = all(
        text and printable(text) == single_spaced(unescape(text)) for text in map(str, names)
    )
    has_tags = any(record.known is not None for record in records)
    if columns or has_tags or not are_plain or len(set(map(class_key, names))) < len(names):
        columns[cells.RECORD] = [
            cells.record_cell(cells.ExportedRecord(*r[:3], r.known)) for r in records
        ]
    return {own_heading(name, ids): column for name, column in columns.items()}


def _check_no_questions_file(target: Path) -> None:
    """Without the data, there is no telling whether a file's answers have been taught."""
    from scal.io.sheets import QuestionsFile

    if not target.is_file():
        return
    try:
        file = QuestionsFile.read(target)
    except ValueError:
        return
    if file.may_hold_answers and not file.is_export:
        raise ValueError(f"{target} holds answers of its own: delete it, or write to another file")

"""`scal export --folders`."""

from itertools import compress
from pathlib import Path

from scal._class_trees import lineage
from scal._progress import progress
from scal._tag_sets import NO_TAGS
from scal._text import counted, listed
from scal.cli.loading import open_project, project_path, read_input
from scal.cli.messages import goal_standing, note
from scal.cli.options import Data
from scal.io.class_folders import Plan, check_folder, place, plan_export
from scal.io.kind import kind_of
from scal.io.leftovers import Leftovers
from scal.job import Project
from scal.job.keeping import Keeping, kept_rows
from scal.store.exported import exported_files, remember_exported

NO_LABELS = "no row has a label yet: answer some questions with scal label"


def export_folders(
    source: Data, root: Path, *, link: bool, update: bool, level: int | None, keeping: Keeping
) -> None:
    data = source.data.expanduser()
    check_folder(root, data)
    if data.exists() and not project_path(source).exists():
        raise ValueError(NO_LABELS)
    read = read_input(source)
    if (files := kind_of(read.dataset).files_to_export()) is None:
        raise ValueError(
            f"--folders needs pictures or documents, and {data.name} has neither. For the "
            "labels as a table, see scal cluster --all-columns"
        )
    with open_project(read, create=False) as project:
        with progress("Labelling"):
            classes, kept = _classes_by_row(project, level), kept_rows([project], keeping)
        if not any(classes):
            raise ValueError(NO_LABELS)
        past, plans = project.store.past_classes(), []
        former = sorted({NO_TAGS, *(str(each) for name in past for each in lineage(name))})
        sides = {root: kept.is_kept}
        if (is_test := kept.is_test) is not None:
            sides = {root / "train": kept.is_kept & ~is_test, root / "test": kept.is_kept & is_test}
        for folder, is_here in sides.items():
            rows = is_here.nonzero()[0].tolist()
            pairs = [(files[row], name) for row in rows for name in classes[row]]
            chosen, names = [file for file, _ in pairs], [name for _, name in pairs]
            plans.append(plan_export(chosen, names, folder, data, former))
        plan = Plan.joined(plans)
        earlier = exported_files(project.store, root)
        leftovers = Leftovers.of(plan, earlier, [file for file in files if file], root, data)
        if not update:
            _refuse_if_outdated(root, plan, leftovers)
        remember_exported(project.store, root, [*earlier, *plan.new, *plan.present])
        _carry_out(plan, leftovers, link)
        remember_exported(project.store, root, [*plan.new, *plan.present])
        _summarise(plan, root, link)
        note(*leftovers.notes, *kept.notes)
        if n_absent := list(compress(files, kept.is_kept)).count(None):
            note(f"Left out {counted(n_absent, 'row')} with no picture that can be read.")
        if n_open := sum(bool(file and not own) for file, own in zip(files, classes, strict=True)):
            note(f"Left out {counted(n_open, 'file')} in clusters that have no class yet.")
        note(*goal_standing(project))


def _classes_by_row(project: Project, level: int | None) -> list[list[str]]:
    """A file goes into the folder of each of its tags."""
    labels, parts = project.labels(), project.store.answers.parts
    names = (labels.at_level(level) if level else labels).label
    return [[] if name is None else [*map(str, parts(name))] or [NO_TAGS] for name in names]


def _refuse_if_outdated(root: Path, plan: Plan, leftovers: Leftovers) -> None:
    cases = (
        (plan.outdated, "under a class that has since changed", "move"),
        ([*leftovers.spare, *leftovers.orphans], "that this export no longer holds", "clear"),
    )
    for paths, what, verb in cases:
        if paths:
            names = listed((f"{path.parent.name}/{path.name}" for path in paths), 3)
            raise ValueError(
                f"{root} has {counted(len(paths), 'file')} {what} ({names}): give --update to "
                f"{verb} them, or choose another folder"
            )


def _carry_out(plan: Plan, leftovers: Leftovers, link: bool) -> None:
    with progress("Linking" if link else "Copying", len(plan.new)) as advance:
        for target, file in plan.new.items():
            place(file, target, link=link)
            advance()
    for path in plan.outdated:  # Each now has an equal file in its right place.
        path.unlink()
    leftovers.clear()
    for folder in {path.parent for path in (*plan.outdated, *leftovers.spare, *leftovers.orphans)}:
        if not any(folder.iterdir()):
            folder.rmdir()


def _summarise(plan: Plan, root: Path, link: bool) -> None:
    note(
        f"{'Linked' if link else 'Copied'} {counted(len(plan.new), 'file')} into "
        f"{counted(len(plan.folders), 'folder')} in {root}."
        + (f" Already there: {len(plan.present):,}." if plan.present else "")
        + (f" Removed from a former class: {len(plan.outdated):,}." if plan.outdated else "")
    )
    renamed = [
        f"{name[:40]} in {f.name[:50]}" for name, f in plan.folders.items() if f.name != name
    ]
    if renamed:
        note(f"Classes whose folder needed another name: {listed(renamed)}.")

"""Teaching a project a sheet's replies, and saying all that they changed."""

from collections import Counter, defaultdict
from contextlib import suppress

from scal._class_names import class_key, likely_meant
from scal._text import counted, listed
from scal._types import ClassName
from scal.cli.loading import command_line, conflict_notes
from scal.cli.messages import note, say
from scal.cli.options import Data
from scal.io.answer_records import each_answer
from scal.io.sheets import Replies
from scal.job import Project
from scal.job.repeats import Untaught, untaught_lines
from scal.store.records import row_record
from scal.store.steps import Annotator, Source

MOST_LISTED = 5
# Without a name, a correction cannot be told from a second person's sheet.
_IF_ANOTHERS_SHEET = (
    "If this is another person's sheet, run scal undo and teach it with --annotator NAME, which "
    "keeps both."
)


def untaught_by_annotator(
    project: Project, replies: Replies, *, overrules: bool = False
) -> dict[Annotator, Untaught]:
    """Each annotator's lines that differ from their answers."""
    return {
        who: untaught_lines(
            project.store,
            said.answers,
            Source(who and project.source_for(who).annotator, "sheet", replies.name),
            has_tokens=replies.has_tokens,
            settles=replies.settles,
            overrules=overrules,
        )
        for who, said in replies.by_annotator.items()
    }


def teach_replies(
    project: Project, replies: Replies, source: Data, *, take_slips: bool, overrules: bool
) -> None:
    """Each annotator's lines are one step, and so are all of an export's records."""
    before, classes, votes = project.answers, project.classes, project.answers_by_annotator()
    sheets = {project.source_for(who).annotator: said for who, said in replies.by_annotator.items()}
    found = untaught_by_annotator(project, replies, overrules=overrules or replies.is_export)
    untaught = {project.source_for(who).annotator: each.answers for who, each in found.items()}
    new_names = [name for answers in untaught.values() for name in answers.values()]
    slips = {} if replies.records else _slips(new_names, classes)
    if not take_slips:
        _check_declared(slips, project.declared_classes)
    if replies.has_tokens and not replies.is_export:
        project.note_asked(replies.rows)
    if replies.records:
        untaught = _restore(project, replies)
    else:
        for who, answers in untaught.items():
            rows, names, by = (
                list(answers),
                list(answers.values()),
                Source(who, "sheet", replies.name),
            )
            if replies.settles:
                project.settle(rows, names, by=by)
            else:
                project.teach(rows, names, skip=sheets[who].skips, by=by)
    after, skips = project.answers, [row for said in sheets.values() for row in said.skips]
    taught = [(row, who) for who, answers in untaught.items() for row in answers]
    changed = [row for row, who in taught if who in votes.get(row, ())]
    if overruled := sorted(row for each in found.values() for row in each.overruled):
        note(
            f"Row {listed(overruled)} was corrected after {replies.name} was last taught, and the "
            "correction stands. --overrule takes the sheet's answer instead."
        )
    if not replies.settles:
        with suppress(PermissionError):
            project.handouts.hand_back(replies.rows, sheets)
        if kept := [row for row in skips if row in after]:
            note(f"An earlier answer stands, in spite of the ?, in row {listed(kept)}.")
        if replies.is_export:
            _note_replaced(before, after, f"scal undo takes back all of {replies.name}.")
        else:
            unnamed = [row for row in untaught.get(None, ()) if row in before]
            earlier = {row: votes[row].get(None, before[row]) for row in unnamed}
            _note_replaced(earlier, after, _IF_ANOTHERS_SHEET)
    counts = {
        "changed": 0 if replies.settles else len(changed),
        "already taught": sum(len(said.answers) for said in sheets.values())
        - len(taught)
        - len(overruled),
        "corrected since": len(overruled),
        "can't tell": len(skips),
        "left blank": replies.n_blank,
    }
    others = "".join(f", {n:,} {what}" for what, n in counts.items() if n)
    signed = f" by {listed(names)}" if (names := [who for who in sheets if who]) else ""
    if replies.settles:
        left = counted(len(project.disagreements()), "disagreement")
        say(f"{counted(len(taught), 'row')} settled{signed}{others}; {left} left.")
    else:
        new = counted(len(taught) - len(changed), "new answer")
        say(f"{new}{signed}{others}; {len(after):,} in all.")
    if new_classes := sorted(map(str, set(after.values()) - set(classes))):
        say(f"New classes: {listed(new_classes, 50)}")
    present = set(map(class_key, project.classes))
    for name, meant in slips.items():
        if class_key(name) in present and not take_slips:
            rename = command_line("rename", source, name, str(meant))
            note(f"Is the new class {name} a slip for {meant}? If so, run: {rename}")
    _say_disagreements({row for row, _ in taught}, project, source)
    note(*conflict_notes(project, [row for row, _ in taught]))


def _restore(project: Project, replies: Replies) -> dict[Annotator, dict[int, str]]:
    """Takes an export's records, and returns the answers that were new, by annotator."""
    records = {row: row_record(*record) for row, record in replies.records.items()}
    before, new = project.answers_by_annotator(), defaultdict[Annotator, dict[int, str]](dict)
    rows = project.restore(records, by=Source(None, "sheet", replies.name))
    after = project.answers_by_annotator()
    for row in rows:
        for who, name in after[row].items() - before.get(row, {}).items():
            new[who][row] = str(name)
    return new


def _slips(names: list[str], classes: list[ClassName]) -> dict[str, ClassName]:
    """Each new class that resembles an existing or a more frequent one, with that one."""
    known, counts = list(classes), Counter(map(class_key, names))
    existing, spellings = set(map(class_key, classes)), {class_key(n): n for n in reversed(names)}
    slips = {}
    for name in (spellings[key] for key, _ in counts.most_common() if key not in existing):
        if (meant := likely_meant(name, known)) is None:
            known.append(name)
        else:
            slips[name] = meant
    return slips


def _check_declared(slips: dict[str, ClassName], declared: list[ClassName]) -> None:
    if found := [f"{name!r} for {meant!r}" for name, meant in slips.items() if meant in declared]:
        raise ValueError(
            f"nothing was taught, since some answers look like slips: {listed(found)}. Mend them, "
            "or give --new-classes if they are classes of their own"
        )


def _note_replaced(earlier: dict[int, ClassName], now: dict[int, ClassName], advice: str) -> None:
    if changes := [f"{r} ({old} to {now[r]})" for r, old in earlier.items() if old != now[r]]:
        note(f"Replaced the earlier answer in row {listed(changes)}. {advice}")


def _say_disagreements(rows: set[int], project: Project, source: Data) -> None:
    if not (found := [each for each in project.disagreements() if each.row in rows]):
        return
    say(f"{counted(len(found), 'disagreement')} with earlier answers, all of which are kept:")
    for row, answers, label in found[:MOST_LISTED]:
        say(f"  row {row}: {each_answer(answers.items())}. For now {label} counts.")
    say(f"To list and settle them, run: {command_line('disagreements', source)}")

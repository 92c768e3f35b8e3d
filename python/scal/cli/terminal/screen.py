"""Asking on a full screen, a key at a time."""

import os
from collections.abc import Callable
from functools import lru_cache, partial

from prompt_toolkit import Application
from prompt_toolkit.filters import Condition
from prompt_toolkit.key_binding import (
    ConditionalKeyBindings,
    KeyBindings,
    KeyBindingsBase,
    KeyPressEvent,
    merge_key_bindings,
)
from prompt_toolkit.keys import Keys
from prompt_toolkit.layout import ConditionalContainer, FormattedTextControl, HSplit, Layout, Window
from prompt_toolkit.output import ColorDepth
from prompt_toolkit.widgets import TextArea

from scal._types import ClassName
from scal.cli.terminal import layout
from scal.cli.terminal.choices import SKIP, Choice, bare_keys, by_key, matching
from scal.cli.terminal.pictures import Line, draw
from scal.cli.terminal.questioner import Questioner
from scal.io.pictures import PictureShape
from scal.store.class_keys import DIGITS, LETTERS

ALT_SECONDS = 0.05


class Screen:
    """The full-screen application: a question, a menu of classes, and a line to type in."""

    def __init__(self, questioner: Questioner, shape: PictureShape | None) -> None:
        self._questioner, self._page = questioner, 0
        self._moved_to: int | None = None
        self._goes_on = False
        self._input = TextArea(prompt="class> ", multiline=False, wrap_lines=False, height=1)
        self._input.buffer.on_text_changed += lambda _: self._forget_move()
        self._is_asking = Condition(lambda: self._goes_on or not questioner.is_proven)
        self._input.buffer.read_only = ~self._is_asking
        body = Window(FormattedTextControl(self._text))
        has_true_colour = os.environ.get("COLORTERM") in ("truecolor", "24bit")
        self._app: Application[None] = Application(
            Layout(HSplit([body, ConditionalContainer(self._input, self._is_asking)]), self._input),
            key_bindings=self._keys(),
            full_screen=True,
            color_depth=ColorDepth.from_env()
            or (ColorDepth.TRUE_COLOR if has_true_colour else None),
        )
        # A terminal sends Alt as Escape, so only the short pause tells the two apart.
        self._app.ttimeoutlen = self._app.timeoutlen = ALT_SECONDS
        colour = self._app.color_depth in (ColorDepth.DEPTH_8_BIT, ColorDepth.TRUE_COLOR)
        self._draw = lru_cache(2)(
            lambda row, size: draw(questioner.project.dataset, row, shape, size, colour=colour)
        )

    def run(self) -> None:
        self._app.run()

    def _choices(self) -> list[Choice]:
        return matching(self._questioner.classes, self._input.text)

    @property
    def _selected(self) -> int | None:
        """The first choice unless the person has moved, but in an audit none until they type."""
        if self._moved_to is None and (self._input.text or not self._questioner.is_blind):
            return 0
        return self._moved_to

    def _bare_keys(self) -> set[str]:
        questioner = self._questioner
        return set() if self._input.text else bare_keys(questioner.keys, questioner.classes)

    def _key_names(self) -> dict[ClassName, str]:
        bare = self._bare_keys()
        return {n: key if key in bare else f"Alt-{key}" for n, key in self._questioner.keys.items()}

    def _turn(self, by: int) -> None:
        self._page += by

    def _text(self) -> Line:
        height, width = self._app.output.get_size()
        menu = layout.Menu(self._choices(), self._selected, self._key_names())
        picture = partial(self._draw, self._questioner.row)
        if self._is_asking():
            lines = layout.page(self._questioner, menu, picture, width, height - 1, self._page)
        else:
            lines = layout.ending(self._questioner, width, height)
        return [piece for line in lines for piece in (*line, ("", "\n"))][:-1]

    def _move(self, by: int) -> None:
        at = min(by, 0) if self._selected is None else self._selected + by
        self._moved_to = at % max(1, len(self._choices()))

    def _forget_move(self) -> None:
        self._moved_to = None

    def _go_on(self) -> None:
        self._goes_on = True

    def _clear(self) -> None:
        self._input.buffer.reset()
        self._forget_move()

    def _do(self, action: Callable[[], None]) -> None:
        if self._app.is_done:
            return
        self._clear()
        self._page = 0
        try:
            action()
            self._goes_on &= self._questioner.is_proven
        except Exception as error:  # The event loop would print it and go on asking.
            self._app.exit(exception=error)

    def _accept(self) -> None:
        choices = self._choices()
        if self._input.text.strip() == SKIP:
            self._do(self._questioner.skip)
            return
        at, typed = self._selected, self._input.text
        choice = choices[at] if choices and at is not None else None
        again = f"Enter again makes it a class{'; Tab picks another' * (len(choices) > 1)}."
        if not (choice and self._questioner.asks_first(choice, typed, again, has_menu=True)):
            self._do(partial(self._questioner.answer, choice))

    def _pick(self, key: str, _: KeyPressEvent) -> None:
        if choice := by_key(self._questioner.keys, key):
            self._do(partial(self._questioner.answer, choice))

    def _digit(self, event: KeyPressEvent) -> None:
        if event.data in self._bare_keys():
            self._pick(event.data, event)
        else:
            self._input.buffer.insert_text(event.data)

    def _paste(self, event: KeyPressEvent) -> None:
        self._input.buffer.insert_text(" ".join(event.data.split()))

    def _keys(self) -> KeyBindingsBase:
        keys, has_ended = KeyBindings(), ~self._is_asking
        keys.add("c-z")(lambda _: self._do(self._questioner.undo))
        keys.add("c-d", filter=Condition(lambda: not self._input.text))(lambda _: self._app.exit())
        for key in ("c-c", Keys.SIGINT):
            keys.add(key)(lambda _: self._app.exit())
        keys.add("enter", filter=has_ended)(lambda _: self._app.exit())
        keys.add("tab", filter=has_ended)(lambda _: self._go_on())
        answering = ConditionalKeyBindings(self._answering_keys(), self._is_asking)
        return merge_key_bindings([keys, answering])

    def _answering_keys(self) -> KeyBindings:
        keys, is_empty = KeyBindings(), Condition(lambda: not self._input.text)
        keys.add("enter")(lambda _: self._accept())
        keys.add(SKIP, filter=is_empty)(lambda _: self._do(self._questioner.skip))
        keys.add("escape")(lambda _: self._clear())
        keys.add(Keys.BracketedPaste)(self._paste)
        for key in ("down", "tab"):
            keys.add(key)(lambda _: self._move(1))
        for key in ("up", "s-tab"):
            keys.add(key)(lambda _: self._move(-1))
        keys.add("pagedown")(lambda _: self._turn(1))
        keys.add("pageup")(lambda _: self._turn(-1))
        for digit in DIGITS:
            keys.add(digit)(self._digit)
        for key in DIGITS + LETTERS:
            keys.add("escape", key)(partial(self._pick, key))
        return keys

"""A draft's grids, kept in step with its other tabs and with the file on disk."""

from collections.abc import Awaitable, Callable, Collection
from contextlib import suppress
from functools import partial

from nicegui import background_tasks, ui

from calib.app.entry.columns import Sheet
from calib.app.entry.drafts import Draft
from calib.app.widgets.grid import Grid
from calib.app.widgets.page import Page, said_by, switch
from calib.case import Case
from calib.case.editing.rows import untagged
from calib.case.editing.text import Tables, assumed_cells, value_at
from calib.case.levels import STAND_INS
from calib.case.syntax import parse
from calib.case.table import Location
from calib.errors import CalibError, location_of
from calib.phrases import phrase

_LOOK_S = 0.5


def _lacks_a_value(tables: Tables, location: Location) -> bool:
    """Whether an error is at a row's empty cell, or at a support that has yet to be given its stiffness or member."""
    row = untagged(value_at(tables, location[:2]))
    if not (isinstance(row, dict) and len(location) > 1 and isinstance(location[1], int)):
        return False
    forms = {
        *location[2:3],
        *(key for key, usual in STAND_INS.get((str(location[0]),), {}).items() if usual in location[2:3]),
    }
    return row.keys().isdisjoint(forms) if forms else row.keys() <= {"name", "depth", "level"}


class Editor:
    """`case` is the draft's if that is valid, and `error` says why not.

    It is `unfinished` if it only lacks a value. `changed` is awaited after each change.
    """

    def __init__(self, page: Page, draft: Draft, changed: Callable[[], Awaitable[None]]) -> None:
        self._page, self.draft, self._changed = page, draft, changed
        self._grids, self._seen = list[Grid](), ("", "", "")
        self.case: Case | None = None
        self.error, self.has_tables, self.unfinished = "", True, False
        self._undo_buttons: list[ui.element] = []
        self.watchers: list[Callable[[], None]] = []
        with page.tag("div", "message", "warn", role="alert") as self._conflict:
            page.label(phrase("The file has changed on disk since you began. Choose which version to keep."))
            page.button(phrase("Keep mine"), self._keep_mine)
            page.button(phrase("Take the file's"), self.discard)
            page.label(phrase("The other stays among the earlier versions."), "hint")
        ui.timer(_LOOK_S, self._look)

    def grid(self, sheet: Sheet, past: Collection[str] = ()) -> Grid:
        self._grids.append(Grid(self._page, sheet, self.draft, self.refresh, past))
        return self._grids[-1]

    def refresh(self, anew: bool = False) -> None:
        draft = self.draft
        self._seen, self.has_tables = self._state(), False
        self._conflict.set_visibility(draft.in_conflict)
        location: Location = ()
        try:
            tables = parse(draft.text, "")
            assumed, self.has_tables = assumed_cells(draft.text, tables), True
            for grid in self._grids:
                grid.show(tables, assumed, anew)
            self.case, self.error = draft.case(), ""
        except CalibError as error:
            self.case, self.error, location = None, said_by(error), location_of(error)
        self.unfinished = self.has_tables and _lacks_a_value(draft.tables(), location) if location else False
        for grid in self._grids:
            grid.show_error(location, self.error, self.unfinished)
        for button, texts in zip(self._undo_buttons, (draft.past, draft.future), strict=False):
            switch(button, bool(texts))
        for watcher in self.watchers:
            watcher()
        background_tasks.create(self._page.attempt(self._changed, hush=False)())

    def undo_buttons(self) -> None:
        def undo(again: bool) -> None:
            self.draft.undo(again)
            self.refresh()

        self._undo_buttons = [
            self._page.button(phrase("Undo"), partial(undo, False), "undo", "again", title="Ctrl+Z"),
            self._page.button(phrase("Redo"), partial(undo, True), "redo", "again", title="Ctrl+Y"),
        ]

    def discard(self) -> None:
        self.draft.discard()
        self.refresh(anew=True)

    def _keep_mine(self) -> None:
        self.draft.keep_mine()
        self.refresh()

    def _state(self) -> tuple[str, str, str]:
        return self.draft.text, self.draft.base, self.draft.on_disk

    def _look(self) -> None:
        # Another program may be in the middle of saving it. If it stays unreadable, saving will say so.
        with suppress(CalibError, OSError):
            self.draft.look(wait=False)
        if self._state() != self._seen:
            self.refresh()

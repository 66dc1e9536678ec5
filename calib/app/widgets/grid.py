"""One table of a draft, to type and paste into. It shows what the case's validation finds, and judges nothing."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from nicegui import ui

from calib.app.folder import changes
from calib.app.folder.cells import block_of, split_off_labels
from calib.app.folder.drafts import Draft
from calib.app.folder.editing import Change, Tables, put, value_at
from calib.app.widgets.cell import Cell, heading
from calib.app.widgets.columns import Column, Sheet
from calib.app.widgets.page import Page
from calib.case.levels import STAND_INS
from calib.case.table import Location
from calib.errors import CalibError
from calib.phrases import listed, phrase

# Not a message: see static/app.js.
_PASTE = "e => calib.paste(e, emit)"


def in_levels(tables: Tables) -> bool:
    """Whether anything is typed as a level."""
    return any(
        key in row
        for (table, *inner), stand_ins in STAND_INS.items()
        for row in ([] if inner else _rows(tables, table))
        for key in stand_ins.keys() - {"base_depth"}
    )


def _rows(tables: Tables, key: str) -> list[Tables]:
    found = tables.get(key, [])
    return [row if isinstance(row, dict) else {} for row in (found if isinstance(found, list) else [found])]


class Grid:
    """`changed` is called after each edit. Rows whose names are `past` are left out."""

    def __init__(
        self, page: Page, sheet: Sheet, draft: Draft, changed: Callable[[], Any], past: Collection[str] = ()
    ) -> None:
        self._page, self.sheet, self._draft, self._changed, self._past = page, sheet, draft, changed, past
        self._stand_ins, self._all, self._built = STAND_INS.get((sheet.key,), {}), False, False
        self._cells: dict[Location, Cell] = {}
        self._lines: dict[int, ui.element] = {}
        self._columns: list[Column] = []
        self._tables: Tables = {}
        self._count, self._error_shown = 0, list[Any]()
        self._remark: ui.element | None = None
        with page.tag("section", "sheet", aria_label=sheet.title):
            with page.tag("div", "bar") as self.bar:
                page.tag("h2", text=sheet.title)
                page.label(sheet.hint, "hint")
                self._confirm = page.button(phrase("The yellow values are right"), self._confirmed, "small")
                if any(column.rare for column in sheet.columns):
                    page.button(phrase("More, or fewer"), self._toggle, "small")
            self._holder = page.tag("div", "holder")

    def show(self, tables: Tables, assumed: set[Location], anew: bool = False) -> None:
        """Cells are kept while they can be, so that the one being typed in stays as it is."""
        self._tables, rows = tables, _rows(tables, self.sheet.key)
        homeless = {c.key for c in self.sheet.columns for row in rows if c.key in row} - {c.key for c in self._columns}
        fits = self._built and not anew and not homeless and not (self.sheet.add and len(rows) != self._count)
        if not (fits and all(cell.show(value_at(tables, place)) for place, cell in self._cells.items())):
            self._build(rows)
        for place, cell in self._cells.items():
            cell.mark("assumed", place in assumed)
        self._confirm.set_visibility(not assumed.isdisjoint(self._cells))

    def show_error(self, location: Location, message: str) -> None:
        """At its cell; or, failing that, at its row or its table. Another table's error clears this one's."""
        here = location[:1] == (self.sheet.key,)
        if self._error_shown == (shown := [location, message] if here else []):
            return
        self._error_shown, place = shown, location[: 3 if self.sheet.add else 2]
        forms = [place, *((*place[:-1], key) for key, usual in self._stand_ins.items() if (usual,) == place[-1:])]
        cells = sorted((form for form in forms if form in self._cells), key=lambda f: value_at(self._tables, f) is None)
        for each, cell in self._cells.items():
            cell.mark("wrong", here and each in cells[:1])
        if self._remark is not None:
            self._remark.delete()
            self._remark = None
        line = next((line for index, line in self._lines.items() if (index,) == location[1:2]), None)
        if here and line is not None and (body := line.parent_slot) is not None:
            with body, self._page.tag("tr") as self._remark:
                self._page.tag("td", "error", text=message, colspan=len(self._columns) + 1, role="alert")
            self._remark.move(target_index=body.children.index(line) + 1)
        elif here:
            with self._holder:
                self._remark = self._page.tag("div", "error", text=message, role="alert")

    def _shown(self, rows: list[Tables]) -> list[Column]:
        """Of the forms of one value, those in use; if none is, that of the rest of the case."""
        used, levels, shown = {key for row in rows for key in row}, in_levels(self._tables), []
        for column in self.sheet.columns:
            usual = self._stand_ins.get(column.key, column.key)
            forms = [usual, *(key for key, other in self._stand_ins.items() if other == usual)]
            wanted = used.isdisjoint(forms) and column.key == forms[-1 if levels else 0]
            if column.key in used or (wanted and (self._all or not column.rare)):
                shown.append(column)
        return shown

    def _build(self, rows: list[Tables]) -> None:
        page, sheet = self._page, self.sheet
        self._holder.clear()
        self._columns, self._count, self._built = self._shown(rows), len(rows), True
        self._cells, self._lines, self._remark, self._error_shown = {}, {}, None, []
        with self._holder:
            if not sheet.add:
                with page.tag("div", "fields"):
                    for column in self._columns:
                        with page.tag("label", "field"):
                            page.tag("span", text=heading(column))
                            self._cell(column, (sheet.key, column.key), heading(column))
                return
            if rows:
                with page.tag("div", "scroll"), page.tag("table", "cells"):
                    with page.tag("thead"), page.tag("tr"):
                        for column in self._columns:
                            page.tag("th", text=heading(column), scope="col")
                    with page.tag("tbody"):
                        for index, row in enumerate(rows):
                            if str(row.get("name")) not in self._past:
                                self._line(index)
            page.button(sheet.add, partial(self._insert, len(rows)), "small")

    def _line(self, index: int) -> None:
        page = self._page
        with page.tag("tr") as self._lines[index]:
            for number, column in enumerate(self._columns):
                label = phrase("{label}, row {row}", label=column.label, row=index + 1)
                with page.tag("td"):
                    cell = self._cell(column, (self.sheet.key, index, column.key), label)
                paste = page.attempt(partial(self._paste, index, number))
                cell.element.on("paste", lambda sent, paste=paste: paste(sent.args), js_handler=_PASTE)
            with page.tag("td", "tools"):
                above, delete = (
                    phrase("Insert a row above row {row}", row=index + 1),
                    phrase("Delete row {row}", row=index + 1),
                )
                page.button("+", partial(self._insert, index), "icon", aria_label=above, title=above)
                page.button("×", partial(self._delete, index), "icon", aria_label=delete, title=delete)

    def _cell(self, column: Column, place: Location, label: str) -> Cell:
        # What refers to a name follows it, so a name counts only once it is whole.
        live, value = column.key != "name", value_at(self._tables, place)
        self._cells[place] = Cell(self._page, column, value, label, partial(self._set, place), live, self._supports)
        return self._cells[place]

    def _supports(self) -> list[str]:
        return [str(row.get("name")) for row in _rows(self._tables, "supports")]

    def _put(self, tables: Tables, place: Location, value: Any) -> None:
        if place[-1] == "name" and value is not None:
            changes.rename(tables, self.sheet.key, int(place[1]), value)
            return
        put(tables, place, changes.as_typed(value))
        # One thing is given once.
        usual = self._stand_ins.get(key := str(place[-1]), key)
        others = {usual, *(form for form, other in self._stand_ins.items() if other == usual)} - {key}
        for other in others if value is not None else ():
            put(tables, (*place[:-1], other), None)

    def _edit(self, change: Change) -> Any:
        def checked(tables: Tables) -> None:
            found = tables.get(self.sheet.key, [] if self.sheet.add else {})
            if not isinstance(found, list if self.sheet.add else dict):
                raise CalibError(phrase("This table is not written as a case has it. Mend it in the text."))
            if self.sheet.add and len(found) != self._count:
                raise CalibError(phrase("The rows were changed elsewhere just now. Check them, and type that again."))
            change(tables)

        self._draft.change(checked)
        return self._changed()

    def _set(self, place: Location, value: Any) -> Any:
        return self._edit(lambda tables: self._put(tables, place, value))

    def _insert(self, index: int) -> Any:
        done = self._edit(lambda tables: tables.setdefault(self.sheet.key, []).insert(index, {}))
        if (first := (self.sheet.key, index, self._columns[0].key)) in self._cells:
            self._page.script("focus", self._cells[first].element.html_id)
        return done

    def _delete(self, index: int) -> Any:
        def change(tables: Tables) -> None:
            rows = tables[self.sheet.key]
            put(tables, (self.sheet.key,), rows[:index] + rows[index + 1 :] or None)

        return self._edit(change)

    def _paste(self, index: int, first: int, pasted: str) -> Any:
        columns = self._columns[first:]
        block, labels = split_off_labels(block_of(str(pasted)), [column.kind for column in columns])
        for row in labels:
            left_out = phrase(
                "This row was left out, as headings or a total: {row}. Check the order of the columns.",
                row=listed(filter(None, row)),
            )
            self._page.tell(left_out, "warn")
        if any("".join(row[len(columns) :]).strip() for row in block):
            raise CalibError(
                phrase(
                    "What was copied has more columns than the {count} from this cell on. Copy fewer, or start further "
                    "left.",
                    count=len(columns),
                )
            )
        cells = [self._cells[self.sheet.key, index, column.key] for column in columns]

        def change(tables: Tables) -> None:
            rows = tables[self.sheet.key]
            rows += [{} for _ in range(index + len(block) - len(rows))]
            for number, row in enumerate(block, index):
                for cell, typed in zip(cells, row, strict=False):
                    self._put(tables, (self.sheet.key, number, cell.column.key), cell.parse(typed))

        return self._edit(change)

    def _toggle(self) -> Any:
        self._all, self._built = not self._all, False
        return self._changed()

    def _confirmed(self) -> Any:
        self._draft.rewrite(lambda text: changes.confirmed(text, self.sheet.key))
        return self._changed()

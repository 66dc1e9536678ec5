"""What has been typed into a case and not yet saved. Every tab on a case shares it, and it outlives the server."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from calib.app.folder.site_folder import OWN, Site, text_in
from calib.case import Case
from calib.case.editing import rows
from calib.case.editing.merging import carried_over
from calib.case.editing.text import Change, Tables, edited, is_rows, put
from calib.case.file import MAX_FILE_BYTES, build_case
from calib.case.placeholders import with_placeholders
from calib.case.syntax import parse
from calib.errors import CalibError, CaseError, located, location_of
from calib.phrases import phrase

_PLAN = "plan"
_MOST_UNDONE = 200


def _drop_empty_rows(tables: Tables) -> None:
    for key in [key for key, value in tables.items() if is_rows(value)]:
        put(tables, (key,), [row for row in tables[key] if rows.untagged(row)] or None)


class Draft:
    """`base` is the file as it was when the typing began. `purpose` keeps a what-if apart from the section's edits.

    A what-if is the list of its changes from `base`, and is carried over to whatever is saved meanwhile.
    """

    def __init__(self, site: Site, file: Path, purpose: str) -> None:
        self.site, self.file, self._follows = site, file, purpose == _PLAN
        self.past, self.future, self._typing = list[str](), list[str](), object()
        self._store = site.path(OWN, "drafts", f"{site.name_of(file)}.{purpose}.json")
        self.base = self.text = self.on_disk = text_in(file)
        with suppress(OSError, ValueError, LookupError, TypeError):
            stored = json.loads(self._store.read_bytes())
            self.base, self.text = str(stored["base"]), str(stored["text"])
        self.look()

    @property
    def unsaved(self) -> bool:
        return self.text != self.base

    @property
    def in_conflict(self) -> bool:
        return self.on_disk != self.base

    def tables(self) -> Tables:
        return parse(self.text, "")

    def case(self) -> Case:
        """A row that is still empty is no error, and no part of the case."""
        typed = self.tables()
        tables = rows.untagged(typed)
        filled = {key: [n for n, row in enumerate(tables[key]) if row] for key in tables if is_rows(tables[key])}
        _drop_empty_rows(tables)
        try:
            return with_placeholders(build_case(tables, self.file, ""), self.text, typed)
        except CaseError as error:
            match location_of(error):
                case (str(table), int(index), *rest) if index < len(filled.get(table, ())):
                    located(error, (table, filled[table][index], *rest))
            raise

    def look(self, wait: bool = True) -> None:
        """Follow the file on disk, unless that would lose an edit."""
        if not self.site.changing.acquire(blocking=wait):
            return
        try:
            self.on_disk = text_in(self.site.path(self.file))
            if self.in_conflict and self.text in (self.base, self.on_disk):
                self._move_to(self.on_disk, self.on_disk)
            elif self.in_conflict and self._follows:
                self.keep_mine()
        finally:
            self.site.changing.release()

    def rewrite(self, rewriting: Callable[[str], str], cell: object = None) -> None:
        """What is typed into one `cell` at a stretch is undone at once."""
        with self.site.changing:
            text = rewriting(self.text)
            if len(text.encode()) > MAX_FILE_BYTES:
                raise CalibError(phrase("A case may hold up to 1 MB. Put readings in their own file."))
            if text != self.text:
                self.past = [*self.past[-_MOST_UNDONE:], *[self.text] * (cell is None or cell != self._typing)]
                self.future, self._typing = [], cell
            self._hold(self.base, text)

    def change(self, change: Change, cell: object = None) -> None:
        self.rewrite(lambda text: edited(text, change), cell)

    def undo(self, again: bool = False) -> None:
        """With `again`, what was undone is done again."""
        with self.site.changing:
            source, target = (self.future, self.past) if again else (self.past, self.future)
            if source:
                target.append(self.text)
                self._typing = None
                self._hold(self.base, source.pop())

    def save(self) -> None:
        with self.site.changing:
            self.look()
            if not self.unsaved:
                return
            if self.in_conflict:
                raise CalibError(phrase("The file has changed on disk since you began. Choose which version to keep."))
            self.case()
            text = edited(self.text, _drop_empty_rows)
            self.site.write(self.file, text.encode())
            self.on_disk, self._typing = text, None
            self._hold(text, text)

    def keep_mine(self) -> None:
        """Over the version on disk that the user was told of, though not a later one. What only that changed stays."""
        with self.site.changing:
            text = self.text
            with suppress(CalibError):  # One of the three is no TOML.
                text = carried_over(self.base, self.text, self.on_disk)
            self._move_to(self.on_disk, text)

    def discard(self) -> None:
        """Even this can be undone, from the earlier versions."""
        with self.site.changing:
            self.look()
            if self.unsaved:
                self.site.keep(self.file, self.text.encode())
            if self.in_conflict:
                self._move_to(self.on_disk, self.on_disk)
            self.rewrite(lambda _: self.on_disk)

    def restore(self, version: Path) -> None:
        with self.site.changing:
            text = text_in(version)
            self.discard()
            self.rewrite(lambda _: text)

    def rebase(self, was: str, now: str, change: Change) -> None:
        """The app itself made `change` to the file, so it is no conflict."""
        if self.base == was:
            with suppress(CalibError):
                self._move_to(now, edited(self.text, change) if self.unsaved else now)
        self.look()

    def _move_to(self, base: str, text: str) -> None:
        """Undoing would otherwise take back what was changed elsewhere."""
        self.past, self.future, self._typing = [], [], None
        self._hold(base, text)

    def _hold(self, base: str, text: str) -> None:
        if base == text:
            self.site.path(self._store).unlink(missing_ok=True)
        else:
            self.site.write_own(self._store, json.dumps({"base": base, "text": text}).encode())
        self.base, self.text = base, text


class Drafts:
    def __init__(self, site: Site) -> None:
        self._site, self._open = site, dict[tuple[Path, str], Draft]()

    def of_section(self, file: Path) -> Draft:
        return self._of(file, "section")

    def of_plan(self, file: Path) -> Draft:
        return self._of(file, _PLAN)

    def amend(self, file: Path, change: Change) -> None:
        """Save one change at once, and leave what is being typed elsewhere unsaved."""
        with self._site.changing:
            drafts, was = [self.of_section(file), self.of_plan(file)], text_in(file)
            if (now := edited(was, change)) != was:
                self._site.write(file, now.encode())
                for draft in drafts:
                    draft.rebase(was, now, change)

    def remove(self, file: Path) -> None:
        """The case and its unsaved edits become earlier versions."""
        with self._site.changing:
            with suppress(CalibError):  # A file that is no text has no drafts.
                self.of_section(file).discard()
                self.of_plan(file).discard()
            self._site.remove(file)
            self._open = {key: draft for key, draft in self._open.items() if key[0] != file}

    def _of(self, file: Path, purpose: str) -> Draft:
        with self._site.changing:
            if (file, purpose) not in self._open:
                self._open[file, purpose] = Draft(self._site, file, purpose)
            self._open[file, purpose].look()
            return self._open[file, purpose]

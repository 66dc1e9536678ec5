"""What has been typed into a case and not yet saved. Every tab on a case shares it, and it outlives the server."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from calib.app.folder.editing import Change, edited
from calib.app.folder.site import OWN, Site
from calib.case import Case
from calib.case.file import MAX_FILE_BYTES, case_from_text, read_case_file
from calib.decoding import decode
from calib.errors import CalibError, message_of
from calib.phrases import at, phrase


def text_in(file: Path) -> str:
    try:
        return decode(read_case_file(file))[0]
    except ValueError as error:
        raise CalibError(
            at(file.name, phrase("{reason}. Save the case as text in UTF-8.", reason=message_of(error)))
        ) from None


class Draft:
    """`base` is the file as it was when the typing began. `purpose` keeps a what-if apart from the section's edits."""

    def __init__(self, site: Site, file: Path, purpose: str) -> None:
        self.site, self.file = site, file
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

    def case(self) -> Case:
        return case_from_text(self.text, self.file, "")

    def look(self, wait: bool = True) -> None:
        """Follow the file on disk, unless that would lose an edit."""
        if not self.site.changing.acquire(blocking=wait):
            return
        try:
            self.on_disk = text_in(self.site.path(self.file))
            if self.in_conflict and self.text in (self.base, self.on_disk):
                self._hold(self.on_disk, self.on_disk)
        finally:
            self.site.changing.release()

    def rewrite(self, rewriting: Callable[[str], str]) -> None:
        with self.site.changing:
            text = rewriting(self.text)
            if len(text.encode()) > MAX_FILE_BYTES:
                raise CalibError(phrase("A case may hold up to 1 MB. Put readings in their own file."))
            self._hold(self.base, text)

    def change(self, change: Change) -> None:
        self.rewrite(lambda text: edited(text, change))

    def save(self) -> None:
        with self.site.changing:
            self.look()
            if not self.unsaved:
                return
            if self.in_conflict:
                raise CalibError(phrase("The file has changed on disk since you began. Choose which version to keep."))
            self.case()
            self.site.write(self.file, self.text.encode())
            self.on_disk = self.text
            self._hold(self.text, self.text)

    def keep_mine(self) -> None:
        """Saving may now replace the version on disk that the user was told of, though not a later one."""
        with self.site.changing:
            self._hold(self.on_disk, self.text)

    def discard(self) -> None:
        """Even this can be undone, from the earlier versions."""
        with self.site.changing:
            self.look()
            if self.unsaved:
                self.site.keep(self.file, self.text.encode())
            self._hold(self.on_disk, self.on_disk)

    def restore(self, version: Path) -> None:
        with self.site.changing:
            text = text_in(version)
            self.discard()
            self._hold(self.base, text)

    def rebase(self, was: str, now: str, change: Change) -> None:
        """The app itself made `change` to the file, so it is no conflict."""
        if self.base == was:
            with suppress(CalibError):
                self._hold(now, edited(self.text, change) if self.unsaved else now)
        self.look()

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
        return self._of(file, "plan")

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

    def _of(self, file: Path, purpose: str) -> Draft:
        with self._site.changing:
            if (file, purpose) not in self._open:
                self._open[file, purpose] = Draft(self._site, file, purpose)
            self._open[file, purpose].look()
            return self._open[file, purpose]

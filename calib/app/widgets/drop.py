"""Where files are dropped. All the files of one drop arrive in one request, or none does."""

import json
import secrets
from collections.abc import Awaitable, Callable
from typing import Any

from fastapi import Request
from nicegui import app, events

from calib.app.folder.intake import Taken, Upload, take, too_large
from calib.app.widgets.page import Page
from calib.errors import CalibError
from calib.phrases import phrase, sentences
from calib.readings.files.limits import MAX_FILE_MB, MAX_FILES

_MOST_WAITING, _MOST_TOLD = 4, 12
# By ticket, until the page that sent them asks for them.
_arrived: dict[str, list[Upload]] = {}
# Not a message: see static/app.js.
_SEND = f"e => calib.send(e, {MAX_FILE_MB * 1_000_000}, {MAX_FILES}, emit)"


def register() -> None:
    @app.post("/drop")
    async def receive(request: Request) -> str:
        """A line that lists the files' names and sizes, and then their bytes."""
        head, _, body = (await request.body()).partition(b"\n")
        files, start = [], 0
        for name, size in json.loads(head):
            files.append(Upload(str(name), body[start : (start := start + int(size))]))
        _arrived[ticket := secrets.token_hex(8)] = files
        for forgotten in list(_arrived)[:-_MOST_WAITING]:
            del _arrived[forgotten]
        return ticket


def uploader(page: Page, text: str, then: Callable[[list[Upload]], Awaitable[Any]], many: bool = False) -> None:
    async def sent(event: events.GenericEventArguments) -> None:
        news = event.args
        if "ticket" in news and (files := _arrived.pop(news["ticket"], None)):
            waiting.set_visibility(True)
            try:
                await then(files)
            finally:
                waiting.set_visibility(False)
            return
        why: str = phrase("The files did not arrive. Drop them again.")
        if "large" in news:
            why = too_large()
        elif "many" in news:
            why = phrase("At most {limit:,} files can be dropped at once. Drop them in parts.", limit=MAX_FILES)
        elif "unread" in news:
            why = phrase(
                "{name} could not be read. If it is open in Excel, close it; if it is a folder, drop the files in it.",
                name=str(news["unread"]),
            )
        raise CalibError(sentences(phrase("Nothing was taken."), why))

    with page.tag("label", "zone").on("drop", page.attempt(sent), js_handler=_SEND):
        page.tag("span", text=text)
        page.tag("input", type="file", multiple=many).on("change", page.attempt(sent), js_handler=_SEND)
    waiting = page.label(phrase("Reading the files"), "waiting")
    waiting.set_visibility(False)


def drop_zone(page: Page, text: str, then: Callable[[Taken], Awaitable[Any]]) -> None:
    """For files of readings."""

    async def received(files: list[Upload]) -> None:
        taken = await page.meanwhile(take, page.site, files)
        for said, tone in ((taken.notes, "plain"), (taken.doubts, "warn")):
            more = [phrase("And {count} more.", count=len(said) - _MOST_TOLD)] * (len(said) > _MOST_TOLD)
            if said:
                page.tell(sentences(*said[:_MOST_TOLD], *more), "warn" if tone == "warn" else "plain")
        await then(taken)

    uploader(page, text, received, many=True)

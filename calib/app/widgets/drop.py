"""Where files of readings are dropped."""

from collections.abc import Callable
from html import escape
from typing import Any

from nicegui import events, ui

from calib.app.folder.intake import Taken, take, too_large
from calib.app.widgets.page import Page, said_by
from calib.errors import CalibError
from calib.phrases import phrase, sentences
from calib.readings.files.limits import MAX_FILE_MB

# Not a message: Quasar's uploader, as one target for the mouse and the keyboard.
_ZONE = """<div class="zone" role="button" tabindex="0" @keydown.enter.space.self.prevent="props.pickFiles">
{text}<q-uploader-add-trigger /></div>"""


def uploader(page: Page, text: str, **options: Any) -> ui.upload:
    """The browser's limit only spares the wait. The guard holds the same one."""
    upload = ui.upload(auto_upload=True, max_total_size=MAX_FILE_MB * 1_000_000, **options)
    upload.on_rejected(lambda: page.tell(too_large(), "bad"))
    failed = phrase("The file did not arrive. Close it in Excel, and drop it again.")
    upload.on("failed", lambda: (upload.reset(), page.tell(failed, "bad")), [])
    upload.add_slot("header", _ZONE.format(text=escape(page.say(text))))
    upload.add_slot("list", "<span></span>")
    return upload


def drop_zone(page: Page, text: str, then: Callable[[list[Taken]], Any]) -> None:
    """`then` gets the files that were kept, if there are any."""

    async def received(sent: events.MultiUploadEventArguments) -> None:
        kept = []
        upload.reset()
        reading.set_visibility(True)
        for file in sent.files:
            try:
                kept.append(await page.meanwhile(take, page.site, file.name, await file.read()))
            except (CalibError, OSError) as error:
                page.tell(phrase("{name} was not taken. {why}", name=file.name, why=said_by(error)), "bad")
        reading.set_visibility(False)
        if notes := [note for taken in kept for note in taken.notes]:
            page.tell(sentences(*notes))
        if doubts := dict.fromkeys(doubt for taken in kept for doubt in taken.doubts):
            page.tell(sentences(*doubts), "warn")
        if kept:
            await then(kept)

    upload = uploader(page, text, multiple=True, on_multi_upload=page.attempt(received))
    reading = page.label(phrase("Reading the files"), "waiting")
    reading.set_visibility(False)

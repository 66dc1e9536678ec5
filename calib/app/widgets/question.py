"""The reader's question about a file or a name, with the means to answer it."""

from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from typing import Any

from calib.app.entry import changes, columns
from calib.app.folder import sources
from calib.app.widgets.cell import Cell
from calib.app.widgets.page import Page
from calib.case.editing.text import Change
from calib.errors import Question
from calib.phrases import phrase


def answers(page: Page, question: Question, case: Path, then: Callable[[], Awaitable[None]]) -> None:
    """What is true of a file or a name is saved in every section that reads the same files as `case`."""

    async def save(change: Change, everywhere: bool = True) -> None:
        cases = await page.meanwhile(sources.sharing, page.site, case, question.file) if everywhere else [case]
        for each in cases:
            await page.meanwhile(page.drafts.amend, each, change)
        await then()

    async def set_key(key: str, value: Any) -> None:
        file = question.file if key in changes.OF_A_FILE else None
        await save(partial(changes.answer, key=key, value=value, file=file), everywhere=file is not None)

    if question.keys == ("tubes",):
        old, new = question.holes
        for text, hole in ((phrase("They are one tube"), old), (phrase("They are two tubes"), new)):
            page.button(text, partial(save, partial(changes.name_tube, name=new, hole=hole)))
    elif question.keys == ("prefer",):
        for file in question.holes:
            page.button(phrase("{file} is right", file=file), partial(save, partial(changes.prefer, file=file)))
    elif question.keys == ("hole",):
        for hole in question.holes:
            page.button(hole, partial(set_key, "hole", hole))
    for column in (column for column in (*columns.READING, columns.OTHER_HOLE) if column.key in question.keys):
        with page.tag("label", "field"):
            page.tag("span", text=columns.heading(column))
            Cell(page, column, None, columns.heading(column), partial(set_key, column.key))

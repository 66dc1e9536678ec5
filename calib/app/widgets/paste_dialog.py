"""What a paste will change, shown before it does."""

from collections.abc import Callable
from functools import partial
from typing import Any

from calib.app.entry.columns import text_of
from calib.app.entry.drafts import Draft
from calib.app.entry.pasting import Paste
from calib.app.widgets.page import Page
from calib.case.editing.text import assumed_cells
from calib.errors import CalibError
from calib.phrases import listed, phrase
from calib.report.content.blocks import Block, Table, Text
from calib.report.listing import Listing


def offer(page: Page, draft: Draft, paste: Paste, then: Callable[[], Any], alone: bool | None = None) -> None:
    """With `alone`, the rows that were not pasted are deleted. Left open, they are if they are all made up."""
    seen, tables = draft.text, draft.tables()
    if alone is None:
        alone = paste.leaves_only(assumed_cells(seen, tables), tables)

    def apply() -> Any:
        page.dismiss()
        if draft.text != seen:
            raise CalibError(phrase("The case was changed elsewhere just now. Check it, and try that again."))
        draft.change(partial(paste.apply, alone=alone))
        return then()

    account = paste.account(tables, alone)
    others = listed([text_of(row.get(paste.sheet.columns[0].key)) or "–" for row in paste.others(tables)])
    blocks: list[Block] = [Text(note, "warn") for note in paste.notes]
    if others and not alone:
        blocks.append(Text(phrase("These rows are not in what was pasted, and stay: {names}.", names=others), "warn"))
    header = phrase("Row"), phrase("Column"), phrase("Now"), phrase("After pasting")
    # A row is named once.
    rows = [("" if n and account[n - 1][0] == row[0] else row[0], *row[1:]) for n, row in enumerate(account)]
    blocks.append(Table(Listing("", header, rows, (0, 1, 2, 3))) if account else Text(phrase("Nothing would change.")))
    with page.ask(phrase("Paste into {title}", title=paste.sheet.title)):
        page.parts(blocks, "account")
        with page.tag("div", "bar"):
            page.button(phrase("Paste"), apply, "main", autofocus=True)
            if others:
                other = phrase("Keep the other rows") if alone else phrase("Delete the other rows too")
                page.button(other, partial(offer, page, draft, paste, then, not alone))
            page.button(phrase("Cancel"), page.dismiss)

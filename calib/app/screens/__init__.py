"""The five screens, each a module with a `show(page)`. Start at `home.py`, where the user does."""

from collections.abc import Awaitable, Callable
from pathlib import Path

from fastapi import Request
from nicegui import app, ui

from calib.app.screens import home, readings, results, section, what_if
from calib.app.widgets import drop
from calib.app.widgets.page import LANGUAGE_COOKIE, SCREENS, Page, Shared
from calib.phrases import LANGUAGES, phrase

_STATIC = Path(__file__).parents[1] / "static"
_SHOW = {"/": home, "/readings": readings, "/section": section, "/results": results, "/what-if": what_if}


def register(shared: Shared) -> None:
    app.add_static_files("/static", _STATIC, max_cache_age=0)
    # Not a message: the page's head.
    ui.add_head_html(
        '<link rel="stylesheet" href="/static/app.css"><script src="/static/app.js"></script>', shared=True
    )
    drop.register()
    for address, screen in _SHOW.items():
        _add(shared, address, screen.show)


def _add(shared: Shared, address: str, show: Callable[[Page], Awaitable[None]]) -> None:
    @ui.page(address, response_timeout=60)
    async def open_page(request: Request, case: str = "", hole: str = "") -> None:
        chosen = request.cookies.get(LANGUAGE_COOKIE, "")
        known = case in map(shared.site.name_of, shared.site.case_files())
        page = Page(shared, address, chosen if chosen in LANGUAGES else shared.language, case * known, hole or None)
        ui.page_title(f"{page.say(SCREENS[address])} · calib")
        with page.body:
            waiting = page.label(phrase("Reading the files"), "waiting")
        try:
            await page.client.connected(timeout=60)
        except TimeoutError:  # No browser asked for it.
            return
        stopped = phrase(
            "The app does not answer, so nothing more can be typed. If its window was closed, start it again: what you "
            "typed before is kept."
        )
        page.script("begin", page.language, page.say(stopped))
        if address == "/" or known:
            await page.attempt(show)(page)
        else:
            page.tell(
                phrase("There is no case {name} in the site's folder. Choose one from the site.", name=case), "bad"
            )
        if not waiting.is_deleted:
            waiting.delete()

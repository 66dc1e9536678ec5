"""One open page: its language, its section, the bar of screens, its messages and the run under way."""

import asyncio
import inspect
import json
from collections.abc import Awaitable, Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlencode

from nicegui import ui

from calib.app.entry.drafts import Drafts
from calib.app.folder.runner import Job, Runner
from calib.app.folder.site_folder import Site
from calib.app.wording import Voice
from calib.assessment.ranking import Tone
from calib.errors import CalibError, message_of, system_reason
from calib.jobs.run import section_name
from calib.phrases import at, phrase
from calib.report.content.blocks import Answer, Block
from calib.report.html.page import render

LANGUAGE_COOKIE = "calib-lang"
SCREENS = {
    "/": phrase("Site"),
    "/readings": phrase("Readings"),
    "/section": phrase("Section"),
    "/results": phrase("Results"),
    "/what-if": phrase("What if"),
}
_LOOK_S = 0.25
# Not a message: see static/app.js.
_VALUE = "e => calib.value(e, emit)"
# Not a message: the second click of a double one would fall on whatever has taken the button's place.
_CLICKED = "e => (e.detail < 2 || e.target.matches('.again')) && emit()"
# Not a message: Enter also picks an input method's candidate.
_ENTERED = "e => e.isComposing || emit()"
_T = TypeVar("_T")


@dataclass(frozen=True)
class Shared:
    """By every page. `language` is the command's."""

    site: Site
    drafts: Drafts
    runner: Runner
    language: str


def said_by(error: CalibError | OSError) -> str:
    if isinstance(error, CalibError):
        return message_of(error)
    return phrase("the system reports: {text}", text=at(str(error.filename or ""), system_reason(error)))


class Page:
    def __init__(self, shared: Shared, screen: str, language: str, case: str, hole: str | None) -> None:
        self.site, self.drafts, self.runner = shared.site, shared.drafts, shared.runner
        self.screen, self.language, self.case, self.hole = screen, language, case, hole
        self.client, self._after_run, self._runs_seen = ui.context.client, list[Callable[[], Any]](), self.runner.ended
        self._voice, self._dialog = Voice(language, self.site.root), ui.dialog()
        self._header()
        self._run_bar()
        self._messages = self.tag("div", "messages", role="status")
        self.body = self.tag("div", "screen", screen.strip("/") or "site")

    @property
    def file(self) -> Path:
        return self.site.case_file(self.case)

    def say(self, text: str) -> str:
        return self._voice.say(text)

    def tag(self, name: str, *classes: str, text: str | None = None, **attributes: Any) -> ui.element:
        """`text` and the attributes go to the browser as data, so a user's name is never read as markup."""
        element = ui.element(name) if text is None else _Text(name, self.say(text))
        for key, value in attributes.items():
            element.props[key.replace("_", "-")] = self.say(value) if isinstance(value, str) else value
        return element.classes(" ".join(classes))

    def label(self, text: str = "", *classes: str) -> ui.label:
        return ui.label(self.say(text)).classes(" ".join(classes))

    def button(self, text: str, action: Callable[[], Any], *classes: str, **attributes: Any) -> ui.element:
        button = self.tag("button", *classes, text=text, type="button", **attributes)
        return button.on("click", self.attempt(action), js_handler=_CLICKED)

    def choice(self, label: str, options: Mapping[str, str], chosen: str, action: Callable[[str], Any]) -> ui.element:
        with self.tag("label", "field"):
            self.tag("span", text=label)
            with self.tag("select", aria_label=label) as select:
                for value, text in options.items():
                    self.tag("option", text=text, value=value, selected=value == chosen)
        return self.on_value(select, "change", action)

    def on_value(self, element: ui.element, event: str, action: Callable[[str], Any]) -> ui.element:
        # Clearing the messages would move the page under a click that has just left this cell.
        handler = self.attempt(action, hush=False)
        return element.on(event, lambda sent: handler(str(sent.args)), js_handler=_VALUE)

    def parts(self, parts: Iterable[Block | Answer], *classes: str) -> ui.html:
        """As the report sets them, which escapes every text."""
        markup = render("parts.html", self.language, parts=self._voice.all_of(list(parts)))
        return ui.html(markup, sanitize=False).classes(" ".join(("parts", *classes)))

    def ask(self, title: str) -> ui.element:
        """Open the dialog, and give the box to fill."""
        self._dialog.clear()
        self._dialog.open()
        with self._dialog, self.tag("div", "dialog") as box:
            self.tag("h2", text=title)
        return box

    def dismiss(self) -> None:
        self._dialog.close()

    def confirm(self, title: str, consequence: str, action: Callable[[], Any]) -> None:
        """For what cannot be undone at a click. `title` is on the button too."""

        def confirmed() -> Any:
            self.dismiss()
            return action()

        with self.ask(title):
            self.label(consequence)
            with self.tag("div", "bar"):
                self.button(title, confirmed, "main")
                self.button(phrase("Cancel"), self.dismiss, autofocus=True)

    def text_field(
        self, label: str, given: str, typed: Callable[[str], Any], entered: Callable[[], Any], blank: str = ""
    ) -> None:
        with self.tag("label", "field"):
            self.tag("span", text=label)
            field = self.tag("input", "text", autofocus=True, placeholder=blank, defaultValue=given)
        for event in ("input", "compositionend"):
            self.on_value(field, event, typed)
        field.on("keydown.enter", self.attempt(entered), js_handler=_ENTERED)

    def address(self, screen: str, case: Path | None = None, hole: str | None = None) -> str:
        name, hole = (self.case, hole or self.hole) if case is None else (self.site.name_of(case), hole)
        query = urlencode({key: value for key, value in (("case", name), ("hole", hole)) if value})
        return f"{screen}?{query}" if query else screen

    def go(self, screen: str, case: Path | None = None, hole: str | None = None) -> None:
        self.client.open(self.address(screen, case, hole))

    def script(self, function: str, *arguments: Any) -> None:
        """Call one of `static/app.js`."""
        self.client.run_javascript(f"calib.{function}(...{json.dumps(arguments)})")

    def tell(self, text: str, tone: Tone = "plain") -> ui.element:
        """It stays until it is closed, or until the next button is pressed."""
        with self._messages, self.tag("div", "message", tone) as message:
            self.label(text)
            close = self.tag("button", "icon", text="×", type="button", aria_label=phrase("Close"))
            close.on("click", message.delete, [])
        return message

    def hush(self) -> None:
        if self._messages.default_slot.children:
            self._messages.clear()

    def attempt(self, action: Callable[..., Any], hush: bool = True) -> Callable[..., Awaitable[None]]:
        """As a handler, whose bad input becomes a message."""

        async def handler(*arguments: Any) -> None:
            if hush:
                self.hush()
            try:
                # The element that was clicked may be gone before the action is over.
                with self.body:
                    if inspect.iscoroutine(result := action(*arguments)):
                        await result
            except (CalibError, OSError) as error:
                self.tell(said_by(error), "bad")
            except Exception as error:
                self.tell(
                    phrase("calib itself failed: {why}. Its window has the details.", why=type(error).__name__), "bad"
                )
                raise

        # NiceGUI hands its event only to a function that cannot do without.
        needs_one = any(each.default is each.empty for each in inspect.signature(action).parameters.values())
        return (lambda argument: handler(argument)) if needs_one else handler

    async def meanwhile(self, work: Callable[..., _T], *arguments: Any) -> _T:
        """In a thread, so that every page stays alive. If this one is closed meanwhile, its handler ends here."""
        result = await asyncio.to_thread(work, *arguments)
        if self.body.is_deleted:
            raise asyncio.CancelledError
        return result

    def run(self, section: str | None = None) -> None:
        self.runner.start(Job(section, self.language))
        self._show_run()

    def on_change(self, action: Callable[[], Any]) -> None:
        """After a run, a save in any tab, or the user's return from a window in which a file may have been changed."""
        handler, seen = self.attempt(action, hush=False), [self.site.stamp()]

        async def look() -> None:
            if seen != (now := [self.site.stamp()]):
                seen[:] = now
                await handler()

        self._after_run.append(action)
        ui.on("returned", handler, [])
        ui.timer(4 * _LOOK_S, look)

    def _header(self) -> None:
        with self.tag("header"), self.tag("nav"):
            self.tag("b", text="calib")
            for screen, title in SCREENS.items():
                if screen == "/" or self.case:
                    self.tag("a", "here" * (screen == self.screen), text=title, href=self.address(screen))
                else:
                    self.tag("span", "off", text=title, title=phrase("Choose a section first."))
            name = section_name(self.site.root / self.case) if self.case else self.site.root.name
            self.tag("span", "where", text=" · ".join(filter(None, (name, self.hole))))
            other, text = ("en", "English") if self.language == "zh" else ("zh", "中文")
            self.button(text, lambda: self.script("speak", LANGUAGE_COOKIE, other), lang=other)

    def _run_bar(self) -> None:
        with self.tag("div", "running") as self._bar:
            self._progress = self.tag("progress", max=1, aria_label=phrase("Progress of the run"))
            self._step = self.label()
            self.button(phrase("Cancel"), self.runner.cancel)
        self._show_run()
        ui.timer(_LOOK_S, self._follow_run)

    def _show_run(self) -> None:
        job = self.runner.job
        self._bar.set_visibility(job is not None)
        if job is not None:
            self._step.text = self.say(at(job.section or phrase("The whole site"), self.runner.text))
            if self._progress.props.get("value") != (fraction := round(self.runner.fraction, 2)):
                self._progress.props["value"] = fraction

    async def _follow_run(self) -> None:
        self._show_run()
        if self._runs_seen != self.runner.ended:
            self._runs_seen = self.runner.ended
            for line in self.runner.outcome if self.screen == "/" or not self.runner.went_well else ():
                self.tell(line, "plain" if self.runner.went_well else "warn")
            for action in self._after_run:
                await self.attempt(action, hush=False)()


class _Text(ui.label):
    def __init__(self, name: str, text: str) -> None:
        super().__init__(text)
        self.tag = name


def switch(element: ui.element, on: bool) -> None:
    if element.props.get("disabled", False) == on:
        element.props["disabled"] = not on


class Latest:
    """Work that is done again after each change. Changes that come while it is under way are done as one."""

    def __init__(self, work: Callable[[], Awaitable[None]], pause_s: float = 0.0) -> None:
        self._work, self._pause_s, self._busy, self.outdated = work, pause_s, False, False

    async def __call__(self) -> None:
        self.outdated = True
        if self._busy:
            return
        self._busy = True
        try:
            while self.outdated:
                self.outdated = False
                await asyncio.sleep(self._pause_s)
                if not self.outdated:
                    await self._work()
        finally:
            self._busy = False

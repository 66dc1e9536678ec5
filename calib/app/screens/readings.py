"""A section's readings: its files, its hole, its surveys, and the reader's questions. A choice is saved at once."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import events, ui

from calib.app.entry import changes, columns
from calib.app.folder import sources
from calib.app.folder.intake import Taken
from calib.app.folder.site_folder import READINGS
from calib.app.folder.surveys import Found, surveys_of
from calib.app.widgets.cell import Cell
from calib.app.widgets.charts import Chart, dots, line, marks, points, rule
from calib.app.widgets.drop import drop_zone
from calib.app.widgets.page import Latest, Page
from calib.app.widgets.question import answers
from calib.case.editing.text import Change, put
from calib.case.measurements import INSTRUMENT_KEYS
from calib.jobs.run import section_name
from calib.phrases import listed, phrase
from calib.readings.surveys.copies import Correction
from calib.readings.surveys.flags import SUPERSEDED, UNSETTLED, flag_label
from calib.readings.surveys.history import Hole, Survey
from calib.report.content.blocks import Bullets
from calib.report.figures.style import FORECAST, LIMIT, MEASURED, MODEL
from calib.report.wording import tenths

_MOST_FILES = 200
_MOST_PROFILES, _EARLIER = 12, "#9db7d5"
# Not a message: the first cell of a survey's row, which the keyboard can click.
_DATE = """<q-td :props="props"><button type="button" class="link">{{ props.value }}</button></q-td>"""
# Not a message: the last cell of a survey's row.
_BUTTONS = """<q-td :props="props"><button type="button" class="small" v-for="action in props.row.actions"
:data-survey="props.row.number" :data-verdict="action.verdict">{{ action.text }}</button></q-td>"""
# Not a message: what a click on one of them tells.
_CLICKED = "e => e.target.dataset.survey && emit(Number(e.target.dataset.survey), e.target.dataset.verdict)"


async def show(page: Page) -> None:
    await _Screen(page).update()


class _Screen:
    def __init__(self, page: Page) -> None:
        self.page, self.update, self._only_flagged, self._settings_open = page, Latest(self._read), True, False
        self._chosen: str | None = None
        self._looked_at = page.hole
        with page.tag("div", "bar"):
            drop_zone(page, phrase("Drop this section's readings here, or click to choose them"), self._dropped)
            self._choice = page.tag("div", "buttons")
            page.tag("a", "button", "main", text=phrase("Next: the section"), href=page.address("/section"))
        self._content = page.tag("div")

    async def _read(self) -> None:
        page = self.page
        self._content.classes("outdated")
        self._found = found = await page.meanwhile(surveys_of, page.file, self._looked_at)
        shared = await page.meanwhile(sources.shared_holes, page.site) if not found.files else {}
        self._choice.clear()
        with self._choice:
            self._hole_choice(found, list(shared))
        self._content.classes(remove="outdated").clear()
        with self._content:
            if self._is_anothers(found):
                text = phrase("You are looking at another tube. This section's is {hole}.", hole=found.own_hole)
                page.label(text, "message", "warn")
            elif found.needs_dates:
                dates = phrase("Next, enter the section. Give each stage its last day, so that it finds its survey.")
                page.label(dates, "message", "plain")
            elif found.problem:
                self._problem(found)
            elif not found.files:
                page.label(phrase("This section has no readings yet. It can be run without them."), "message", "plain")
            with page.tag("div", "columns"):
                with page.tag("div"):
                    if found.hole is not None:
                        self._corrections(() if self._is_anothers(found) else found.hole.corrections, found.hole)
                        self._surveys(found.hole)
                    self._details(found)
                if found.hole is not None:
                    self._charts(found, found.hole)

    def _is_anothers(self, found: Found) -> bool:
        return (
            found.hole is not None
            and found.own_hole is not None
            and self._looked_at in found.holes
            and self._looked_at != found.own_hole
        )

    def _hole_choice(self, found: Found, shared: list[str]) -> None:
        """Choosing a hole only shows it. A button makes it the section's."""
        page, own = self.page, found.own_hole

        async def look(hole: str) -> None:
            self._looked_at = hole
            await self.update()

        if not (holes := found.holes or shared):
            return
        shown = self._looked_at if self._looked_at in holes else own or holes[0]
        page.choice(phrase("Hole"), {hole: hole for hole in [*holes, shown]}, shown or "", look)
        if shown != own:
            text = phrase("Make {hole} this section's tube", hole=shown)
            page.button(text, partial(self._choose, text, bool(shared), shown))
        elif len(found.holes) > 1:
            text = phrase("Make each hole a section")
            page.button(text, partial(self._choose, text, False, None))

    def _problem(self, found: Found) -> None:
        with self.page.tag("div", "message", "warn" if found.question else "bad", "wrap", role="alert"):
            self.page.label(found.problem)
            if found.question:
                answers(self.page, found.question, self.page.file, self.update)
            if found.new_zero and not found.is_of_many:
                declare = partial(self._amend, partial(changes.declare_zero, date=found.new_zero))
                self.page.button(phrase("The tube was zeroed anew on {date}", date=str(found.new_zero)), declare)

    def _settings(self, shown: Sequence[columns.Column], found: Found) -> None:
        for column in shown:
            with self.page.tag("label", "field"):
                self.page.tag("span", text=columns.heading(column))
                Cell(
                    self.page,
                    column,
                    found.keys.get(column.key),
                    columns.heading(column),
                    partial(self._set, column.key),
                )

    def _details(self, found: Found) -> None:
        page = self.page
        notes = list(dict.fromkeys(found.notes))
        gauges = columns.GAUGES if found.keys.keys() & set(INSTRUMENT_KEYS) else ()
        page.parts([Bullets(phrase("Notes on the files"), notes)])
        with page.tag("details", open=self._settings_open or found.hole is None) as details:
            page.tag("summary", text=phrase("Files, and how they are read"))
            with page.tag("div", "fields"):
                self._settings(
                    [columns.baseline(found.case.stage_names if found.case else []), *columns.READING, *gauges], found
                )
            self._declared_zeros(found)
            for name in sources.names_in(found.keys):
                with page.tag("div", "file"):
                    page.label(phrase("This section reads {name}", name=name))
                    page.button(phrase("Stop reading it"), partial(self._detach, name), "small")
            for file in found.files[::-1][:_MOST_FILES]:
                with page.tag("div", "file"):
                    page.label(page.site.name_of(file))
                    if file.parent == page.site.root / READINGS:
                        page.button(phrase("Take out of the site"), partial(self._remove, file), "small")
            for file, copy in page.site.taken_out().items():
                with page.tag("div", "file"):
                    page.label(phrase("{name} is no longer in the site", name=file.name), "hint")
                    page.button(phrase("Put it back"), partial(self._put_back, file, copy), "small")
        details.on(
            "toggle", lambda sent: setattr(self, "_settings_open", sent.args), js_handler="e => emit(e.target.open)"
        )

    def _declared_zeros(self, found: Found) -> None:
        zeros = found.keys.get("zeros")
        declared = (
            [str(z.get("date") or z.get("stage")) for z in zeros if isinstance(z, dict)]
            if isinstance(zeros, list)
            else []
        )
        for number, name in enumerate(declared):
            with self.page.tag("div", "file"):
                self.page.label(phrase("New zero survey: {when}", when=name))
                drop = partial(self._amend, partial(changes.drop_zero, number=number))
                self.page.button(phrase("Undo"), drop, "small")

    def _corrections(self, corrections: Sequence[Correction], hole: Hole) -> None:
        for correction in (each for each in corrections if each.all_rejected or not each.settled):
            with self.page.tag("div", "message", "warn", "wrap", role="alert"):
                self.page.label(correction.message)
                for survey in (survey for survey in hole.surveys if survey.mark in correction.marks):
                    text = phrase("Use {peak} mm, from {place}", peak=tenths(survey.peak_mm), place=survey.source)
                    choice = partial(changes.choose_version, right=survey.mark, marks=correction.marks)
                    self.page.button(text, partial(self._amend, choice))

    def _surveys(self, hole: Hole) -> None:
        page, keys = self.page, self._found.keys
        given = [keys.get(key, []) for key in ("accept", "reject")]
        overruled = {str(name) for names in given for name in (names if isinstance(names, list) else [names])}
        rows = [self._row(number, survey, overruled) for number, survey in enumerate(hole.surveys)][::-1]
        flagged = [row for row in rows if _is_doubtful(hole.surveys[row["number"]]) or row["overruled"]]
        titles = {
            "when": phrase("Survey"),
            "peak": phrase("Peak (mm)"),
            "flags": phrase("Flags"),
            "state": phrase("Counts?"),
            "actions": "",
        }

        def narrow(only: bool) -> None:
            self._only_flagged, table.rows = only, flagged if only else rows

        async def overrule(sent: events.GenericEventArguments) -> None:
            survey, verdict = hole.surveys[sent.args[0]], sent.args[1]
            self._chosen = survey.label
            await self._amend(partial(changes.overrule, names=[survey.mark, survey.label], verdict=verdict or None))

        with page.tag("div", "bar"):
            aside = sum(not survey.sound for survey in hole.surveys)
            count = phrase("{hole}: {count} surveys, {aside} set aside", hole=hole.name, count=len(rows), aside=aside)
            page.tag("h2", text=count)
            only = self._only_flagged and bool(flagged)
            ui.checkbox(
                page.say(phrase("Only the doubtful ones")), value=only, on_change=lambda e: narrow(bool(e.value))
            )
        heads = [{"name": key, "field": key, "label": page.say(text), "align": "left"} for key, text in titles.items()]
        with page.tag("div").on("click", page.attempt(overrule), js_handler=_CLICKED):
            table = ui.table(rows=flagged if only else rows, columns=heads, row_key="number").classes("surveys")
        table.props.update(
            dict.fromkeys(("dense", "flat", "bordered", "virtual-scroll", "hide-bottom", "wrap-cells"), True)
        )
        table.add_slot("body-cell-when", _DATE)
        table.add_slot("body-cell-actions", _BUTTONS)
        table.on("rowClick", lambda sent: self._profiles(hole, sent.args[1]["when"]), [[], ["when"], None])
        page.label(phrase("Click a survey to see its profile. A jump may be the wall, and not the survey."), "hint")

    def _row(self, number: int, survey: Survey, overruled: set[str]) -> dict[str, Any]:
        say = self.page.say
        actions = {"reject": phrase("Reject")} if survey.sound else {"accept": phrase("Accept")}
        if is_overruled := not overruled.isdisjoint((survey.mark, survey.label)):
            actions = {"": phrase("Undo")}
        elif {UNSETTLED, SUPERSEDED} & set(survey.flags) and not survey.sound:
            actions = {}
        if self._is_anothers(self._found):
            actions = {}
        return {
            "number": number,
            "when": survey.label,
            "overruled": is_overruled,
            "peak": tenths(survey.peak_mm),
            "flags": say(listed(map(flag_label, survey.flags))),
            "state": say(phrase("yes") if survey.sound else phrase("no")),
            "actions": [{"verdict": verdict, "text": say(text)} for verdict, text in actions.items()],
        }

    def _charts(self, found: Found, hole: Hole) -> None:
        with self.page.tag("div", "pair"):
            self._profile_chart = Chart(self.page, phrase("Profiles of the surveys"))
            peaks = Chart(self.page, phrase("Peak deflection (mm)"))
        self._profiles(hole, self._chosen)
        read = [s for s in hole.surveys if s.peak_mm is not None and (s.sound or _is_doubtful(s))]
        dated = all(survey.date for survey in read)
        sound, aside = ([s for s in read if s.sound == kind] for kind in (True, False))
        series = [
            line(phrase("survey"), _peaks(sound), MODEL, 1.2, symbol="circle", symbolSize=3),
            dots(phrase("set aside"), _peaks(aside), LIMIT, 7, symbol="diamond"),
        ]
        if dated and found.case:
            series.append(marks([rule("xAxis", str(s.date), s.name) for s in found.case.stages if s.date]))
        peaks.against_time(series, dated)

    def _profiles(self, hole: Hole, chosen: str | None) -> None:
        """The chosen survey stands between the sound ones before and after it."""
        self._chosen, sound = chosen, [survey for survey in hole.surveys if survey.sound]
        picked = [number for number, survey in enumerate(hole.surveys) if survey.label == chosen]
        spread = sound[:: -max(len(sound) // _MOST_PROFILES, 1)][1:]
        series = [_profile(survey, _EARLIER, 1, unlisted=True, tooltip={"show": False}) for survey in spread]
        if picked:
            before = [survey for survey in hole.surveys[: picked[0]] if survey.sound][-1:]
            after = [survey for survey in hole.surveys[picked[-1] + 1 :] if survey.sound][:1]
            series += [
                _profile(survey, colour, 1.6)
                for near, colour in ((before, MODEL), (after, MEASURED))
                for survey in near
            ]
            series += [_profile(hole.surveys[number], FORECAST, 2.5) for number in picked]
        else:
            series += [_profile(survey, MEASURED, 2.5) for survey in sound[-1:]]
        self._profile_chart.against_depth(series, phrase("Deflection (mm)"))

    async def _amend(self, change: Change) -> None:
        await self.page.meanwhile(self.page.drafts.amend, self.page.file, change)
        self.page.hush()
        await self.update()

    async def _set(self, key: str, value: Any) -> None:
        await self._amend(lambda tables: put(tables, ("readings", key), value))

    async def _choose(self, title: str, of_the_site: bool, hole: str | None) -> None:
        def change(tables: dict[str, Any]) -> None:
            if of_the_site:
                put(tables, ("readings", "file"), sources.shared_name(self.page.site, self.page.file))
            changes.choose_hole(tables, hole)

        if self._found.own_hole is None:
            await self._amend(change)
            return
        lost = phrase(
            "Its new zeros, surveyed tops, reported readings and gauges belong to {hole}, and will be forgotten. Its "
            "results will be out of date.",
            hole=self._found.own_hole,
        )
        self.page.confirm(title, lost, partial(self._amend, change))

    async def _dropped(self, taken: Taken) -> None:
        page = self.page
        read = await page.meanwhile(sources.all_files_of, page.file)
        if new := [file for file in taken.files if file not in read]:
            await page.meanwhile(page.drafts.amend, page.file, partial(sources.attach, page.site, page.file, new))
        await self.update()

    def _detach(self, name: str) -> None:
        lost = phrase("This section will no longer read {name}. The files stay where they are.", name=name)
        self.page.confirm(phrase("Stop reading it"), lost, partial(self._amend, partial(sources.detach, name)))

    async def _remove(self, file: Path) -> None:
        page = self.page

        async def remove() -> None:
            await page.meanwhile(page.site.remove, file)
            await self.update()

        names = listed(map(section_name, await page.meanwhile(sources.readers_of, page.site, [file])))
        lost = phrase(
            "These sections will lose the surveys in {file}: {names}. You can put it back.", file=file.name, names=names
        )
        page.confirm(phrase("Take out of the site"), lost, remove)

    async def _put_back(self, file: Path, copy: Path) -> None:
        await self.page.meanwhile(self.page.site.write_own, file, copy.read_bytes())
        await self.update()


def _is_doubtful(survey: Survey) -> bool:
    """Days without a survey are often filled in by the hundred, and leave nothing to decide."""
    return bool(set(survey.flags) - {"blank", "copied"})


def _profile(survey: Survey, colour: str, width: float, **more: Any) -> dict[str, Any]:
    return line(survey.label, points(survey.deflection_mm, survey.depth_m), colour, width, **more)


def _peaks(surveys: list[Survey]) -> list[list[Any]]:
    return points((survey.label for survey in surveys), (survey.peak_mm for survey in surveys))

"""Dropped files, and the bounds of the folder."""

import os
from functools import partial

import pytest

import calib
from calib.app.entry import changes
from calib.app.entry.drafts import Drafts
from calib.app.folder import intake, sources
from calib.app.folder.overview import Failure, digests_of, overview
from calib.app.folder.surveys import surveys_of
from calib.errors import CalibError
from calib.readings.files import limits
from calib.readings.files.sources import confined_to
from tests.app.samples import SURVEYS, history, long_table, workbook, write_case
from tests.jobs.sections import contents
from tests.windows import hold_open

DAYS = list(SURVEYS)
with_links = pytest.mark.skipif(os.name == "nt", reason="needs symbolic links")


def drop(site, name, content):
    return intake.take(site, [intake.Upload(name, content)])


def dropped(site):
    return sorted(file.name for file in (site.root / "readings").iterdir())


def days_read(case):
    (hole,) = calib.read_surveys(case=case).holes
    return [str(survey.date) for survey in hole.surveys]


@pytest.mark.parametrize("name", ["history.xlsx", "history-0324.xlsx"])
def test_a_longer_history_takes_the_place_of_the_last_which_is_kept(site, name):
    old = workbook(CX1=history(3))
    drop(site, "history.xlsx", old)
    drop(site, name, workbook(CX1=history(4)))
    assert dropped(site) == [name] and days_read(write_case(site.root, "a.toml", 'file = "readings"')) == DAYS
    assert [kept.read_bytes() for _, kept in site.versions(site.root / "readings" / "history.xlsx")] == [old]


def test_daily_sheets_of_one_name_all_count(site):
    for day in [*DAYS, DAYS[-1]]:
        drop(site, "日报.csv", long_table([day]))
    assert days_read(write_case(site.root, "a.toml", 'file = "readings"')) == DAYS


def test_the_zero_surveys_of_two_holes_are_not_one_file(site):
    for hole in ("CX1", "CX2"):
        drop(site, f"{hole}.csv", long_table(DAYS[:1], hole=""))
    assert dropped(site) == ["CX1.csv", "CX2.csv"]


def test_a_sheet_that_was_skipped_is_named(site):
    taken = drop(site, "h.xlsx", workbook(CX1=history(), CX2=[["today's", "readings"], [1, 2]]))
    assert len(taken.doubts) == 1 and "CX2" in taken.doubts[0]


def test_a_new_zero_is_declared_on_its_first_day(site):
    shares = [0, 0.5, 1, 1.5, 2, 2.5, 3, 0, 0.3, 0.6, 0.9, 1.2]
    rows = [[f"2026-03-{day:02}", *(k * y for y in SURVEYS[DAYS[2]])] for day, k in enumerate(shares, 1)]
    rows[7][1:] = [0.01] * len(rows[7][1:])
    drop(site, "h.xlsx", workbook(CX1=[history()[0], *rows]))
    case = write_case(site.root, "a.toml", 'file = "readings"')
    day = surveys_of(case, None).new_zero
    assert str(day) == "2026-03-08"
    Drafts(site).amend(case, partial(changes.declare_zero, date=day))
    found = surveys_of(case, None)
    assert not found.problem and found.hole.latest.peak_mm == pytest.approx((3 + 1.2) * 6.4, abs=0.02)


@pytest.mark.parametrize("name", ["a.csv", "0_corrected.csv", "z_corrected.csv"])
def test_a_correction_is_kept_beside_what_it_corrects_until_one_is_chosen(site, name):
    drop(site, "a.csv", long_table(DAYS[:2]) + b"\n" + long_table(DAYS[2:3], scale=1.5).partition(b"\n")[2])
    assert "differs from an earlier file on CX1 2026-03-20" in drop(site, name, long_table(DAYS[2:3])).doubts[0]
    case = write_case(site.root, "a.toml", 'file = "readings"')
    (correction,) = surveys_of(case, None).hole.corrections
    assert not correction.settled and len(dropped(site)) == 2
    Drafts(site).amend(case, partial(changes.choose_version, right=correction.marks[1], marks=correction.marks))
    hole = surveys_of(case, None).hole
    assert hole.corrections[0].settled and hole.latest.peak_mm == 6.4


def test_a_workbook_that_lacks_a_finished_tube_doubles_no_survey(site):
    drop(site, "h.xlsx", workbook(CX1=history(3), CX2=history(3, 2.0)))
    drop(site, "h.xlsx", workbook(CX1=history(4)))
    assert days_read(write_case(site.root, "a.toml", 'file = "readings"\nhole = "CX1"')) == DAYS
    assert days_read(write_case(site.root, "b.toml", 'file = "readings"\nhole = "CX2"')) == DAYS[:3]


@pytest.mark.parametrize("name", ["h.xlsx", "later.xlsx"])
def test_a_file_that_excel_holds_open_loses_nothing(site, monkeypatch, name):
    held = drop(site, "h.xlsx", workbook(CX1=history(3))).files[0]
    hold_open(monkeypatch, held)
    case = write_case(site.root, "a.toml", 'file = "readings"')
    if name == held.name:
        with pytest.raises(CalibError, match="Close it"):
            drop(site, name, workbook(CX1=history(4)))
        assert days_read(case) == DAYS[:3]
    else:
        drop(site, name, workbook(CX1=history(4)))
        assert days_read(case) == DAYS


def test_an_answer_about_one_file_reaches_every_section_and_no_later_file(site):
    drop(site, "h.xlsx", workbook(CX1=history(3), CX2=history(3, 2.0)))
    cases = [write_case(site.root, f"{hole}.toml", f'file = "readings"\nhole = "{hole}"') for hole in ("CX1", "CX2")]
    today = drop(site, "today.csv", long_table(DAYS[3:], hole="")).files[0]
    (question,) = {row.question for row in overview(site, {})}
    assert question.holes == ("CX1", "CX2") and sources.sharing(site, cases[1], question.file) == cases
    for case in cases:
        Drafts(site).amend(case, partial(changes.answer, key="hole", value="CX1", file=question.file))
    assert [days_read(case) for case in cases] == [DAYS, DAYS[:3]]
    site.remove(today)
    assert drop(site, "today.csv", long_table(DAYS[3:], "", 2.0)).files[0].name == "today_2.csv"


def test_another_tubes_file_of_the_same_name_and_dates_replaces_nothing(site):
    for name, scale in (("a", 1.0), ("b", 2.0)):
        write_case(site.root, f"{name}/case.toml", 'file = "r.csv"')
        (site.root / name / "r.csv").write_bytes(long_table(DAYS[:3], "", scale))
    before = contents(site.root / "a")
    drop(site, "r.csv", longer := long_table(DAYS, "", 2.0))
    assert contents(site.root / "a") == before and (site.root / "b" / "r.csv").read_bytes() == longer


def test_a_section_that_would_miss_todays_file_is_named_and_can_take_it(site):
    case = write_case(site.root, "a.toml", 'file = "old.xlsx"\nhole = "CX1"')
    write_case(site.root, "b.toml", 'file = "old.xlsx"\nhole = "CX2"')
    (site.root / "old.xlsx").write_bytes(workbook(CX1=history(3), CX2=history(3)))
    file = drop(site, "today.csv", long_table(DAYS[3:], "cx-01")).files[0]
    assert sources.left_out(site, [file]) == [case]
    Drafts(site).amend(case, partial(sources.attach, site, case, [file]))
    assert days_read(case) == DAYS and sources.left_out(site, [file]) == []


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.toml", b"x", "of no kind that holds readings"),
        ("a.csv", b"", "empty"),
        ("a.xlsx", b"PK\x03\x04 cut short", "a.xlsx"),
        ("a.csv", "姓名,电话\n张三,123".encode(), "no table of readings"),
        ("a.csv", b"date,DB1 (mm),DB2 (mm)\n2026-03-02,1.5,2.5", "gauges or points, and of no inclinometer"),
        ("a.pdf", b"%PDF-1.4", "it is a PDF"),
        ("a.csv", b"0" * 2_100_000, "more than the limit of 1"),
    ],
    ids=["kind", "empty", "damaged", "other table", "settlements", "PDF", "large"],
)
def test_what_holds_no_readings_is_refused_and_nothing_is_written(site, monkeypatch, name, content, words):
    monkeypatch.setattr(limits, "MAX_FILE_MB", 1)
    with pytest.raises(CalibError, match=words):
        drop(site, name, content)
    assert contents(site.root) == {}


@pytest.mark.parametrize(
    ("name", "kept"),
    [
        ("../../up.csv", "up.csv"),
        ("..\\..\\up.csv", "up.csv"),
        ("/tmp/up.csv", "up.csv"),
        ("C:up.csv", "C_up.csv"),
        ("NUL.csv", "_NUL.csv"),
        ("~$a.csv", "a.csv"),
        (".csv", "_.csv"),
        ("a\0b.CSV", "a_b.CSV"),
    ],
)
def test_an_upload_stays_in_the_folder_whatever_it_is_called(site, name, kept):
    drop(site, name, long_table(DAYS))
    assert list(contents(site.root.parent)) == [f"site/readings/{kept}"]


@with_links
@pytest.mark.parametrize(
    "name",
    ["../out/r.csv", "{out}/r.csv", "..\\out\\r.csv", "../*/r.csv", "**/../out/r.csv", "~/r.csv",
     "link.csv", "linked", "l*/r.csv", "*.csv"],
)  # fmt: skip
def test_a_case_reads_nothing_outside_the_folder(site, monkeypatch, name):
    (out := site.root.parent / "out").mkdir()
    (out / "r.csv").write_bytes(long_table(DAYS))
    (site.root / "link.csv").symlink_to(out / "r.csv")
    (site.root / "linked").symlink_to(out)
    monkeypatch.setenv("HOME", str(out))
    case = write_case(site.root, "a.toml", f"file = '{name.format(out=out)}'")
    assert days_read(case) == DAYS  # as the command line may
    with confined_to(site.root):
        (row,) = overview(site, {})
    assert row.state == "failed" and "outside the site's folder" in row.section.error


@with_links
def test_a_link_leads_neither_a_write_nor_a_case_outside(site):
    (out := site.root.parent / "out").mkdir()
    for name in ("readings", "site-results"):
        (site.root / name).symlink_to(out)
    (site.root / "theirs.toml").symlink_to(write_case(site.root.parent, "theirs.toml"))
    write_case(site.root, "ours.toml")
    with pytest.raises(CalibError, match="readings leads outside"):
        drop(site, "a.csv", long_table(DAYS))
    (row,) = overview(site, {})
    assert "site-results/ours leads outside" in row.section.error and site.strays() == ["theirs.toml"]
    assert contents(out) == {}


def test_a_drop_with_one_bad_file_takes_none(site):
    files = [intake.Upload("a.csv", long_table(DAYS)), intake.Upload("b.pdf", b"%PDF-1.4")]
    with pytest.raises(CalibError, match=r"Nothing was taken. b.pdf: it is a PDF.*Drop the other files again"):
        intake.take(site, files)
    assert not (site.root / "readings").exists()


def test_a_drop_that_cannot_be_finished_is_undone(site, monkeypatch):
    held = drop(site, "h.xlsx", workbook(CX1=history(3))).files[0]
    before = contents(held.parent)
    hold_open(monkeypatch, held)
    files = [intake.Upload("a.csv", long_table(DAYS, "CX2")), intake.Upload("h.xlsx", workbook(CX1=history(4)))]
    with pytest.raises(CalibError, match=r"Nothing was taken.*Close it"):
        intake.take(site, files)
    assert contents(held.parent) == before


@pytest.mark.parametrize("dated", [True, False])
def test_a_case_that_comes_to_read_many_tubes_keeps_to_its_own(site, dated):
    stages = {DAYS[1]: "cut", DAYS[2]: "dig 1"}
    own = long_table(DAYS[:3]) if dated else long_table(stages, spelt=stages.get).replace(b"date", b"stage")
    (site.root / "own.csv").write_bytes(own)
    case = write_case(site.root, "a.toml", 'file = "own.csv"')
    files = drop(site, "h.xlsx", workbook(CX1=history(4), CX2=history(4, 2.0))).files
    Drafts(site).amend(case, partial(sources.attach, site, case, files))
    assert [(row.section.name, row.state) for row in overview(site, {})] == [("a", "not-run")]
    assert days_read(case) == DAYS


def test_looking_at_another_tube_changes_nothing(site):
    drop(site, "h.xlsx", workbook(CX1=history(), CX2=history(4, 2.0)))
    case = write_case(site.root, "a.toml", 'file = "readings"\nhole = "CX1"\nreject = [2026-03-02]')
    other, own = surveys_of(case, "CX2"), surveys_of(case, "CX1")
    assert (other.hole.name, other.own_hole) == ("CX2", "CX1")
    assert [sum(not s.sound for s in found.hole.surveys) for found in (other, own)] == [0, 1]


def test_a_failure_goes_with_its_cause(site):
    case = write_case(site.root, "a.toml")
    failures = {"a": Failure("it fell", digests_of(site)["a"])}
    assert overview(site, failures)[0].state == "failed"
    case.write_text(case.read_text(encoding="utf-8").replace("16.0", "18.0"), encoding="utf-8")
    assert overview(site, failures)[0].state == "not-run"

"""The decision, the conclusions and the Word file. The pages in a browser are in test_pages.py."""

import re
import shutil
import zipfile
from dataclasses import replace
from html.parser import HTMLParser

import docx
import pytest

import calib
from calib.assessment.outlook.results import SafeDig
from calib.case import revise
from calib.phrases import hinted, phrase, sentences, translate, without_hints
from calib.readings.observations import SurveyRecord
from calib.report.content.blocks import Picture, Table
from calib.report.content.conclusions import recommendations
from calib.report.content.decision import Advice
from calib.report.content.report import run_report
from calib.report.content.surroundings import ground_blocks, heave_blocks, in_brief
from calib.report.figures.run_figures import report_figures
from calib.report.figures.sheets import deflection_row
from calib.report.word.document import write_document
from calib.report.wording import figures, interval
from tests.jobs.sections import NAME, SOFT, STIFF, changed, judged
from tests.paths import DATA
from tests.sections import outlook

pytestmark = pytest.mark.filterwarnings("ignore:No font here")
CODE = re.compile(r"`|\[\[?[a-z.]+\]|[A-Za-z]_[a-z]{3}|--[a-z]|\bqin\b|\bm\.\w|\.toml\b(?<!case.toml)|jgj120")


def with_case(run, forecast=True, **changes):
    case = revise(run.case.model_copy(update={"limits": None}) if "limits" in changes else run.case, **changes)
    posterior = replace(run.forecast_posterior, case=case)
    return judged(run, forecast_posterior=posterior, outlook=outlook(posterior) if forecast else run.outlook)


def advice(decision):
    return " ".join(recommendations(decision))


@pytest.fixture(scope="module")
def safe(run):
    return with_case(run, limits={"deflection": 3 * run.stage().peak_mm.q95})


def test_a_dig_well_within_its_limit_may_proceed(safe):
    decision = Advice(safe)
    assert decision.decision.headline == "dig 2 is expected to stay within the limits"
    assert dict(decision.answer().facts)["Deepest dig within the limits"] == "as planned"
    assert "dig 2 may proceed as planned, with the floor at 8 m" in advice(decision)
    assert f"A peak above {safe.stage().peak_mm.q95:.1f} mm" in advice(decision)


def test_a_dig_that_is_likely_to_pass_its_limit_is_held_at_the_deepest_floor(run):
    peak = run.stage().peak_mm
    found = with_case(run, limits={"deflection": (peak.q05 + peak.q50) / 2}, ground={"level": 3.5})
    decision, deepest = Advice(found), found.outlook.safe_dig.deepest_m
    assert (
        decision.decision.headline.startswith("dig 2 is likely to pass the limit on deflection")
        and decision.tone == "bad"
        and deepest < 8
    )
    assert [value for _, value in decision.answer().facts] == [
        "8 m (level -4.50 m)",
        f"{deepest:g} m (level {3.5 - deepest:+.2f} m)",
        "deflection",
    ]
    assert f"Do not dig below {deepest:g} m" in advice(decision) and "may proceed" not in advice(decision)


@pytest.mark.parametrize(
    ("spoil", "headline"),
    [
        (lambda r: judged(r, findings=replace(r.findings, fits=False)), "No decision can rest"),
        (lambda r: judged(r, findings=replace(r.findings, converged=False)), "No decision can rest"),
        (lambda r: with_case(r, False, fit={"likelihood": "independent"}), "No decision can rest"),
        (lambda r: with_case(r, False, heave={"required": 9.0}), "Basal heave falls short"),
        (lambda r: with_case(r, limits={"deflection": 0.5 * r.stages[1].measured_peak_mm}), "A limit has been passed"),
        (lambda r: with_case(r, limits=None), "No limits are set"),
        (lambda r: with_case(r, limits={"rate": 2.0}), "None of the limits can be forecast"),
        (
            lambda r: judged(r, outlook=replace(r.outlook, safe_dig=SafeDig("dig 2", 8.0, 6.0, 0.05, ""))),
            "before it reaches its floor",
        ),
    ],
)
def test_nothing_else_reads_as_leave_to_dig(safe, spoil, headline):
    decision = Advice(spoil(safe))
    assert headline in decision.decision.headline and decision.tone != "good" and "may proceed" not in advice(decision)


def test_every_support_that_may_be_overloaded_is_named_with_its_load(run):
    found = with_case(run, limits={"support_force": 1.0})
    for alarm in found.stage().alarms:
        assert f"force in {alarm.support}, {figures(alarm.forecast.q95)} kN/m in dig 2" in advice(Advice(found))
    assert len(found.stage().alarms) == 2


def test_a_revision_cannot_undo_the_stage_under_way(safe):
    survey = SurveyRecord(None, "dig 2", safe.stage().peak_mm.q50, None, (), True, False)
    observations = replace(safe.posterior.observations, surveys=(survey,), under_way="dig 2")
    stages = [s.model_dump(exclude_unset=True) for s in safe.case.stages]
    stages[-1]["dig"] = 5.2
    run = judged(safe, forecast_posterior=replace(safe.forecast_posterior, observations=observations))
    result = calib.forecast(run, revise(safe.case, stages=stages))
    assert "can still be made on site" in result.changes[-1]
    assert "undoes_the_past" in [reason.code for reason in result.decision.reasons]


def test_a_forecast_that_cannot_be_relied_on_gives_no_depth(safe):
    answer = Advice(judged(safe, findings=replace(safe.findings, fits=False))).answer()
    assert "9.5" not in repr(answer)


def test_a_strut_that_is_struck_before_the_next_dig_counts_towards_the_decision(safe):
    stages = [s.model_dump(exclude_unset=True) for s in safe.case.stages]
    stages.insert(2, {"name": "strike", "remove": [safe.case.supports[0].name]})
    found = with_case(safe, stages=stages, limits={"deflection": 1.5 * safe.stages[1].measured_peak_mm})
    assert [stage.name for stage in Advice(found).steps] == ["strike", "dig 2"]


def test_settlement_and_heave_are_in_full_only_if_asked_and_give_one_band(run):
    assert [*ground_blocks(run, "en"), *heave_blocks(run, "en")] == []
    asked = with_case(run, False, settlement={}, heave={})
    band = run.stages[-1].peak_settlement_mm
    assert interval(band) in repr(list(in_brief(asked, {})))
    tables = [block.listing for block in ground_blocks(asked, "en") if isinstance(block, Table)]
    own = [
        row[3]
        for table in tables
        for row in table.rows
        if row[0] in ("dig 2", "This wall") and "(" in row[-1] + row[-2]
    ]
    assert own == [interval(band, 1)] * 2
    assert any(isinstance(block, Picture) for block in heave_blocks(asked, "en"))


def test_names_stand_clear_of_the_curves_and_the_axis_has_enough_ticks(run):
    figure = deflection_row(run.case, run.stages, [], "en")
    figure.draw_without_rendering()
    ax = figure.axes[-1]
    assert len(ax.texts) == 4
    assert all(ax.bbox.x1 < (box := text.get_window_extent()).x0 and box.x1 < figure.bbox.x1 for text in ax.texts)
    for limit in (7, 55, 62, 99, 130):
        ax.set_xlim(-0.1 * limit, limit)
        assert sum(0 <= tick <= limit for tick in ax.get_xticks()) >= 4


def test_a_hint_is_for_the_terminal_alone():
    message = sentences(hinted(phrase("measured"), "`key`"), "`mine`")
    assert (message, translate(without_hints(message), "zh")) == ("measured `key` `mine`", "实测`mine`")


class Visible(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.text = ""
        self.feed(re.sub(r"<(script|style|svg).*?</\1>", "", file.read_text(encoding="utf-8"), flags=re.DOTALL))

    def handle_data(self, data):
        self.text += data


def words_of(document):
    cells = [cell.text for table in document.tables for row in table.rows for cell in row.cells]
    return [text.replace("\u00a0", " ") for text in (*(p.text for p in document.paragraphs), *cells) if text]


@pytest.fixture(scope="module")
def word(saved, tmp_path_factory):
    file = tmp_path_factory.mktemp("word") / "新 目录" / "报告.docx"
    calib.write_report(saved, file, "zh")
    return file


def test_the_word_file_has_real_headings_tables_and_figures(word, run):
    document = docx.Document(word)
    headings = [p.text for p in document.paragraphs if p.style.name == "Heading 1"]
    assert headings[0] == "摘要" and headings[6:8] == ["6　结论与建议", "附录 A　各工况结果"]
    assert len(document.inline_shapes) >= 8 and len(document.tables) >= 10
    assert NAME in document.sections[0].header.paragraphs[0].text
    text = words_of(document)
    assert translate(interval(run.stage().peak_mm, 1), "zh") in text
    assert [line[:2] for line in text if "____" in line] == ["编制", "审核", "批准", "日期", "日期", "日期"]
    assert not [line for line in text if re.search(r"[a-z]{3} [a-z]{2,} [a-z]{2}", line) or CODE.search(line)]


def test_the_word_file_says_what_the_page_says(saved, tmp_path):
    calib.write_report(saved, tmp_path / "a.docx")
    page = Visible(saved / "report.html").text
    own = re.compile(r"Summary|.* _{9,}|(Table|Figure) \d*\u2003")
    assert [line for line in words_of(docx.Document(tmp_path / "a.docx")) if own.sub("", line) not in page] == []
    assert CODE.findall(page) == []


def test_users_text_stays_text_in_word(word, run, tmp_path):
    assert {NAME, SOFT, STIFF} <= set(words_of(docx.Document(word)))
    name = '</w:t><w:fldSimple w:instr="DDEAUTO cmd"/>{PAGE}\x07\x0b' + "长" * 300
    odd = with_case(run, False, name=name)
    report = run_report(odd, {"peaks": report_figures(odd, "en")["peaks"]}, "en")
    write_document(replace(report, sections=(), appendix=report.appendix[-1:]), tmp_path / "a.docx", "en")
    assert docx.Document(tmp_path / "a.docx").paragraphs[0].text == name.replace("\x07\x0b", "\ufffd\ufffd")
    with zipfile.ZipFile(tmp_path / "a.docx") as archive:
        xml = "".join(archive.read(part).decode() for part in archive.namelist() if part.endswith(".xml"))
    assert {field.split()[0] for field in re.findall(r'<w:fldSimple w:instr="(.*?)"', xml)} == {
        "PAGE",
        "NUMPAGES",
        "SEQ",
    }


def test_a_revised_plan_is_reported_beside_the_plan_even_once_its_run_is_gone(cli, folder, tmp_path):
    (revised := tmp_path / "revised.toml").write_text(
        changed({"dig = 8.0": "dig = 9.0", "support_force = 900.0": "support_force = 800.0"}), encoding="utf-8"
    )
    result = cli("forecast", folder, "--case", revised, "--out", tmp_path / "what-if", "--json").json
    shutil.rmtree(folder)
    assert cli("report", tmp_path / "what-if", "--out", tmp_path / "again.html").status == 0
    page = Visible(tmp_path / "again.html").text
    assert page == Visible(tmp_path / "what-if" / "report.html").text and CODE.findall(page) == []
    assert "Planned depth of dig 29 m" in page and "support force was 900, and is now 800" in page
    assert "The revision takes the largest peak" in page and "The limits themselves are changed" in page
    peaks = [
        "{q50:.1f} ({q05:.1f} to {q95:.1f})".format(**r["stages"][-1]["peak_mm"]) for r in (result["plan"], result)
    ]
    assert "".join(peaks) in page


def test_a_released_run_gives_its_report_with_the_numbers_as_issued(cli, tmp_path, shared_draws):
    kept = shutil.copytree(DATA / "saved_runs" / "format-1", tmp_path / "kept")
    outcome = cli("report", kept, "--out", tmp_path / "a.html", "--json")
    assert (outcome.status, outcome.json["file"]) == (0, str(tmp_path / "a.html"))
    page = Visible(tmp_path / "a.html").text
    assert interval(calib.load_run(kept).stages[-1].peak_mm, 1) in page and "by a newer model than the rest" in page


@pytest.mark.parametrize(
    ("source", "name", "said"),
    [("", "a.pdf", ".docx"), ("", "a.doc", ".docx"), ("inputs", "a.docx", "not a saved run")],
)
def test_what_cannot_be_reported_is_refused(cli, saved, tmp_path, source, name, said):
    outcome = cli("report", saved / source, "--out", tmp_path / name)
    assert outcome.status == 2 and said in outcome.err and not list(tmp_path.iterdir())

import ctypes
import json
import os
import pickle
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from calib import CalibError, load_case, workers
from calib.assessment.decision.results import Reason
from calib.assessment.ranking import SiteSection, ranked
from calib.jobs.site import job as site
from calib.jobs.site.job import run_site
from calib.jobs.site.section import Task
from calib.readings import load_observations
from calib.report.text.site_index import standing_of
from tests.jobs.sections import DEPTHS, MIDDLE, changed, contents, surveys, write_section

pytestmark = pytest.mark.filterwarnings("ignore:No font here")
RELAXED = {"deflection = 7.0": "deflection = 70.0"}


def outcomes(result):
    return [(section.name, section.status, section.reused) for section in result.sections]


def test_processes_rank_the_sections_match_a_single_run_and_survive_a_broken_one(cli, saved, tmp_path):
    write_section(tmp_path / "cases" / "calm", RELAXED)
    write_section(tmp_path / "cases" / "risky")
    write_section(tmp_path / "cases" / "broken", {"thickness = 0.6": "thikness = 0.6"})
    outcome = cli("site", tmp_path / "cases", "--out", tmp_path / "out", "--through", MIDDLE, "--jobs", 2, "--json")
    sections = outcome.json["sections"]
    assert [(s["name"], s["status"]) for s in sections] == [("risky", "ok"), ("calm", "ok"), ("broken", "failed")]
    assert outcome.status == 2 and "thikness" in sections[2]["error"] and "broken failed" in outcome.err
    assert sections[0]["case"] == str(tmp_path / "cases" / "risky" / "case.toml")
    assert (tmp_path / "out" / "risky" / "result.json").read_bytes() == (saved / "result.json").read_bytes()
    assert json.loads((tmp_path / "out" / "result.json").read_bytes()) == outcome.json

    before = contents(tmp_path / "out" / "risky")
    again = cli("site", tmp_path / "cases", "--out", tmp_path / "out", "--through", MIDDLE, "--fail-on-alarm")
    assert again.status == 4 and "Run now: 0. Unchanged: 2. Failed: 1." in again.out
    assert contents(tmp_path / "out" / "risky") == before


def test_a_failure_in_a_worker_is_shown_in_chinese_and_kept_in_english_for_programs(cli, tmp_path, monkeypatch):
    cases, of = [write_section(tmp_path / name) for name in "ab"], Task.of
    monkeypatch.setattr(Task, "of", lambda case, **options: replace(of(case, **options), version="0.0"))
    outcome = cli("site", *cases, "--out", tmp_path / "out", "--jobs", 2, "--json", "--lang", "zh")
    assert outcome.status == 2 and outcome.json["sections"][0]["error"].startswith("The worker has calib")
    assert "The worker has calib" in (tmp_path / "out" / "sections.csv").read_text(encoding="utf-8-sig")
    for shown in (outcome.err, (tmp_path / "out" / "index.html").read_text(encoding="utf-8")):
        assert "请在两边安装相同的版本" in shown and "The worker" not in shown


def test_it_resumes_and_redoes_only_what_changed(tmp_path, monkeypatch, no_pictures, shared_draws):
    cases, out, work = [write_section(tmp_path / name) for name in "ab"], tmp_path / "out", site.work

    def interrupted(task):
        if task.label == str(cases[1]):
            raise KeyboardInterrupt
        return work(task)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(site, "work", interrupted)
        run_site(cases, out, MIDDLE, jobs=1)
    assert outcomes(run_site(cases, out, MIDDLE, jobs=1)) == [("a", "ok", True), ("b", "ok", False)]

    def redone(**options):
        """By a worker that fails at once, which leaves the results as they are."""
        result = run_site(cases, out, **{"through": MIDDLE, "jobs": 1} | options)
        return [section.name for section in result.sections if not section.reused]

    monkeypatch.setattr(site, "work", None)
    assert redone() == []
    assert redone(seed=1) == redone(language="zh") == redone(through=None) == ["a", "b"]
    write_section(tmp_path / "a", scale=1.1)
    assert redone() == ["a"]
    write_section(tmp_path / "a", RELAXED)
    assert redone() == ["a"]
    write_section(tmp_path / "a")
    (out / "b" / "posterior.nc").unlink()
    assert redone() == ["b"]


def test_a_case_with_many_holes_is_run_for_each_and_a_new_survey_redoes_its_own(tmp_path, monkeypatch, no_pictures):
    case = write_section(tmp_path / "pit")
    profiles = surveys(case)

    def write_holes(**scales):
        rows = [
            f"{hole},{stage},{depth},{scale * value:.2f}"
            for hole, scale in scales.items()
            for stage in profiles
            for depth, value in zip(DEPTHS, profiles[stage], strict=True)
        ]
        (case.parent / "readings.csv").write_text("\n".join(["hole,stage,depth_m,deflection_mm", *rows]))

    write_holes(CX1=0.9, CX2=1.3)
    result = run_site([case], tmp_path / "out", MIDDLE, jobs=1)
    assert [(section.name, section.hole) for section in result.sections] == [("pit-CX2", "CX2"), ("pit-CX1", "CX1")]
    assert result.sections[0].standing.measured_peak_mm == pytest.approx(1.3 * profiles[MIDDLE].max(), abs=0.01)
    copy = load_case(tmp_path / "out" / "pit-CX2" / "inputs" / "case.toml")
    assert load_observations(copy, MIDDLE).profiles[-1].deflection_mm == pytest.approx(1.3 * profiles[MIDDLE], abs=0.01)

    write_holes(CX1=0.8, CX2=1.3)
    monkeypatch.setattr(site, "work", None)
    result = run_site([case], tmp_path / "out", MIDDLE, jobs=1)
    assert outcomes(result) == [("pit-CX2", "ok", True), ("pit-CX1", "failed", False)]


def test_files_of_one_name_get_folders_that_do_not_depend_on_their_order(tmp_path):
    files = [tmp_path / side / "wall.toml" for side in ("north", "south")]
    for order in (files, files[::-1], files * 2):
        names = {section.case: section.name for section in run_site(order, tmp_path / "out", jobs=1).sections}
        assert names == {str(files[0]): "north-wall", str(files[1]): "south-wall"}


def test_a_peak_is_not_passed_to_every_hole(tmp_path):
    case = write_section(
        tmp_path / "a", {'"readings.csv"': '"readings.csv", peaks = [{ stage = "cut", deflection = 3 }]'}
    )
    rows = [f"{hole},cut,{depth},{3 - depth / 5}" for hole in ("CX1", "CX2") for depth in DEPTHS]
    (case.parent / "readings.csv").write_text("\n".join(["hole,stage,depth_m,deflection_mm", *rows]))
    (section,) = run_site([case], tmp_path / "out").sections
    assert section.bad_input and "under peaks belongs to one of them" in section.error


def test_a_task_can_travel_from_windows_to_linux(case_file):
    assert b"pathlib" not in pickle.dumps(Task.of(load_case(case_file), None, None, 0, "en"))


def test_the_order_of_risk(run):
    def decided(*outcomes):
        reasons = tuple(Reason("", outcome, "", "") for outcome in outcomes)
        return {"decision": replace(run.decision, outcome=[*outcomes, "within"][0], reasons=reasons)}

    calm = replace(
        standing_of(run), alarm=False, limit_reached=None, next_probability=None, largest_probability=None, **decided()
    )
    changes = [
        decided("limit_passed"),
        decided("cannot_tell", "at_risk"),
        decided("cannot_tell"),
        decided("at_risk") | {"next_probability": 0.3, "largest_probability": 0.3},
        decided("at_risk") | {"next_probability": 0.1, "largest_probability": 0.9},
        {"alarm": True, "largest_probability": 0.9},
        {"limit_reached": "alarm", "alarm": True, "next_probability": 0.04},  # a rate that has lapsed
        {"limit_reached": "warning"},
        {"peak_percent": 0.8},
        {"peak_percent": 0.2, "next_probability": 0.001},
    ]
    sections = [SiteSection(str(n), "", None, "ok", standing=replace(calm, **each)) for n, each in enumerate(changes)]
    sections.append(SiteSection("failed", "", None, "failed"))
    assert [section.name for section in ranked(sections[::-1])] == [section.name for section in sections]


def test_a_process_that_dies_takes_only_its_own_task():
    with workers.local_processes(1) as submit:
        dead, after = submit(os._exit, 1), submit(abs, -3)
        assert "its process died" in str(dead.exception()) and after.result() == 3


def test_an_interruption_does_not_wait_for_the_sections_that_are_running():
    with pytest.raises(KeyboardInterrupt), workers.local_processes(1) as submit:
        submit(abs, 0).result()
        running, waiting = submit(time.sleep, 600), submit(abs, 0)
        raise KeyboardInterrupt
    assert running.done() and waiting.cancelled()


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers on loopback, each a process of its own."""
    if sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
        pytest.skip("Dask waits for ever for Windows' coarse clock, which Wine does not have")
    pytest.importorskip("distributed")
    address_file, command = tmp_path / "scheduler.json", [sys.executable, "-m"]
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    shared += ["--scheduler-file", str(address_file)]
    worker = [*command, "distributed.cli.dask_worker", *shared, "--no-nanny", "--nthreads", "1"]
    commands = [*command, "distributed.cli.dask_scheduler", *shared, "--port", "0"], worker, worker
    processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for command in commands]
    try:
        from distributed import Client

        with Client(scheduler_file=str(address_file), timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_dask_cluster_gives_the_same_numbers(cli, cluster, tmp_path, run, shared_draws):
    """With `run`, this process takes all the draws, as the cluster does."""
    cases = [write_section(tmp_path / name, scale=scale) for name, scale in (("CX1", 1.0), ("CX2", 1.2))]
    cases[0].with_name("readings.csv").write_bytes(cases[0].with_name("readings.csv").read_bytes().split(b"dig 2")[0])
    sections = (f'[[sections]]\ntube = "{name}"\ndesign = "{name}/case.toml"\n' for name in ("CX1", "CX2"))
    (tmp_path / "site.toml").write_text('[site]\nreadings = "tubes"\n' + "".join(sections), encoding="utf-8")
    (tmp_path / "tubes").mkdir()
    for case in cases:
        case.with_name("readings.csv").rename(tmp_path / "tubes" / f"{case.parent.name}.csv")
        case.write_text(changed({'readings = { file = "readings.csv" }': ""}), encoding="utf-8")
    for out, where in (("cluster", ["--scheduler", cluster.scheduler.address]), ("local", ["--jobs", 1])):
        assert cli("site", tmp_path / "site.toml", "--out", tmp_path / out, "--neighbours", *where).status == 0
    for name in ("CX1", "CX2"):
        there, here = ((tmp_path / out / name / "result.json").read_bytes() for out in ("cluster", "local"))
        assert there == here and json.loads(here)["borrowed"]["stages"]
    assert sum(cluster.run(lambda dask_worker: dask_worker.state.executed_count).values()) == 4


def test_without_dask_the_message_says_what_to_install(case_file, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(CalibError, match="needs Dask"):
        run_site([case_file], tmp_path, scheduler="inproc://unused")

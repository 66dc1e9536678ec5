import numpy as np
import pytest

from calib import load_case, read_surveys
from calib.case import revise
from calib.case.measurements import Force
from calib.plain import plain
from calib.readings import case_for_hole, holes_of, input_files, load_observations
from tests.paths import FIELD
from tests.readings.samples import DOWN, TUBE, bulge, day, growing, history_file, refusal, save, section


@pytest.fixture
def observe(tmp_path):
    def load(surveys, through=None, depths=TUBE, **keys):
        history_file(tmp_path, surveys, depths)
        return load_observations(section(tmp_path, **keys), through)

    return load


def taken(observations):
    return {profile.stage: (profile.date - day(0)).days for profile in observations.profiles}


def noted(observations, words):
    return any(words in note for note in observations.notes)


def test_a_stage_takes_its_last_sound_survey(observe):
    surveys = growing(35)
    surveys[10], surveys[20] = (day(10), bulge(0)), (day(20), bulge(19))
    observations = observe(surveys)
    assert taken(observations) == {"dig 1": 9, "dig 2": 19, "dig 3": 30}
    assert list(observations.profiles[1].deflection_mm) == list(bulge(19))
    assert noted(observations, "dig 1 (2026-03-10)") and noted(observations, "passes over the survey of 2026-03-11")
    assert [n for n, record in enumerate(observations.surveys) if record.used] == [9, 19, 30]
    assert [observations.surveys[n].stage for n in (10, 11, 31)] == ["dig 1", "dig 2", None]


def test_a_copy_cannot_carry_a_survey_into_the_next_stage(observe):
    observations = observe([(day(n), bulge(10 if 10 < n <= 20 else n)) for n in range(31)])
    assert taken(observations) == {"dig 1": 10, "dig 3": 30}
    assert noted(observations, '"dig 2" has no sound survey')


def test_stages_without_dates(observe):
    assert taken(observe(growing(), dates=(None, 20, None))) == {"dig 2": 20}
    assert noted(observe(growing(), dates=(10, 20)), '"dig 3" is under way, since it has no date')
    assert noted(observe(growing(), "dig 3", dates=(10, 20)), '"dig 3" has no date')
    assert "date = 2026-03-31" in refusal(observe, growing(), dates=())
    assert "no stage has a sound survey" in refusal(observe, growing(), dates=(-30, -20, -10))


@pytest.mark.parametrize("through", [None, "dig 3"])
def test_a_stage_dated_well_after_the_last_survey_is_under_way(through, observe):
    observations = observe(growing(26), through)
    assert (taken(observations), observations.under_way) == ({"dig 1": 10, "dig 2": 20}, "dig 3")
    (caution,) = observations.cautions
    assert "4 days after its last sound survey" in caution and f"set its date to {day(26)}" in caution
    assert caution in observations.notes and not noted(observations, "no sound survey")
    assert (observations.surveys[-1].stage, observations.surveys[-1].used) == ("dig 3", False)
    assert taken(observe(growing(26), through, dates=(10, 20, 26)))["dig 3"] == 26


def test_nothing_is_under_way_before_its_first_survey_or_after_through(observe):
    for observations in (observe(growing(20)), observe(growing(26), "dig 2"), observe(growing(30))):
        assert (observations.under_way, observations.cautions) == (None, ())


def test_a_survey_just_before_the_date_ends_a_stage_unless_that_is_short(observe):
    observations = observe(growing(27))
    assert taken(observations)["dig 3"] == 27 and "is taken as finished" in observations.cautions[0]
    assert observe(growing(21), dates=(10, 20, 24)).under_way == "dig 3"


@pytest.mark.parametrize("filler", [bulge(0), bulge(26), TUBE * np.nan], ids=["zeros", "copies", "empty"])
def test_rows_filled_in_ahead_do_not_finish_a_stage(filler, observe):
    assert observe([*growing(26), *((day(n), filler) for n in range(27, 35))]).under_way == "dig 3"


def test_rejected_surveys_do_not_finish_a_stage(observe):
    assert observe(growing(32), reject=[day(n) for n in range(27, 33)]).under_way == "dig 3"


@pytest.mark.parametrize("through", [None, "dig 2"])
@pytest.mark.parametrize("last, fitted", [(16, True), (12, False)])
def test_a_gap_at_the_end_of_a_finished_stage(last, fitted, through, observe):
    observations = observe([s for n, s in enumerate(growing()) if not last < n <= 20], through)
    assert observations.under_way is None
    assert taken(observations).get("dig 2") == (last if fitted else None)
    assert noted(observations, "too early to stand for its end") != fitted


def test_a_long_gap_is_noted_and_later_values_change_nothing(observe):
    def load(scale):
        return observe([*growing(31), (day(41), bulge(scale * 41))], "dig 2", dates=(10, 40, 50))

    assert noted(load(1), "9 days before the stage ended") and plain(load(1)) == plain(load(-3))


@pytest.mark.parametrize("dates, last", [((10, 20, 30), 24), ((10, 20), 24), ((10, 20, 30), 20)])
def test_peaks_and_forces_of_an_unfinished_stage_are_not_fitted(dates, last, tmp_path):
    history_file(tmp_path, growing(last))
    case = section(tmp_path, dates, peaks=[{"stage": f"dig {n}", "deflection": 9.0 * n} for n in (2, 3)])
    forces = (Force(stage="dig 3", support="S1", force=90.0),)
    observations = load_observations(
        case.model_copy(update={"readings": case.readings.model_copy(update={"forces": forces})})
    )
    assert (observations.stages, observations.under_way) == ({"dig 1", "dig 2"}, "dig 3")
    assert (observations.interim_peaks[0].deflection_mm, observations.interim_forces[0].force_kN) == (27, 90)
    assert noted(observations, "reported for dig 3 are checked against the limits")


@pytest.mark.parametrize("through", [None, "dig 1"])
def test_no_stage_is_finished_yet(through, observe):
    message = refusal(observe, growing(5), through)
    assert "no stage is finished" in message and f"set its date to {day(5)}" in message


def test_a_label_does_not_finish_a_stage_whose_date_is_far_off(tmp_path):
    def load(days, dates, **keys):
        rows = [[day(n), f"dig {(n + 9) // 10}", z, y] for n in days for z, y in zip(TUBE, bulge(n), strict=True)]
        save(tmp_path / "history.csv", [["date", "stage", "depth_m", "deflection_mm"], *rows])
        return load_observations(section(tmp_path, dates, **keys))

    assert load(range(1, 24), (10, 20, 30)).under_way == "dig 3"
    assert "is taken as finished" in load(range(1, 24), ()).cautions[0]
    ahead_of_plan = load([10, 20, 23], (40, 80, 120))
    assert (taken(ahead_of_plan), ahead_of_plan.under_way) == ({"dig 1": 10, "dig 2": 20}, "dig 3")
    assert "dig 2" not in taken(load(range(1, 31), (), reject=[day(n) for n in range(13, 21)]))


@pytest.mark.parametrize("later", [bulge(0), -bulge(90), bulge(3), bulge(26.5), TUBE * np.nan])
def test_no_later_survey_reaches_an_earlier_fit(later, observe):
    early = [*growing(19), (day(20), bulge(26))]
    future = [(day(n), later * (1 + n / 1000)) for n in range(21, 31)]
    assert plain(observe([*early, *future], "dig 2")) == plain(observe(early, "dig 2"))


def test_no_later_depth_top_or_peak_reaches_an_earlier_fit(tmp_path):
    def load(later):
        rows = [[day(n), z, y] for n in (0, 9, 10) for z, y in zip(TUBE[:30], bulge(n), strict=False)]
        save(tmp_path / "history.csv", [["date", "depth", "deflection"], *rows, *[[day(20), 19.0, 1.0]] * later])
        tops = [{"date": day(9), "deflection": 1.0}, *[{"date": day(20), "deflection": 9.0}] * later]
        peaks = [{"stage": "dig 2", "deflection": 30.0}] * later
        return plain(load_observations(section(tmp_path, reference="bottom", tops=tops, peaks=peaks), "dig 1"))

    assert load(True) == load(False)


def test_the_sign(observe):
    outward = [(date, -values) for date, values in growing()]
    assert 'readings.positive = "away-from-pit"' in refusal(observe, outward)
    assert 'readings.positive = "into-pit"' in refusal(observe, growing(), positive="away-from-pit")
    assert observe(outward, positive="away-from-pit").profiles[-1].deflection_mm.max() == 30
    assert observe(outward, moves_outward=True).profiles[-1].deflection_mm.min() == -30


def test_a_short_tube_may_read_negative_from_its_bottom(observe):
    outward = [(date, (values - values[16])[:17]) for date, values in growing()]
    observations = observe(outward, depths=TUBE[:17], reference="bottom")
    assert observations.profiles[-1].deflection_mm[0] == -22.5
    assert noted(observations, "the sign was not checked")
    assert "away-from-pit" in refusal(observe, [(date, -values) for date, values in growing()], reference="bottom")


@pytest.mark.parametrize(
    "peaks",
    [[0, 5, 7, 9, 12, 0, 1, 3], [0, 5, 7, 9, 12, 1, 3, 4], [0, 9, 0, 2, 4], [0, 3, 6, 9, 12, 0, 1, 2, 6, 11]],
)
def test_a_new_zero_among_sparse_surveys_stops_a_fit(peaks, observe):
    surveys = [(day(14 * n), bulge(peak + 0.01 * n * bool(peak))) for n, peak in enumerate(peaks)]
    fall = next(n for n in range(1, len(peaks)) if peaks[n] < peaks[n - 1])
    message = refusal(observe, surveys, dates=(14, 56, 140))
    assert f"[[readings.zeros]] with date = {day(14 * fall)}" in message


def test_a_cantilever_read_from_its_top_is_not_taken_for_outward(observe):
    observations = observe([(day(n), -n * TUBE / 20) for n in range(31)], reference="top")
    assert (observations.tube.reference_depth_m, observations.profiles[-1].deflection_mm[-1]) == (0.0, -30.0)


def test_a_tube_top_above_or_below_the_ground(observe):
    above = observe(growing(), tube_top=-1.0)
    assert list(above.profiles[0].depth_m) == list(TUBE[2:] - 1)
    assert list(above.profiles[0].deflection_mm) == list(bulge(10)[2:])
    assert noted(above, "not fitted: 2 in a survey")
    below = observe(growing(), tube_top=2.0, wall={"top": 2.0})
    assert list(below.tube.depth_m) == list(TUBE + 2) and not noted(below, "not fitted")


def test_a_reference_above_the_wall_moves_down_to_it(observe):
    profile = observe(growing(), tube_top=-1.0, reference="top").profiles[0]
    assert profile.reference_depth_m == 0
    assert profile.deflection_mm == pytest.approx(bulge(10)[2:] - bulge(10)[2])


def test_a_tube_shorter_than_the_wall(observe):
    assert noted(observe(growing(), wall={"length": 30.0}), 'reference = "bottom"')
    observations = observe(growing(), wall={"length": 30.0}, reference="bottom")
    assert observations.tube.reference_depth_m == observations.tube.depth_m[-1] == 20


def test_a_toe_that_may_be_moving(observe):
    assert noted(observe([(day(n), n * (1 - (TUBE / 20) ** 2)) for n in range(31)]), "toe may be moving")
    assert not noted(observe(growing()), "toe may be moving")


def test_a_tube_longer_than_the_wall(observe):
    observations = observe(growing(), wall={"length": 15.0}, reference="bottom")
    assert (observations.tube.depth_m[-1], observations.tube.reference_depth_m) == (15, None)
    assert list(observations.profiles[0].deflection_mm) == list(bulge(10)[:31])
    assert noted(observations, "not fitted: 10") and noted(observations, "stand still")
    assert "Check the wall's length" in refusal(observe, growing(), depths=TUBE / 0.3048)
    assert "tube_length = 12" in refusal(observe, growing(), tube_length=12.0)


REZEROED = [*growing(20), *((day(20 + n), bulge(n - 1.0 + 0.01 * (n > 1))) for n in range(1, 11))]


def test_a_new_zero_must_be_declared(observe):
    assert "[[readings.zeros]] with date = 2026-03-22" in refusal(observe, REZEROED)
    assert (
        taken(observe(REZEROED, "dig 2")) == taken(observe(REZEROED, reject=["new-zero"])) == {"dig 1": 10, "dig 2": 20}
    )


def test_a_new_zero_on_a_date_is_added_to_the_last_survey(observe):
    observations = observe(REZEROED, zeros=[{"date": day(21)}])
    assert observations.profiles[-1].deflection_mm == pytest.approx(bulge(20) + bulge(9.01))
    assert observations.tube.baseline is None and noted(observations, "added to that of 2026-03-21")
    assert [record.flags for record in observations.surveys if record.flags] == []


@pytest.mark.parametrize("zero", [{"stage": "dig 2"}, {"stage": "dig 2", "date": day(21)}])
def test_a_new_zero_at_a_stage_becomes_the_baseline(zero, observe):
    observations = observe(REZEROED, zeros=[zero])
    assert [profile.baseline for profile in observations.profiles] == [None, None, "dig 2"]
    assert observations.profiles[-1].deflection_mm == pytest.approx(bulge(9.01))
    assert observations.tube.baseline == "dig 2"
    assert observe(REZEROED, "dig 1", zeros=[zero]).tube.baseline is None
    assert observe(REZEROED, "dig 2", zeros=[zero]).tube.baseline is None


def test_the_baseline_and_the_zero_survey_must_agree(observe):
    late = [(day(10 + n), bulge(n)) for n in range(21)]
    assert noted(observe(late), 'Set baseline = "dig 1"')
    assert not noted(observe(late, baseline="dig 1"), "baseline")
    early = observe(growing(), baseline="dig 1")
    assert early.profiles[0].deflection_mm == pytest.approx(bulge(20) - bulge(10)) and noted(early, "was subtracted")


def staged(folder, profiles, **keys):
    rows = [[stage, z, y] for stage, values in profiles.items() for z, y in zip(TUBE, values, strict=True)]
    save(folder / "history.csv", [["stage", "depth_m", "deflection_mm"], *rows])
    return load_observations(section(folder, dates=(), **keys))


def test_surveys_labelled_by_stage(tmp_path):
    observations = staged(tmp_path, {"dig 3": bulge(12), "DIG 1": bulge(11), "dig2": bulge(1)})
    assert [(p.stage, p.deflection_mm.max()) for p in observations.profiles] == [
        ("dig 1", 11),
        ("dig 2", 1),
        ("dig 3", 12),
    ]
    assert noted(observations, '"dig 2" uses a survey with a jump')
    assert [p.stage for p in staged(tmp_path, {"dig 1": bulge(5), "dig 2": bulge(5)}).profiles] == ["dig 1"]
    assert 'row 2: there is no stage "dig 7"' in refusal(staged, tmp_path, {"dig 7": bulge(5)})


def test_a_column_for_each_stage(tmp_path):
    save(tmp_path / "history.csv", [["Depth (m)", "dig 1", "dig 2"], *zip(TUBE, bulge(5), bulge(9), strict=True)])
    profiles = load_observations(section(tmp_path)).profiles
    assert [(profile.stage, profile.deflection_mm.max()) for profile in profiles] == [("dig 1", 5), ("dig 2", 9)]


def test_a_stage_column_of_free_text_gives_way_to_the_dates(tmp_path):
    rows = [[date, "土方开挖", z, y] for date, values in growing(10) for z, y in zip(TUBE, values, strict=True)]
    save(tmp_path / "history.csv", [["日期", "工况", "深度", "累计位移"], *rows])
    assert taken(load_observations(section(tmp_path))) == {"dig 1": 10}


def test_peaks_alone(tmp_path):
    def load(**keys):
        return load_observations(section(tmp_path, file=None, **keys))

    peak = {"stage": "dig 2", "deflection": 14.0}
    observations = load(peaks=[peak], tube_length=12.0, reference="bottom")
    assert (observations.peaks[0].deflection_mm, observations.tube.reference_depth_m) == (14, 12)
    assert list(observations.tube.depth_m) == list(TUBE[:25])
    assert "not on the wall" in refusal(load, peaks=[peak | {"depth": 25.0}])
    assert "zeroed at the end" in refusal(load, peaks=[peak], baseline="dig 2")
    assert "readings.positive" in refusal(load, peaks=[peak | {"deflection": -14.0}])


def test_one_section_with_many_holes(tmp_path):
    doubled = [DOWN[0], *([*row[:2], *(2 * y for y in row[2:])] for row in DOWN[1:])]
    file = save(tmp_path / "data" / "site.xls", {"CX1": DOWN, "CX2": doubled})
    case = section(tmp_path, dates=(20, 51), file="data\\site.xls")
    assert (input_files(case), holes_of(case)) == ([file], ["CX1", "CX2"])
    assert 'hole = "CX1"' in refusal(load_observations, case)
    own = revise(case, readings={"sheet": "CX1", "peaks": [{"stage": "dig 3", "deflection": 20.0}]})
    first, second = (load_observations(case_for_hole(own, hole)) for hole in holes_of(own))
    assert [o.profiles[-1].deflection_mm.max() for o in (first, second)] == [12.84, 25.68]
    assert (len(first.peaks), len(second.peaks)) == (1, 0)


def test_a_missing_file_names_the_case_and_the_key(tmp_path):
    assert refusal(load_observations, section(tmp_path)).startswith("case.toml, [readings] file: ")


needs_field = pytest.mark.skipif(not FIELD.is_dir(), reason="the field readings are not part of the project")


@needs_field
def test_the_field_workbook_reads_whole_with_its_faults_flagged():
    result = read_surveys(FIELD / "history.xlsx")
    assert [len(hole.surveys) for hole in result.holes] == [383, 383, 383, 122, 128, 114]
    flags = {(hole.name, str(s.date)): s.flags for hole in result.holes for s in hole.surveys if not s.sound}
    assert flags["P21", "2015-03-02"] == flags["P28", "2013-10-01"] == ("blank",)
    assert [key for key, names in flags.items() if "jump" in names] == [("P26", "2015-01-15")]


@needs_field
@pytest.mark.parametrize("name", ["P21", "P23", "P26", "P28", "P30", "P33"])
def test_a_field_case_takes_the_same_profiles_from_the_workbook(name):
    case = load_case(FIELD / f"{name}.toml")
    workbook = revise(case, readings={"file": "history.xlsx", "sheet": name})
    for through in (None, *case.stage_names[1:]):
        pairs = zip(
            load_observations(case, through).profiles, load_observations(workbook, through).profiles, strict=True
        )
        for ours, theirs in pairs:
            assert plain(ours) | {"date": None} == plain(theirs) | {"date": None}

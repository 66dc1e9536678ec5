import numpy as np
import pytest

from calib.case import revise
from calib.plain import plain
from calib.readings import observations_on
from tests.readings.samples import TUBE, bulge, day, growing, history_file, refusal, save, section


@pytest.fixture
def on(tmp_path):
    def load(surveys, number=None, log=(), through=None, **keys):
        history_file(tmp_path, surveys)
        case = revise(section(tmp_path, **keys), progress=[{"date": day(n), "dig": dig} for n, dig in log])
        return observations_on(case, None if number is None else day(number), through)

    return load


def state(observations):
    fitted = {profile.stage: (profile.date - day(0)).days for profile in observations.profiles}
    return fitted, observations.under_way, (observations.as_of - day(0)).days


@pytest.mark.parametrize(
    "last, expected",
    [
        (5, ({}, "dig 1", 5)),
        (19, ({"dig 1": 10}, "dig 2", 19)),
        (20, ({"dig 1": 10, "dig 2": 20}, None, 20)),
        (21, ({"dig 1": 10, "dig 2": 20}, "dig 3", 21)),
        (33, ({"dig 1": 10, "dig 2": 20, "dig 3": 30}, None, 33)),
    ],
)
def test_a_stage_is_finished_on_its_date_whether_the_file_or_as_of_ends_the_history(last, expected, on):
    assert state(on(growing(last))) == state(on(growing(35), last)) == expected


def test_a_survey_just_before_the_date_says_how_to_finish_the_stage(on):
    assert f"set its date to {day(28)}" in on(growing(28)).cautions[0]
    assert on(growing(22)).cautions == ()
    assert state(on(growing(28), 30))[0]["dig 3"] == state(on(growing(28), through="dig 3"))[0]["dig 3"] == 28


def test_a_later_day_alone_does_not_make_a_survey_from_mid_dig_the_stages_end(on):
    assert "dig 3" not in state(on(growing(26), 31))[0]
    assert "dig 3" not in state(on(growing(28), 31, log=[(28, 5.0)]))[0]


def test_rows_filled_in_ahead_do_not_move_the_day(on):
    assert state(on([*growing(26), *((day(n), bulge(26)) for n in range(27, 35))]))[1:] == ("dig 3", 26)


def test_an_old_survey_is_pointed_out(on):
    assert "is 8 days old" in on(growing(21), 29).cautions[0]


@pytest.mark.parametrize("later", [bulge(0), -bulge(90), bulge(3), bulge(31.5), TUBE * np.nan])
def test_nothing_after_the_day_leaks_in(later, on):
    # A later survey would show whether the last one is a jump.
    early = [*growing(24), (day(25), bulge(31))]
    future = [(day(n), later * (1 + n / 1000)) for n in range(26, 35)]
    tops = [{"date": day(25), "deflection": 1.0}]
    whole = on(
        [*early, *future],
        25,
        log=[(24, 5.0), (27, 6.0)],
        reference="bottom",
        tops=[*tops, {"date": day(30), "deflection": 9.0}],
        zeros=[{"date": day(28)}],
        peaks=[{"stage": "dig 3", "deflection": 50.0}],
    )
    assert plain(whole) == plain(on(early, 25, log=[(24, 5.0)], reference="bottom", tops=tops))


def test_a_later_zero_survey_is_not_subtracted(on):
    assert plain(on(growing(), 5, baseline="dig 1")) == plain(on(growing(5), 5, baseline="dig 1"))


def test_the_series_has_each_days_sound_survey_in_the_tubes_datum(on):
    surveys = growing(25)
    surveys[23] = day(23), bulge(60)
    series = on(surveys, baseline="dig 1", reference="top").series
    assert series.dates == tuple(day(n) for n in range(11, 26) if n != 23)
    since = bulge(25) - bulge(10)
    assert series.deflection_mm[-1] == pytest.approx(since - since[0])


def test_the_log_dates_stages_that_have_no_date(on):
    log = [(5, 1.0), (9, 2.0), (12, 2.0), (14, 3.0), (18, 4.0), (21, 4.1), (23, 5.0)]
    assert state(on(growing(25), log=log, dates=())) == ({"dig 1": 12, "dig 2": 21}, "dig 3", 25)
    assert state(on(growing(7), log=log, dates=())) == ({}, "dig 1", 7)
    assert state(on(growing(25), log=[(23, 5.0)], dates=())) == ({}, "dig 3", 25)


def test_the_log_overrules_a_date_that_was_only_a_plan(on):
    late = on(growing(25), log=[(18, 2.5), (24, 3.2)])
    assert state(late) == ({"dig 1": 10}, "dig 2", 25) and "The log is followed" in late.cautions[0]
    early = on(growing(18), log=[(14, 4.0), (15, 4.0), (17, 5.0)])
    assert state(early) == ({"dig 1": 10, "dig 2": 15}, "dig 3", 18)


def test_undated_stages_share_the_days_to_the_next_date(on):
    assert [on(growing(n), dates=(10, None, 30)).under_way for n in (13, 27)] == ["dig 2", "dig 3"]
    assert on(growing(27), dates=(10,)).under_way == "dig 2"


def test_labelled_surveys_take_their_stages_dates(tmp_path):
    rows = [[f"dig {n}", z, y] for n in (1, 2, 3) for z, y in zip(TUBE, bulge(5 * n), strict=True)]
    save(tmp_path / "history.csv", [["stage", "depth_m", "deflection_mm"], *rows])
    assert observations_on(section(tmp_path), None).as_of == day(30)
    observations = observations_on(section(tmp_path), day(25))
    assert (observations.stages, observations.under_way) == ({"dig 1", "dig 2"}, "dig 3")
    assert observations_on(section(tmp_path, dates=()), None).as_of is None
    assert "or use --through" in refusal(observations_on, section(tmp_path, dates=()), day(25))


def test_reported_peaks_count_from_their_stages_date(tmp_path):
    case = section(tmp_path, file=None, peaks=[{"stage": f"dig {n}", "deflection": 9.0 * n} for n in (1, 2)])
    assert observations_on(case, None).as_of == day(20)
    observations = observations_on(case, day(15))
    assert (observations.stages, observations.interim_peaks, observations.under_way) == ({"dig 1"}, (), "dig 2")


@pytest.mark.parametrize(
    "log, words",
    [
        ([(3, 1.0), (3, 2.0)], "given twice"),
        ([(3, 3.0), (4, 1.0)], "not the day's lift"),
        ([(3, 60.0)], "below the last"),
    ],
)
def test_a_log_that_cannot_be_right(log, words, on):
    assert words in refusal(on, growing(), log=log)


def test_a_wrong_year_in_the_day_asked_for_or_in_every_stage_is_pointed_out(on, tmp_path):
    assert "before the first survey" in on(growing(22), -365).cautions[0]
    case = section(tmp_path)
    late = [s.model_dump(exclude_unset=True) | {"date": s.date.replace(year=s.date.year + 2)} for s in case.stages]
    assert "Check the stages' years" in observations_on(revise(case, stages=late), None).cautions[0]

import numpy as np
import pytest

import calib
from tests.sections import DEPTHS, TRUTH, load, section, with_readings


def test_it_gives_the_wall_in_the_tubes_datum_and_the_terms_of_eq_5(tmp_path, wall):
    read = (wall - wall[0]) - (wall - wall[0])[:, [-1]]
    case = with_readings(tmp_path, [None, *(read[1:] + 0.5 * (DEPTHS < 5))], baseline="dig 1", reference="bottom")
    objective, fit = calib.Objective(case, through="dig 3"), calib.fit(case, through="dig 3")
    assert objective.readings["stage"].unique().tolist() == ["dig 2", "dig 3"]
    assert objective.readings["depth_m"].tolist() == 2 * DEPTHS.tolist()
    assert objective.computed(TRUTH)[0] == pytest.approx(read[1:3].ravel(), abs=0.02)
    assert objective.residuals(TRUTH)[0] == pytest.approx(np.tile(0.5 * (DEPTHS < 5), 2), abs=0.02)
    best = {name: [estimate.value, objective.parameters[name]] for name, estimate in fit.parameters.items()}
    least, as_designed = (objective.residuals(best) ** 2).sum(axis=1)
    assert least == pytest.approx(fit.objective_mm2) and as_designed > least and objective.stands(best).all()


def test_a_wrong_name_or_no_readings_is_an_error(tmp_path, wall):
    with pytest.raises(calib.CalibError, match=r"m\.soft"):
        calib.Objective(with_readings(tmp_path, wall)).residuals({"m.sotf": 1000.0})
    with pytest.raises(calib.CalibError, match="readings"):
        calib.Objective(load(tmp_path, section()))

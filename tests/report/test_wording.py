import datetime
import json
import math

import pytest

from calib.phrases import listed, phrase, translate
from calib.quantiles import Band
from calib.report.figures.stages import wrapped
from calib.report.figures.style import new_figure, style
from calib.report.html.pictures import svg
from calib.report.wording import figures, interval
from calib.store.packing import pack, unpack


@pytest.mark.parametrize(
    ("value", "text"), [(123456, "123000"), (0.012345, "0.0123"), (-1e-9, "0.0000"), (0, "0"), (math.nan, "–")]
)
def test_figures_have_no_exponent_and_no_negative_zero(value, text):
    assert figures(value) == text


def test_an_interval_reads_low_to_high():
    assert interval(Band(33.04, 41.2, 50.4), 0) == "41 (33 to 50)"


def test_a_long_list_is_translated_item_by_item():
    assert translate(listed([phrase("measured"), "measured"] * 1000), "zh") == "、".join(["实测", "measured"] * 1000)


def test_chinese_is_wrapped_without_spaces_and_no_line_starts_with_a_comma():
    assert wrapped("基坑开挖，墙体位移", 8) == ["基坑开挖，", "墙体位移"]


def test_stored_values_come_back_with_their_types():
    value = {"$date": (datetime.date(2026, 3, 14), math.inf, None), "text": phrase("m of {layer}", layer="{x}")}
    back = unpack(json.loads(json.dumps(pack(value), allow_nan=False)))
    assert back == value and translate(back["text"], "zh") == "{x} m 值"


def test_a_picture_keeps_chinese_as_text_on_a_machine_with_no_font_for_it(monkeypatch, recwarn):
    monkeypatch.setattr("calib.report.figures.style.chinese_fonts", tuple)
    with style():
        figure = new_figure(2, 2)
        figure.text(0, 0, "淤泥 $x_$ <style>")
    assert ">淤泥 $x_$ &lt;style&gt;</text>" in svg(figure) and not recwarn.list


def test_a_png_without_a_chinese_font_says_once_which_to_install(monkeypatch, tmp_path):
    from calib import CalibWarning
    from calib.report.figures.saving import save_png

    monkeypatch.setattr("calib.report.figures.style.chinese_fonts", tuple)
    with style():
        figure = new_figure(2, 2)
        figure.text(0, 0, "淤泥质黏土")
    with pytest.warns(CalibWarning, match="install Noto Sans CJK SC") as caught:
        save_png(figure, tmp_path / "a.png")
    assert len(caught) == 1

"""Our renderers against Matplotlib's own."""

import io

import numpy as np
import pytest
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties
from matplotlib.image import imread
from matplotlib.patheffects import Normal
from scipy.ndimage import gaussian_filter

from calib.report.figures.lettering import outline
from calib.report.figures.saving import png
from calib.report.figures.style import chinese_fonts, new_figure, style

CHINESE = pytest.param("淤泥质黏土 3-1", marks=pytest.mark.skipif(not chinese_fonts(), reason="no Chinese font"))


def ink(text, turn, save, **look):
    with style():
        figure = new_figure(2, 2)
        figure.text(0.1, 0.1, text, size=12, rotation=turn, rotation_mode="anchor", va="baseline", **look)
        return 1 - imread(io.BytesIO(save(figure)))[..., 0]


def by_matplotlib(figure):
    figure.savefig(stream := io.BytesIO(), dpi=130)
    return stream.getvalue()


@pytest.mark.parametrize("turn", [0, 30, 90])
@pytest.mark.parametrize("text", ["dig 3, −8.5 m", "m (kN/m⁴) | β h′", CHINESE])
def test_text_lands_on_matplotlibs_own_outline_of_it(text, turn):
    ours = gaussian_filter(ink(text, turn, png), 1.5)
    theirs = gaussian_filter(ink(text, turn, by_matplotlib, path_effects=[Normal()]), 1.5)
    assert ours.sum() == pytest.approx(theirs.sum(), rel=0.05)
    assert np.corrcoef(ours.ravel(), theirs.ravel())[0, 1] > 0.95


@pytest.mark.parametrize("text", ["שכבה 1", "e\u0301boulis"])
def test_letters_that_need_shaping_are_left_to_matplotlib(text):
    assert np.array_equal(ink(text, 0, png), ink(text, 0, by_matplotlib))


@pytest.mark.parametrize("weight", ["normal", "bold"])
def test_text_is_as_large_as_matplotlib_measures_it(weight):
    with style():
        font = FontProperties(size=100, weight=weight)
        width, height, descent = RendererAgg(1, 1, 72).get_text_width_height_descent("Depth (m)", font, False)
        found = outline("Depth (m)", font)
    assert 100 * found.width == pytest.approx(width, rel=0.04)
    assert (100 * found.top, -100 * found.bottom) == pytest.approx((height - descent, descent), abs=1)


def test_a_chart_has_the_same_pixels():
    def chart(save):
        with style():
            figure = new_figure(3, 2)
            ax = figure.add_subplot(xticks=[], yticks=[])
            ax.fill_between([0, 1, 2], [0, 2, 1], color="#d9730d", alpha=0.3)
            return imread(io.BytesIO(save(figure)))

    assert np.array_equal(chart(png), chart(by_matplotlib))

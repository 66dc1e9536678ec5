"""Matplotlib figures as inline SVG."""

import re

from markupsafe import Markup
from matplotlib.figure import Figure

from calib.report.figures import saving

# Only ever inside a tag: Matplotlib escapes "<" in users' text.
_UNNEEDED = re.compile(r'<style.*?</style>|(?<=<g) id="[^"]*"', re.DOTALL)
_PATH = re.compile(r'(?<=<path d=")[^"]*')
_EXTRA_DIGITS = re.compile(r"(?<=\.\d\d)\d+|\s+(?= |$)")


def svg(figure: Figure) -> Markup:
    body = saving.svg(figure).partition("<svg ")[2].partition(">")[2]
    body = _PATH.sub(lambda path: _EXTRA_DIGITS.sub("", path[0].replace("\n", " ")), _UNNEEDED.sub("", body))
    width, height = 72 * figure.get_size_inches()
    return Markup(f'<svg viewBox="0 0 {width:g} {height:g}" role="img">{body}')

"""The ranking of the corrections."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.phrases import phrase, translate
from calib.report.figures.style import MODEL, MUTED, axes_or_new, new_figure, style
from calib.scoring.corrections import Ranked, candidate_name


@style()
def plot_ranking(ranking: Sequence[Ranked], ax: Axes | None, language: str) -> Axes:
    ax = axes_or_new(ax)
    for worse, colour, label in ((False, MODEL, phrase("cannot be told apart")), (True, MUTED, phrase("worse"))):
        if rows := [
            (r.difference, row, r.stderr or 0.0) for row, r in enumerate(ranking) if r.worse_than_best == worse
        ]:
            x, y, errors = zip(*rows, strict=True)
            ax.errorbar(x, y, xerr=errors, fmt="o", color=colour, capsize=3, label=translate(label, language))
    ax.axvline(0, color=MUTED, linewidth=0.6)
    ax.set_yticks(range(len(ranking)), [translate(candidate_name(ranked.name), language) for ranked in ranking])
    ax.set_ylim(len(ranking) - 0.5, -0.5)
    ax.set_xlabel(translate(phrase("Log score less the best one's, ± one standard error"), language))
    ax.legend(loc="upper left", fontsize=8)
    return ax


@style()
def figures(ranking: Sequence[Ranked], language: str) -> dict[str, Figure]:
    figure = new_figure(6.5, 3.2)
    plot_ranking(ranking, figure.add_subplot(), language)
    return {"ranking": figure}

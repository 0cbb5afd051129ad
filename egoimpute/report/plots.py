"""The plots of accuracy: ROC, precision-recall, calibration and the rank curve."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from egoimpute.evaluation.trial import CURVE_POINTS, Curves
from egoimpute.fitting.tuning import Tuning
from egoimpute.methods.table import BASELINES, METHODS
from egoimpute.report import canvas
from egoimpute.report.page import Figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FEWEST_PAIRS, FEWEST_TIES = 20, 10  # behind one point of a calibration plot

# Okabe and Ito's colours, which the colour-blind can tell apart, and two more.
_COLOURS = (canvas.BLUE, canvas.GREEN, "#56b4e9", "#cc79a7", "#e69f00", "#7a4fa3", "#8c6d31", canvas.ORANGE)
_DASHES = (":", "--", "-.")

ByMethod = Mapping[str, Curves]


def _line(method: str) -> dict[str, Any]:
    """A method looks the same in every plot of every report."""
    if method in BASELINES:
        dashes = _DASHES[BASELINES.index(method) % len(_DASHES)]
        return {"label": method, "color": "#66717c", "linestyle": dashes, "linewidth": 1.2}
    colour = _COLOURS[list(METHODS).index(method) % len(_COLOURS)]
    return {"label": method, "color": colour, "linewidth": 1.7, "zorder": 3}


def _size(curves: ByMethod) -> tuple[float, float]:
    return 3.7, 3.3 + 0.19 * ((len(curves) + 1) // 2)


def _finished(axes: "Axes", across: str, up: str) -> str:
    axes.set(xlabel=across, ylabel=up)
    canvas.legend_below(axes, columns=2)
    return canvas.image(axes)


def roc(curves: ByMethod) -> Figure:
    with canvas.drawing(*_size(curves)) as axes:
        for method, curve in curves.items():
            axes.plot(CURVE_POINTS, curve.true_positive_rate, **_line(method))
        axes.set(xlim=(-0.01, 1), ylim=(0, 1.01))
        image = _finished(axes, "False positive rate", "True positive rate")
    caption = "The share of ties found against the share of non-ties let in. The diagonal is chance."
    return Figure("ROC curve", caption, image)


def precision_recall(curves: ByMethod) -> Figure:
    with canvas.drawing(*_size(curves)) as axes:
        for method, curve in curves.items():
            axes.plot(CURVE_POINTS, curve.precision, **_line(method))
        axes.set(xlim=(-0.01, 1), ylim=(0, None))
        image = _finished(axes, "Recall", "Precision")
    caption = "Going down the list from the best score, the share of listed pairs that are ties."
    return Figure("Precision and recall", caption, image)


def calibration_points(curve: Curves) -> np.ndarray:
    """The mean score and the mean outcome (rows) of groups of bins, each large enough to trust."""
    groups, pending = [], np.zeros(3)
    for sums in curve.calibration.T:
        pending = pending + sums
        if pending[0] >= FEWEST_PAIRS and max(pending[1:]) >= FEWEST_TIES:
            groups.append(pending)
            pending = np.zeros(3)
    totals = np.array([*groups[:-1], sum(groups[-1:], pending)]).T
    return totals[1:] / totals[0]


def calibration(curves: ByMethod, weighted: bool) -> Figure:
    points = {method: calibration_points(curve) for method, curve in curves.items()}
    pairs, _, ties = next(iter(curves.values())).calibration.sum(axis=1)
    smallest = 10 ** (np.floor(np.log10(ties / pairs)) - 1)
    largest = 1.15 * max(1, *(each.max(initial=0) for each in points.values()))
    with canvas.drawing(*_size(curves)) as axes:
        axes.plot([0, largest], [0, largest], color="#c5ccd3", linewidth=1)
        for method, (scores, outcomes) in points.items():
            axes.plot(scores, outcomes, marker="o", markersize=3.5, clip_on=False, **_line(method))
        # Logarithmic, since most pairs score little, but linear near 0, where some lie.
        for set_scale, axis in ((axes.set_xscale, axes.xaxis), (axes.set_yscale, axes.yaxis)):
            set_scale("symlog", linthresh=smallest, linscale=0.6)
            axis.set_major_formatter("{x:g}")
        axes.set(xlim=(0, largest), ylim=(0, largest))
        image = _finished(axes, "Mean score", "Mean true weight" if weighted else "Share that are ties")
    caption = (
        "Pairs grouped by score. On the diagonal a score can be read as "
        f"{'an expected weight' if weighted else 'a probability'}; below it, the score is too high."
    )
    return Figure("Calibration", caption, image)


def rank_curve(method: str, tuning: Tuning) -> Figure:
    from matplotlib.ticker import MaxNLocator

    with canvas.drawing(8, 3) as axes:
        axes.plot(list(tuning.curve), list(tuning.curve.values()), marker="o", markersize=4, **_line(method))
        axes.axvline(tuning.rank, color=canvas.INK, linewidth=1, label=f"chosen rank, {tuning.rank}")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        image = _finished(axes, "Rank", "Held-out AUC")
    caption = (
        "The mean AUC on held-out egos at each rank. The chosen rank is the mean of each split's best, "
        "so it need not lie at the peak."
    )
    return Figure("Rank curve", caption, image)

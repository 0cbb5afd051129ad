"""A picture of a small network: the ties that were observed, and the missing ones that are most likely."""

from typing import TYPE_CHECKING

import numpy as np

from egoimpute.report import canvas
from egoimpute.report.page import Figure, Section, Table
from egoimpute.report.terminal import visible
from egoimpute.scores.form import Scores
from egoimpute.survey import Survey
from egoimpute.survey.network import Network
from egoimpute.survey.ties import Ties

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NODES, MOST_TIES = 500, 8000  # beyond these a picture is a blot, and its dense layout slow
MOST_LABELS, LABEL_LENGTH = 60, 24  # more or longer names cover each other
LISTED = 10
_SIZE = (8, 5.6)  # inches
_AS_GOOD_AS_ZERO = 1e-6  # rounding leaves such scores where a method has no evidence at all


def is_small(network: Network) -> bool:
    return network.size <= MOST_NODES and network.tie_count <= MOST_TIES


def likely_ties(network: Network, scores: Scores) -> Ties:
    """The best missing pairs, best first: as many as the reported density implies, and none that scores 0."""
    design = network.design
    sources, targets = design.missing.pairs(np.arange(design.missing.count))
    pairs = Ties(sources, targets, scores.pairs(sources, targets, exact_zeros=True))
    pairs = pairs.take(np.argsort(-pairs.weights, kind="stable"))
    reported_pairs = network.observed_pairs - len(design.known_pairs().sources)
    implied = round(len(network.reported_ties().sources) * network.missing_pairs / max(reported_pairs, 1))
    best = _within_cap(network, pairs).take(slice(np.clip(implied, 1, MOST_TIES)))
    values = scores.clipped(best.weights, network.weighted)
    return best._replace(weights=values).take(values > _AS_GOOD_AS_ZERO)


def _within_cap(network: Network, ranked: Ties) -> Ties:
    """Each source's first pairs, as many as the cap leaves room for."""
    if network.design.cap is None:
        return ranked
    room = network.design.cap - np.bincount(network.ties().sources, minlength=network.size)
    order = np.argsort(ranked.sources, kind="stable")
    sources = ranked.sources[order]
    place = np.arange(len(order)) - np.searchsorted(sources, sources)
    return ranked.take(np.sort(order[place < room[sources]]))


def layout(size: int, ties: Ties, seed: int, steps: int = 200) -> np.ndarray:
    """Fruchterman and Reingold's springs, with a pull to the centre that keeps loose parts in view."""
    tied = np.zeros((size, size), np.float32)
    tied[ties.sources, ties.targets] = tied[ties.targets, ties.sources] = 1
    tied /= max(tied.sum() / size, 1)
    places = np.random.default_rng(seed).uniform(-1, 1, (size, 2)).astype(np.float32)
    for reach in np.linspace(0.2, 0.002, steps, dtype=np.float32):
        squares = sum((along[:, None] - along) ** 2 for along in places.T) + np.float32(1e-4)
        push = 1 / (size * squares) - 2 * tied * np.sqrt(squares)
        force = places * (push.sum(axis=1, keepdims=True) - 0.5) - push @ places
        places += reach * force / np.maximum(np.linalg.norm(force, axis=1, keepdims=True), 0.3)
    return places


def _places(network: Network, ties: Ties, seed: int) -> np.ndarray:
    """Groups side by side on a grid, since springs would let them drift through each other."""
    design = network.design
    if design.group_count == 1:
        return layout(network.size, ties, seed)
    places, local = np.zeros((network.size, 2)), np.zeros(network.size, int)
    across = int(np.ceil(np.sqrt(design.group_count * _SIZE[0] / _SIZE[1])))
    for group, nodes in enumerate(each for each in design.each_group() if len(each)):
        local[nodes] = np.arange(len(nodes))
        own = ties.take(np.isin(ties.sources, nodes) & np.isin(ties.targets, nodes))
        spots = layout(len(nodes), Ties(local[own.sources], local[own.targets], own.weights), seed)
        spots = (spots - spots.min(axis=0)) / np.maximum(np.ptp(spots, axis=0), 1e-6)
        places[nodes] = 0.8 * spots + (group % across, -(group // across))
    return places


def _draw_ties(axes: "Axes", places: np.ndarray, ties: Ties, label: str, colour: str, width: float) -> None:
    # One broken line is a far smaller file than a line for each tie.
    ends = places[ties.sources], places[ties.targets]
    points = np.stack([*ends, np.full_like(ends[0], np.nan)], axis=1).reshape(-1, 2)
    axes.plot(*points.T, color=colour, linewidth=width, alpha=0.6, label=f"{label} ({len(ends[0]):,})")


def _draw_nodes(axes: "Axes", places: np.ndarray, survey: Survey) -> None:
    egos, area = survey.network.egos, np.clip(5000 / len(places), 12, 60)
    for label, part, fill in (("egos", places[:egos], canvas.BLUE), ("unsampled", places[egos:], "white")):
        text = f"{label} ({len(part):,})"
        axes.scatter(
            part[:, 0],
            part[:, 1],
            s=area,
            c=fill,
            edgecolors=canvas.INK,
            linewidths=0.6,
            zorder=3,
            label=text,
        )
    if len(places) <= MOST_LABELS:
        for name, (x, y) in zip(survey.ids.to_pylist(), places, strict=True):
            short = visible(name if len(name) <= LABEL_LENGTH else name[: LABEL_LENGTH - 1] + "…")
            axes.annotate(short, (x, y), (0, 6), textcoords="offset points", ha="center", size=7.5)


def _picture(survey: Survey, likely: Ties, seed: int) -> Figure:
    network, known = survey.network, survey.network.design.known_pairs()
    places = _places(network, Ties.joined([network.ties(), likely]), seed)
    width = float(np.clip(14 / np.sqrt(network.tie_count + len(likely.sources)), 0.15, 1.1))
    with canvas.drawing(*_SIZE) as axes:
        _draw_ties(axes, places, network.reported_ties(), "observed ties", canvas.GREY, width)
        if known.weights.any():
            _draw_ties(axes, places, known.take(known.weights > 0), "known ties", canvas.GREEN, width)
        _draw_ties(axes, places, likely, "likely ties", canvas.ORANGE, 1.2 * width)
        _draw_nodes(axes, places, survey)
        axes.set_axis_off()
        canvas.legend_below(axes, columns=5)
        for line in axes.figure.legends[0].get_lines():
            line.set_linewidth(2)
        image = canvas.image(axes)
    caption = "Tied people are drawn near each other; the positions mean nothing more."
    caption += " Each group has a place of its own." if network.design.group_count > 1 else ""
    caption += " Directions are not shown." if network.directed else ""
    return Figure("Observed and likely ties", caption, image)


def section(survey: Survey, scores: Scores, model: str, seed: int) -> Section:
    """`model` names what made the scores."""
    likely, ids = likely_ties(survey.network, scores), survey.ids.to_pylist()
    rows = [[ids[i], ids[j], f"{score:.3f}"] for i, j, score in zip(*likely.take(slice(LISTED)), strict=True)]
    text = (
        f"The likely ties are the {len(likely.sources):,} missing pairs that score highest under {model}, "
        "fitted to the whole survey. They are no more than would make the missing pairs as dense as the "
        "observed ones. Each is a guess, even at a score of 1. The table lists the best."
    )
    if survey.network.design.cap is not None:
        text += " Nobody is given more ties than the cap allows."
    table = Table(
        ("Source", "Target", "Probability" if scores.link == "logistic" else "Score"), rows, text_columns=(0, 1)
    )
    return Section("The network", text, table, figures=[_picture(survey, likely, seed)], side_by_side=True)

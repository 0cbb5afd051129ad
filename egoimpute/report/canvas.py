"""Matplotlib, loaded quietly and held to one style. A figure leaves here as SVG."""

import base64
import io
import logging
import os
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK, GREY, BLUE, GREEN, ORANGE = "#1f2933", "#8a949e", "#0072b2", "#009e73", "#d55e00"

_STYLE: dict[str, Any] = {
    "svg.fonttype": "none",  # the browser draws the text, so ids in any script show
    "svg.hashsalt": "egoimpute",
    "text.parse_math": False,  # an id may hold $
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8ebee",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
}


def load() -> None:
    """Import Matplotlib, whatever the home folder and the environment are like."""
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    with ExitStack() as stack:
        changes = {"MPLBACKEND": "svg"}
        home = os.path.expanduser("~")
        if not (os.path.isdir(home) and os.access(home, os.W_OK)):
            # Matplotlib's own fallback outlives a signal, and leaves fontconfig to complain of its cache.
            spare = stack.enter_context(tempfile.TemporaryDirectory(prefix="egoimpute-"))
            changes |= {name: os.environ.get(name) or spare for name in ("MPLCONFIGDIR", "XDG_CACHE_HOME")}
        stack.enter_context(_environment(changes))
        import matplotlib.figure
        import matplotlib.style  # noqa: F401


@contextmanager
def _environment(changes: dict[str, str]) -> Iterator[None]:
    earlier = {name: os.environ[name] for name in changes if name in os.environ}
    os.environ.update(changes)
    try:
        yield
    finally:
        for name in changes:
            del os.environ[name]
        os.environ.update(earlier)


@contextmanager
def drawing(width: float, height: float) -> Iterator["Axes"]:
    """The axes of a new figure, in inches. The user's matplotlibrc has no say in it."""
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of glyphs that its own font lacks
        yield Figure((width, height), layout="constrained").add_subplot()


def image(axes: "Axes") -> str:
    """The figure as a data URL. Inside an <img>, an SVG can neither run a script nor fetch a thing."""
    figure: Any = axes.figure
    stream = io.BytesIO()
    figure.savefig(stream, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return "data:image/svg+xml;base64," + base64.b64encode(stream.getvalue()).decode()


def legend_below(axes: "Axes", columns: int) -> None:
    figure: Any = axes.figure
    figure.legend(loc="outside lower center", ncols=columns, columnspacing=1.2, handlelength=1.8)

"""Figures that need no display, in which users' text stays text."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from secure_uav.files.output import replacing


@contextmanager
def styled_figure(width_in: float, height_in: float) -> Iterator[Figure]:
    """A figure in which `$` starts no formula."""
    matplotlib_style = matplotlib.rc_context(
        {"text.parse_math": False, "text.usetex": False, "font.size": 10, "axes.formatter.limits": (-5, 9)}
    )
    with matplotlib_style, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield Figure(figsize=(width_in, height_in), dpi=110, layout="constrained")


@contextmanager
def picture(path: Path, width_in: float, height_in: float) -> Iterator[Figure]:
    """A figure that is saved when the block ends, in the format of the path's suffix."""
    with styled_figure(width_in, height_in) as figure:
        yield figure
        with replacing(path) as scratch:
            figure.savefig(scratch)


def label(text: str, longest: int = 24) -> str:
    """A name that fits in a picture."""
    return text if len(text) <= longest else text[: longest - 1] + "…"

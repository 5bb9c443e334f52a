"""Figures that need no display, and that never read an id as TeX."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from secure_uav.errors import quote, warn
from secure_uav.files.output import replacing
from secure_uav.plots.fonts import drawable, families_for


@contextmanager
def styled_figure(width_in: float, height_in: float, names: Iterable[str] = ()) -> Iterator[Figure]:
    """A figure in which `$` starts no formula, with fonts for these names."""
    names = list(names)
    if lacking := [name for name in names if drawable(name) != name]:
        warn(f"no font here can draw {quote(lacking[0])}, so the picture has character codes; install Noto's fonts")
    plain = matplotlib.rc_context({"text.parse_math": False, "text.usetex": False, "axes.formatter.limits": (-5, 9)})
    with plain, matplotlib.rc_context({"font.family": families_for(names), "font.size": 10}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Matplotlib currently does not support")
        yield Figure(figsize=(width_in, height_in), dpi=110, layout="constrained")


@contextmanager
def picture(path: Path | None, width_in: float, height_in: float, names: Iterable[str] = ()) -> Iterator[Figure]:
    """A figure that is saved when the block ends, in the format of the path's suffix, if there is a path."""
    with styled_figure(width_in, height_in, names) as figure:
        yield figure
        if path is not None:
            with replacing(path) as scratch:
                figure.savefig(scratch)


def label(text: str, longest: int = 24) -> str:
    """A name that fits in a picture."""
    return drawable(text if len(text) <= longest else text[: longest - 1] + "…")

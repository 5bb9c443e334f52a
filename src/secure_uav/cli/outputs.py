"""Checks a command's output paths before the work begins."""

from collections.abc import Iterable
from pathlib import Path

from secure_uav.errors import InputError
from secure_uav.files.output import check_writable

_PICTURES = (".png", ".svg", ".pdf")


def check_outputs(
    scenario: Path, files: Iterable[Path | None], plot: Path | None, animation: Path | None = None
) -> None:
    """Each can be written, has a known format, and overwrites neither the scenario nor another."""
    for path, suffixes in ((plot, _PICTURES), (animation, (".gif",))):
        if path is not None and path.suffix.lower() not in suffixes:
            raise InputError(f"{path}: end its name with {' or '.join(suffixes)}")
    taken = {scenario.resolve()}
    for path in filter(None, (*files, plot, animation)):
        check_writable(path)
        if path.resolve() in taken:
            raise InputError(f"{path}: it is the scenario or another output; choose another name")
        taken.add(path.resolve())

"""Checks a command's output paths before the work begins."""

from collections.abc import Iterable
from pathlib import Path

from secure_uav.errors import InputError
from secure_uav.files.output import check_writable
from secure_uav.files.scenario_file import files_named_in

_PICTURES = (".png", ".svg", ".pdf")


def check_outputs(
    scenario: Path, files: Iterable[Path | None], plot: Path | None, animation: Path | None = None
) -> None:
    """Each can be written, has a known format, and overwrites no input and no other output."""
    for path, suffixes in ((plot, _PICTURES), (animation, (".gif",))):
        if path is not None and path.suffix.lower() not in suffixes:
            raise InputError(f"{path}: end its name with {' or '.join(suffixes)}")
    taken = {path.resolve() for path in (scenario, *(files_named_in(scenario) if scenario.is_file() else ()))}
    for path in filter(None, (*files, plot, animation)):
        check_writable(path)
        if path.resolve() in taken:
            raise InputError(f"{path}: it is the scenario, one of its files, or another output; choose another name")
        taken.add(path.resolve())

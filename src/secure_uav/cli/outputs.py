"""Checks a command's output paths before the work begins."""

from collections.abc import Iterable
from pathlib import Path

from secure_uav.errors import InputError
from secure_uav.files.output import check_writable
from secure_uav.files.scenario_file import files_named_in
from secure_uav.model.scenario import Scenario

_PICTURES = (".png", ".svg", ".pdf")


def check_pictures(plot: Path | None, animation: Path | None = None) -> None:
    """Require that each has a known format."""
    for path, suffixes in ((plot, _PICTURES), (animation, (".gif",))):
        if path is not None and path.suffix.lower() not in suffixes:
            raise InputError(f"{path}: end its name with {' or '.join(suffixes)}")


def check_outputs(
    source: Path, scenario: Scenario, files: Iterable[Path | None], plot: Path | None, animation: Path | None = None
) -> None:
    """Require that each output can be written, has a known format, and overwrites no input or other output."""
    check_pictures(plot, animation)
    inputs = [source, *(files_named_in(source) if source.is_file() else ()), *(user.content for user in scenario.users)]
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, (*files, plot, animation)):
        check_writable(path)
        if path.resolve() in taken:
            raise InputError(f"{path}: it is the scenario, one of its files, or another output; choose another name")
        taken.add(path.resolve())

"""Checks a command's output paths before the work begins."""

from collections.abc import Iterable
from pathlib import Path

from secure_uav.errors import InputError
from secure_uav.files.output import check_picture, check_suffix, check_writable
from secure_uav.files.scenario_file import files_named_in
from secure_uav.model.scenario import Scenario


def inputs_of(source: Path, scenario: Scenario) -> list[Path]:
    """The scenario's file, and those that it names."""
    named = files_named_in(source) if source.is_file() else []
    return list(dict.fromkeys([source, *named, *(user.content for user in scenario.users if user.content)]))


def check_outputs(
    inputs: Iterable[Path],
    files: Iterable[Path | None] = (),
    *,
    plot: Path | None = None,
    animation: Path | None = None,
    report: Path | None = None,
) -> None:
    """Require that each output can be written, has a known format, and overwrites no input or other output."""
    check_picture(plot)
    check_suffix(animation, ".gif")
    check_suffix(report, ".html", ".htm")
    taken = {path.resolve() for path in inputs}
    for path in filter(None, (*files, plot, animation, report)):
        check_writable(path)
        if path.resolve() in taken:
            raise InputError(f"{path}: it is the scenario, one of its files, or another output; choose another name")
        taken.add(path.resolve())

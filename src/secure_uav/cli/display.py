"""What a command prints. Everything goes through Text, so that no id is read as markup."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from secure_uav.mission.status import Status

Update = Callable[[str, float | None], None]
"""A progress callback. It takes a description, and the share that is done if that is known."""


@contextmanager
def progress(description: str) -> Iterator[Update]:
    """Show a progress bar on a terminal, and nothing in a pipe."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(description, total=None)
        yield lambda text, share: bar.update(
            task, description=text, total=None if share is None else 1.001, completed=share
        )


def flight_progress(status: Status) -> tuple[str, float]:
    """A flight's description and share delivered, for the progress bar."""
    requested = sum(account.requested_bytes for account in status.accounts)
    share = sum(account.delivered_bytes for account in status.accounts) / (requested or 1)
    elapsed_s = 0 if status.start_s is None else status.stamp_s - status.start_s
    return f"{status.state.words}, {elapsed_s:.0f} s, {share:.0%} delivered", share


def show(summary: Mapping[str, Any], lines: Iterable[str | Table], *, as_json: bool) -> None:
    """Print the summary as JSON, or else the lines for a person."""
    if as_json:
        print(json.dumps(summary, indent=2))
        return
    console = Console(width=None if sys.stdout.isatty() else 1000)
    for line in lines:
        if isinstance(line, str):
            print(line)
        else:
            with console.capture() as capture:
                console.print(line)
            print("\n".join(row.rstrip() for row in capture.get().splitlines()))


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> Table:
    """A table whose first and last columns hold words, and whose others hold numbers."""
    result = Table(box=None, pad_edge=False)
    for index, column in enumerate(columns):
        result.add_column(column, justify="right" if 0 < index < len(columns) - 1 else "left", overflow="fold")
    for row in rows:
        result.add_row(*(Text(str(cell)) for cell in row))
    return result

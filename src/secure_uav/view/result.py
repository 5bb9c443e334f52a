"""A flight's audit, as whoever made it hands it to the page: through two files in a folder."""

import json
from pathlib import Path
from typing import NamedTuple

from secure_uav.files.output import write_text

_VERDICT, REPORT = "verdict.json", "report.html"


class Result(NamedTuple):
    """The report's verdict, and the report itself once it is written."""

    level: str
    headline: str
    facts: list[str]
    report: Path | None = None


def save_verdict(folder: Path, level: str, headline: str, facts: list[str]) -> None:
    """Show a verdict on the page that watches this folder."""
    write_text(folder / _VERDICT, json.dumps([level, headline, facts]))


def load_result(folder: Path) -> Result | None:
    """None until there is one."""
    try:
        level, headline, facts = json.loads((folder / _VERDICT).read_bytes())
        return Result(
            str(level), str(headline), list(map(str, facts)), report if (report := folder / REPORT).is_file() else None
        )
    except (OSError, ValueError, TypeError):
        return None

"""A scenario's entries that name a file."""

from pathlib import Path

from secure_uav.files.fields import Field


def named_file(field: Field) -> Path | None:
    """The path in a `{file: ...}` entry, or None. It is relative to the scenario, and may use backslashes."""
    if not field.is_mapping or (name := field.entries(fold=True).get("file")) is None:
        return None
    return field.path.parent / name.text().replace("\\", "/")


def options_of(field: Field, *keys: str) -> dict[str, Field]:
    """The entry's further keys. Any but these is an error."""
    return field.record(("file",), keys)

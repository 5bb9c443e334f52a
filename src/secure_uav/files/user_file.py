"""Reads one of a scenario's users, whose `content` gives its size."""

import os
import stat
from pathlib import Path

from secure_uav.errors import InputError
from secure_uav.files.fields import Field
from secure_uav.files.places import Places, vector
from secure_uav.files.records import read_values
from secure_uav.model.parties import User


def read_user(field: Field, places: Places) -> User:
    """A size that is given too must agree with the file."""
    readers = {
        "id": Field.text,
        "position": places.point,
        "velocity_mps": vector,
        "content": lambda item: item,
        "public_key": Field.text,
    }
    has_content = (given := field.entries(fold=True).get("content")) is not None and not given.is_null
    values = read_values(User, field, readers, optional=("size_bytes",) * has_content)
    if item := values.get("content"):
        values["content"] = path = content_path(field.path, item.text())
        try:
            size = size_of(path)
        except InputError as error:
            item.refuse(str(error))
        if values.setdefault("size_bytes", size) != size:
            field.entries(fold=True)["size_bytes"].refuse(f"its content has {size}; leave size_bytes out")
    with field.checked():
        return User(**values)


def content_path(beside: Path, name: str) -> Path:
    """It is relative to the file that names it, and may use backslashes."""
    return (beside.parent / name.strip().replace("\\", "/")).absolute()


def size_of(path: Path) -> int:
    """Raises InputError with the cause, if it is nothing that can be sent."""
    try:
        found = path.stat()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {str(path)!r}: {getattr(error, 'strerror', error)}") from None
    if not stat.S_ISREG(found.st_mode):
        raise InputError("it is not a plain file; pack a folder into one archive")
    if not os.access(path, os.R_OK):
        raise InputError("there is no permission to read it")
    if not found.st_size:
        raise InputError("that file is empty")
    return found.st_size

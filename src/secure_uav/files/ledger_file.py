"""Keeps the executor's checkpoint on disk."""

import json
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from secure_uav.errors import InputError
from secure_uav.files.output import check_writable, write_text


class LedgerFile:
    """Writes on a thread, since a slow disk must not hold up the control loop."""

    def __init__(self, path: Path) -> None:
        check_writable(path)
        self.path, self.fault = path, ""
        self._writer = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None

    def load(self) -> Any:
        """What was saved, or None if nothing was."""
        try:
            text = self.path.read_text(encoding="utf-8") if self.path.exists() else ""
            return json.loads(text) if text else None
        except (OSError, ValueError, RecursionError) as error:
            raise InputError(f"it cannot be read ({error})") from None

    def save(self, saved: dict[str, Any]) -> None:
        """Begin to write, in place of a write that has not yet begun."""
        if self._writing:
            self._writing.cancel()
        self._writing = self._writer.submit(self._write, saved)

    def close(self) -> None:
        """Wait for the last write."""
        self._writer.shutdown()

    def _write(self, saved: dict[str, Any]) -> None:
        try:
            write_text(self.path, json.dumps(saved))
            self.fault = ""
        except InputError as error:
            self.fault = f"the ledger is not saved: {error}"

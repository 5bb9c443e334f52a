"""The `receive` command: what a user runs on the ground."""

import os
import select
import sys
import time
from argparse import Namespace
from contextlib import closing
from pathlib import Path

from secure_uav.cli.display import progress
from secure_uav.cli.identity import own_identity
from secure_uav.cli.main import DONE, UNSERVED
from secure_uav.errors import InputError, quote
from secure_uav.files.output import check_writable
from secure_uav.model.public_key import decode_public_key
from secure_uav.stop_signals import stop_signals
from secure_uav.transfer.datagrams import Port
from secure_uav.transfer.download import Download
from secure_uav.transfer.identity import read_public_key
from secure_uav.transfer.receiver import Receiver

_POLL_S = 0.02
_LINGER_S = 2.0  # after the last frame, since the UAV asks again if the last receipt is lost
_LINE_PERIOD_S, _WARNING_PERIOD_S = 2.0, 30.0


def receive(options: Namespace) -> int:
    """Receive until it is stopped or, with `--once`, until a file is whole."""
    identity = own_identity(options)
    print(f"Public key of {quote(options.user)}: {identity.public_key}", flush=True)
    uav_keys = [_uav_key(given) for given in options.uav]
    if not uav_keys:
        raise InputError(
            "no UAV is pinned. Give the key above to the UAV's operator, "
            "and add --uav with the key that `secure-uav identity` prints on the UAV"
        )
    _make(options.folder)
    with stop_signals() as should_stop, closing(Port(options.modem)) as port, progress("Waiting") as update:
        receiver = Receiver(options.user, options.folder, identity, uav_keys, port.send, _warn)
        notes = _Notes()
        print(f"Listening for {quote(options.user)} at {options.modem}", file=sys.stderr, flush=True)
        heard_s, told, refusals = time.monotonic(), 0, 0
        with closing(receiver):
            while not should_stop() and not (options.once and told and time.monotonic() - heard_s > _LINGER_S):
                select.select([port], [], [], _POLL_S)
                now_s, before = time.monotonic(), receiver.frames_heard
                for packed, _ in port.waiting():
                    try:
                        receiver.hear(now_s, packed)
                    except InputError as error:
                        notes.warn(f"skipped a packet: {error}")
                receiver.poll(now_s)
                heard_s = now_s if receiver.frames_heard > before else heard_s
                if port.refusals > refusals:
                    refusals = port.refusals
                    notes.warn(f"no modem listens at {options.modem} yet")
                for path in receiver.arrived[told:]:
                    print(f"Received {path}", flush=True)
                told = len(receiver.arrived)
                text, share = _standing(receiver.current)
                update(text, share)
                if share is not None and not sys.stderr.isatty():
                    notes.show(text)
    return UNSERVED if options.once and not told else DONE


class _Notes:
    """Lines for a person, which a flood of frames must not turn into a flood of lines."""

    def __init__(self) -> None:
        self._warned_s: dict[str, float] = {}
        self._shown, self._shown_s = "", -_LINE_PERIOD_S

    def warn(self, words: str) -> None:
        if words not in self._warned_s or time.monotonic() - self._warned_s[words] > _WARNING_PERIOD_S:
            self._warned_s[words] = time.monotonic()
            _warn(words)

    def show(self, text: str) -> None:
        if text != self._shown and time.monotonic() - self._shown_s > _LINE_PERIOD_S:
            self._shown, self._shown_s = text, time.monotonic()
            print(text, file=sys.stderr, flush=True)


def _uav_key(given: str) -> bytes:
    if os.path.isfile(given):  # noqa: PTH113 - a Path would raise an error for a long word
        return read_public_key(Path(given))
    try:
        return decode_public_key(given)
    except InputError as error:
        raise InputError(f"--uav names no file, and {error}") from None


def _standing(download: Download | None) -> tuple[str, float | None]:
    if download is None or download.path or download.manifest is None:
        return "Waiting", None
    size, name = download.manifest.size, quote(download.manifest.name)
    share = download.received_bytes / max(size, 1)
    return f"Receiving {name}: {download.received_bytes:,} of {size:,} bytes, {int(100 * share)}%", share


def _warn(words: str) -> None:
    print(f"warning: {words}", file=sys.stderr, flush=True)


def _make(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make the folder: {error.strerror}") from None
    check_writable(folder / ".a file")

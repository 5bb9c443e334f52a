"""Parses the command line. It imports nothing heavy, so that `--help` answers at once."""

import argparse
import io
import os
import pkgutil
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from secure_uav import __version__
from secure_uav.errors import InputError, SecureUavError, warnings_to
from secure_uav.planners import DEFAULT_METHOD, METHODS

DONE, FAILED, BAD_INPUT, UNSERVED, INTERRUPTED = 0, 1, 2, 3, 130
_STATUS_HELP = "exit status: 0 done, 1 a check failed, 2 bad input, 3 some user could not be served"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `secure-uav`."""
    options = _parser().parse_args(arguments)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are too small to gain from threads
    return guarded(lambda: int(pkgutil.resolve_name(f"secure_uav.cli.commands:{options.command}")(options)))


def guarded(command: Callable[[], int]) -> int:
    """Run a command, and turn each expected error into one line and an exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings_to(lambda words: print(f"warning: {words}", file=sys.stderr)):
            status = command()
        sys.stdout.flush()
    except SecureUavError as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails again
        return FAILED
    return status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="secure-uav", description="Plan UAV missions that deliver files in secret.", epilog=_STATUS_HELP
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(name: str, text: str) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=text, description=text, epilog=_STATUS_HELP, allow_abbrev=False)
        if name != "init":
            command.add_argument("scenario", type=Path, metavar="SCENARIO", help="a YAML or JSON scenario file")
            command.add_argument("--json", action="store_true", help="print the summary as JSON")
        if name in ("plan", "simulate"):
            command.add_argument("--method", choices=METHODS, default=DEFAULT_METHOD, help="default: %(default)s")
        if name in ("plan", "compare", "simulate"):
            command.add_argument("--plot", type=Path, metavar="FILE", help="draw it, as .png, .svg or .pdf")
        if name in ("plan", "compare"):
            command.add_argument("--time-limit", type=float, metavar="SECONDS", help="take the best plan by then")
        return command

    add("init", "write a commented example scenario").add_argument("file", type=Path, metavar="FILE")
    plan = add("plan", "plan a mission")
    text = "go on looking for a shorter plan for this long, on every core"
    plan.add_argument("--search", type=float, default=0.0, metavar="SECONDS", help=text)
    plan.add_argument("--out", type=Path, metavar="PLAN.json", help="write the plan")
    plan.add_argument(
        "--export",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="also write it as .csv, .geojson or a QGroundControl .plan (a preview, with no radio timing)",
    )
    check = add("check", "verify a plan, or audit a flight log")
    check.add_argument("file", type=Path, metavar="FILE", help="a plan, or a flight log")
    for kind in ("eavesdropper", "user"):
        text = f"suppose that every {kind} heard this much better than declared"
        check.add_argument(f"--{kind}-gain", type=float, default=0.0, metavar="DB", help=text)
    add("compare", "run every method, side by side")
    simulate = add("simulate", "fly the closed loop without ROS, faster than real time")
    simulate.add_argument("--flight-log", type=Path, metavar="FILE", help="write the flight log as CSV")
    simulate.add_argument("--animation", type=Path, metavar="FILE.gif", help="animate the flight and its replans")
    return parser

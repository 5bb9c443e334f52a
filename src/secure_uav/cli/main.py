"""Parses the command line. It imports nothing heavy, so that `--help` answers at once."""

import argparse
import io
import os
import pkgutil
import shlex
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from secure_uav import __version__
from secure_uav.errors import InputError, SecureUavError, warnings_to
from secure_uav.planners import DEFAULT_METHOD, METHODS
from secure_uav.transfer.datagrams import DEFAULT_ADDRESS

DONE, FAILED, BAD_INPUT, UNSERVED, INTERRUPTED = 0, 1, 2, 3, 130
_OWN_MODULES = ("fit", "identity", "receive")
_IDENTITY_HELP = "the file of the private key; default: one under ~/.config/secure_uav"
_STATUS_HELP = "exit status: 0 done, 1 a check failed, 2 bad input, 3 some user is unserved or late"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `secure-uav`."""
    options = _parser().parse_args(arguments)
    options.command_line = shlex.join(["secure-uav", *(sys.argv[1:] if arguments is None else arguments)])
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are too small to gain from threads
    module = options.command if options.command in _OWN_MODULES else "commands"
    return guarded(lambda: int(pkgutil.resolve_name(f"secure_uav.cli.{module}:{options.command}")(options)))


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
    except MemoryError:
        print("error: out of memory; use a smaller input, or raise the limit (ulimit -v)", file=sys.stderr)
        return FAILED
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
        if name not in ("init", *_OWN_MODULES):
            command.add_argument("scenario", type=Path, metavar="SCENARIO", help="a YAML or JSON scenario file")
        if name not in ("init", "identity", "receive"):
            command.add_argument("--json", action="store_true", help="print the summary as JSON")
        if name in ("plan", "simulate"):
            command.add_argument("--method", choices=METHODS, default=DEFAULT_METHOD, help="default: %(default)s")
        if name in ("plan", "compare", "simulate", "fit"):
            command.add_argument("--plot", type=Path, metavar="FILE", help="draw it, as .png, .svg or .pdf")
        if name in ("plan", "simulate", "check"):
            command.add_argument("--report", type=Path, metavar="FILE.html", help="write one page to show and to file")
            text = "also find by how many dB the eavesdroppers could be declared better, and at what cost"
            command.add_argument("--margin", action="store_true", help=text)
        if name in ("plan", "compare"):
            command.add_argument("--time-limit", type=float, metavar="SECONDS", help="stop with the best plan so far")
        return command

    add("init", "write a commented example scenario").add_argument("file", type=Path, metavar="FILE")
    plan = add("plan", "plan a mission")
    text = "keep searching for a shorter plan for this long, on every core"
    plan.add_argument("--search", type=float, default=0.0, metavar="SECONDS", help=text)
    text = "keep this far from zones and the fence, if that is more than uav.uncertainty_m"
    plan.add_argument("--clearance", type=float, default=0.0, metavar="METRES", help=text)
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
    text = "send the files themselves, through the code and the simulated air, into DIR/ID/"
    simulate.add_argument("--deliver", type=Path, metavar="DIR", help=text)
    identity = add("identity", "print the public key of this UAV or of a user, and create its identity the first time")
    identity.add_argument("user", nargs="?", metavar="USER", help="a user's id; default: the UAV")
    identity.add_argument("--identity", type=Path, metavar="FILE", help=_IDENTITY_HELP)
    _add_receive_arguments(add("receive", "receive a user's files from its modem"))
    _add_fit_arguments(add("fit", "fit the link's gain and exponent to a table of measurements"))
    return parser


def _add_receive_arguments(receive: argparse.ArgumentParser) -> None:
    receive.add_argument("user", metavar="USER", help="this user's id")
    receive.add_argument("folder", type=Path, nargs="?", default=Path(), metavar="DIR", help="default: this folder")
    receive.add_argument("--modem", default=DEFAULT_ADDRESS, metavar="HOST:PORT", help="default: %(default)s")
    text = "the public key of a UAV whose files to take, or a file that holds it; may be repeated"
    receive.add_argument("--uav", action="append", default=[], metavar="KEY", help=text)
    receive.add_argument("--identity", type=Path, metavar="FILE", help=_IDENTITY_HELP)
    receive.add_argument("--once", action="store_true", help="end after the first file")


def _add_fit_arguments(fit: argparse.ArgumentParser) -> None:
    fit.add_argument("survey", type=Path, metavar="SURVEY.csv", help="the UAV's positions, with snr_db or rssi_dbm")
    fit.add_argument("--tx-power", type=float, metavar="DBM", help="what was sent, unless the table says it")
    fit.add_argument("--noise", type=float, default=-95.0, metavar="DBM", help="the receiver's; default: %(default)g")
    text = "where it was measured, as X Y or LAT LON, and then its height; default: 0 0 0"
    fit.add_argument("--receiver", type=float, nargs="+", metavar="N", help=text)
    fit.add_argument("--exponent", type=float, metavar="N", help="hold the exponent, and fit the gain alone")

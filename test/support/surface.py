"""The public surface as plain data, and what a later one has lost of it."""

import inspect
import re
import runpy
import sys
from types import SimpleNamespace
from unittest import mock

import yaml

import secure_uav
from support.scenarios import ROOT

RELEASES = ("8e64e56", "51016f3", "cd77128")
PINNED_RELEASES = RELEASES[:2]
"""The releases whose folder also lists their public names."""
_LAUNCH_MODULES = (
    "ament_index_python ament_index_python.packages launch launch.actions launch.conditions launch.event_handlers "
    "launch.logging launch.substitutions launch_ros launch_ros.actions launch_ros.parameter_descriptions"
)


def stored(release, name):
    """The path of a file as that release stored it."""
    return ROOT / "test/release" / release / name


def released(release, section):
    return yaml.safe_load(stored(release, "surface.yaml").read_text())[section]


def lost(old, new, path=""):
    """What `old` has and `new` lacks. A mapping may gain keys, and a list may grow at its end."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [line for key in old for line in lost(old[key], new.get(key, "missing"), f"{path}/{key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) <= len(new):
        return [line for index, entry in enumerate(old) for line in lost(entry, new[index], f"{path}/{index}")]
    return [] if new == old else [f"{path}: was {old}, is {new}"]


def python_api():
    found = {}
    for name in secure_uav.__all__:
        item = getattr(secure_uav, name)
        if inspect.isclass(item) and issubclass(item, Exception):
            found[name] = {base.__name__: "base" for base in item.__mro__[1:-2]}
            continue
        found[name] = _signature(item)
        if inspect.isclass(item):
            members = inspect.getmembers(item, lambda member: inspect.isroutine(member) or hasattr(member, "__get__"))
            found |= {
                f"{name}.{key}": _signature(member) if inspect.isfunction(member) else "property"
                for key, member in members
                if not key.startswith("_")
            }
    return found


def _signature(function):
    """The number of required arguments comes first, so that an added one must have a default."""
    parameters = inspect.signature(function).parameters.values()
    required = sum(parameter.default is parameter.empty for parameter in parameters)
    return [
        required,
        *(("*" if p.kind is p.KEYWORD_ONLY else "") + str(p.replace(annotation=p.empty)) for p in parameters),
    ]


def command_line():
    from secure_uav.cli.main import _parser

    def arguments(parser):
        flags = {
            flag: {"default": str(action.default), "choices": list(action.choices or []), "values": action.nargs}
            for action in parser._actions
            for flag in action.option_strings
            if flag not in ("-h", "--help")
        }
        return {"required": [[action.dest for action in parser._actions if action.required]], **flags}

    top = _parser()
    commands = top._subparsers._group_actions[0].choices
    return {"": arguments(top)} | {name: arguments(parser) for name, parser in commands.items()}


def json_shape(value):
    """The keys and kinds of a JSON value, with a list standing for its first entry."""
    if isinstance(value, dict):
        return {key: json_shape(item) for key, item in value.items()}
    if isinstance(value, list):
        return {"each": json_shape(value[0])} if value else {}
    return "text" if isinstance(value, str) else "flag" if isinstance(value, bool) else "number"


def interfaces():
    """The fields of each part of each message and action in order, and the constants by name."""
    found = {}
    for path in sorted([*ROOT.glob("msg/*.msg"), *ROOT.glob("action/*.action")]):
        for index, part in enumerate(re.split(r"^---$", path.read_text(), flags=re.MULTILINE)):
            lines = [words for line in part.splitlines() if (words := " ".join(line.partition("#")[0].split()))]
            found[path.name + (f" {index}" if path.suffix == ".action" else "")] = {
                "fields": [line for line in lines if "=" not in line],
                "constants": dict(line.split("=") for line in lines if "=" in line),
            }
    return found


def load_launch_file(path):
    """Its names, and the mocks that it has for `launch`, which the wheels lack."""
    import secure_uav.files.gazebo_world  # noqa: F401 - or restoring sys.modules would unload NumPy

    modules = {name: mock.MagicMock() for name in _LAUNCH_MODULES.split()}
    modules["ament_index_python.packages"] = SimpleNamespace(get_package_share_path=lambda _: ROOT)
    with mock.patch.dict(sys.modules, modules):
        return runpy.run_path(str(path)), modules


def launch_arguments():
    """The arguments of each launch file with their defaults."""

    def of_file(path):
        names, modules = load_launch_file(path)
        names["generate_launch_description"]()
        actions, found = modules["launch.actions"], {}
        for call in actions.IncludeLaunchDescription.call_args_list:
            found |= of_file(call.args[0])
        for call in actions.DeclareLaunchArgument.call_args_list:
            found[call.args[0]] = call.kwargs["default_value"].replace(str(ROOT), "SHARE")
        return found

    return {path.name: of_file(path) for path in sorted(ROOT.glob("launch/*.launch.py"))}

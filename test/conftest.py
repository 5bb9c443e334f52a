import os
import platform
from collections import Counter
from importlib.util import find_spec

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

# Where ROS can be had as wheels, a missing rclpy must fail its tests and not skip them.
if (platform.system(), platform.machine()) != ("Linux", "x86_64") and find_spec("rclpy") is None:
    collect_ignore = ["ros"]


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="also run the tests that are marked slow")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--all"):
        return
    seen, kept, dropped = Counter(), [], []
    for item in items:
        mark, function = item.get_closest_marker("slow"), item.nodeid.partition("[")[0]
        seen[function] += 1
        (dropped if mark and seen[function] > mark.kwargs.get("quick", 0) else kept).append(item)
    items[:] = kept
    config.hook.pytest_deselected(items=dropped)


@pytest.fixture(autouse=True)
def _own_identities(tmp_path_factory, monkeypatch):
    """No test reads or creates an identity in the home folder."""
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path_factory.getbasetemp() / "config"))


@pytest.fixture
def small(tmp_path):
    from secure_uav import load_scenario  # NumPy must load after the settings above
    from support.scenarios import write_small

    return load_scenario(write_small(tmp_path))

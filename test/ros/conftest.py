import os

import pytest

from support.ros_world import World


@pytest.fixture
def world(tmp_path):
    with World(tmp_path) as world:
        yield world


@pytest.fixture
def hide(tmp_path, monkeypatch):
    """Makes a module fail to import in the nodes."""
    (folder := tmp_path / "hidden").mkdir()
    monkeypatch.setenv("PYTHONPATH", f"{folder}:{os.environ.get('PYTHONPATH', '')}")
    return lambda name: (folder / f"{name}.py").write_text(f"raise ModuleNotFoundError('No {name}', name='{name}')")

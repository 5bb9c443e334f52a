import pytest

from secure_uav import InputError, InputWarning
from secure_uav.files.parameter_file import read_parameters
from secure_uav.ros.main import _NODES


def test_a_bare_node_name_means_that_node_in_any_namespace(tmp_path):
    (tmp_path / "own.yaml").write_text(
        "executor: {ros__parameters: {Auto_Run: no}}\nplanner2: {ros__parameters: {a: 1}}"
    )
    assert read_parameters(tmp_path / "own.yaml") == {
        "/**/executor": {"ros__parameters": {"auto_run": "no"}},
        "planner2": {"ros__parameters": {"a": "1"}},
    }


@pytest.mark.parametrize("name", _NODES)
def test_each_executable_may_be_named_bare_and_in_full_in_one_file(tmp_path, name):
    (tmp_path / "own.yaml").write_text(
        f"/**/{name}: {{ros__parameters: {{a: 1, b: 1}}}}\n{name}: {{ros__parameters: {{b: 2}}}}"
    )
    assert read_parameters(tmp_path / "own.yaml") == {f"/**/{name}": {"ros__parameters": {"a": "1", "b": "2"}}}


@pytest.mark.parametrize(("name", "meant"), [("wachdog", "watchdog"), ("exporter", "reporter")])
def test_a_name_near_that_of_a_lesser_node_still_opens_and_gets_a_warning(tmp_path, name, meant):
    (tmp_path / "own.yaml").write_text(f"{name}: {{ros__parameters: {{a: 1}}}}")
    with pytest.warns(InputWarning, match=f"did you mean {meant}"):
        assert list(read_parameters(tmp_path / "own.yaml")) == [name]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("/**/executer: {ros__parameters: {lands: true}}", "did you mean executor"),
        ("/**: {ros_parameters: {lands: true}}", "ros__parameters"),
        ("/**: {ros__parameters: {lands: }}", "lands is empty"),
    ],
)
def test_a_section_that_ros_would_ignore_is_refused(tmp_path, text, words):
    (tmp_path / "own.yaml").write_text(text)
    with pytest.raises(InputError, match=words):
        read_parameters(tmp_path / "own.yaml")

import pytest

from secure_uav import InputError
from secure_uav.files.parameter_file import read_parameters


def test_a_bare_node_name_means_that_node_in_any_namespace(tmp_path):
    (tmp_path / "own.yaml").write_text(
        "executor: {ros__parameters: {Auto_Run: no}}\nplanner2: {ros__parameters: {a: 1}}"
    )
    assert read_parameters(tmp_path / "own.yaml") == {
        "/**/executor": {"ros__parameters": {"auto_run": "no"}},
        "planner2": {"ros__parameters": {"a": "1"}},
    }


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

"""The scripts' set-up of .venv, with a Python whose pip only records that it ran."""

import os
import shutil
import subprocess
import sys

from support.scenarios import ROOT

PYTHON = """#!/bin/bash
case "$1 $2" in
  "-m venv") mkdir -p "${@: -1}/bin" && touch "${@: -1}/bin/activate" && ln -sf "$0" "${@: -1}/bin/python" ;;
  "-m pip") echo installing >>"$FOLDER/calls"; read -r <"$FOLDER/go" ;;
  *) exec "$REAL" "$@" ;;
esac
"""


def test_a_second_script_waits_for_the_set_up_of_the_first(tmp_path):
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    for name in ("src", "pyproject.toml"):
        (tmp_path / name).symlink_to(ROOT / name)
    (tmp_path / "bin").mkdir()
    for name, text in (("python3", PYTHON), ("uname", "#!/bin/sh\necho Other")):  # so that no ROS is built
        (tmp_path / "bin" / name).write_text(text)
        (tmp_path / "bin" / name).chmod(0o755)
    os.mkfifo(tmp_path / "go")
    environment = {"PATH": f"{tmp_path}/bin:{os.environ['PATH']}", "FOLDER": str(tmp_path), "REAL": sys.executable}

    def start():
        command = ["bash", "-euc", f"source {tmp_path}/scripts/setup/environment.sh"]
        script = subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True)
        return script, next(line for line in script.stderr if line.startswith(("Installing", "Waiting"))).split()[0]

    (first, did), (second, does) = start(), start()
    (tmp_path / "go").write_text("\n")
    assert (did, does, first.wait(60), second.wait(60)) == ("Installing", "Waiting", 0, 0)
    assert (tmp_path / "calls").read_text() == "installing\n"

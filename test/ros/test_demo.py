import subprocess
import sys
import time
from pathlib import Path

import pytest

from support.scenarios import ROOT, write_small
from support.signals import signal_until_it_exits


@pytest.fixture
def demo(tmp_path):
    """The demo's command, with a root of its own so that its `out` is not the checkout's."""
    (tmp_path / "config").symlink_to(ROOT / "config")
    return lambda ros: [sys.executable, "-m", "secure_uav.demo", tmp_path, ros, write_small(tmp_path)]


@pytest.mark.slow
@pytest.mark.parametrize("ros", ["wheels", "none"])
def test_the_demo_ends_with_its_summary_and_a_picture(demo, tmp_path, ros):
    result = subprocess.run(demo(ros), capture_output=True, text=True, check=True, timeout=180)
    assert all(words in result.stdout for words in ("Latency", "Leaked airtime 0.00 s", "12,000,000  12,000,000"))
    assert (tmp_path / "out/flight.png").stat().st_size > 10_000


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_burst_of_signals_leaves_no_process_behind(demo, tmp_path):
    with subprocess.Popen(demo("wheels"), stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        log, deadline = tmp_path / "out/nodes.log", time.monotonic() + 90
        while not (log.exists() and "Plan 1" in log.read_text()):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        assert (signal_until_it_exits(process), process.stderr.read().splitlines()[-1]) == (130, "interrupted")
    assert len(children) == 3
    assert [pid for pid in children if Path(f"/proc/{pid}").exists()] == []

import os
import pty
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect

from support.browser import opened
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


@pytest.mark.slow
def test_with_a_terminal_the_page_keeps_the_result_until_enter(demo, tmp_path):
    ours, terminal = pty.openpty()
    command = [*demo("wheels"), "--view", "--speed", "5"]
    with subprocess.Popen(command, stdin=terminal, stdout=terminal, stderr=subprocess.PIPE, text=True) as process:
        try:
            address = next(found[0] for line in process.stderr if (found := re.search(r"http://\S+", line)))
            os.write(ours, b"\n")  # too early to count
            assert any("Press Enter" in line for line in process.stderr)
            with opened(address) as live:
                live.page.reload()
                expect(live.page.locator("h1")).to_have_text("Nothing leaked, and everyone was served.", timeout=60_000)
                expect(link := live.page.get_by_text("Download the report")).to_be_visible(timeout=60_000)
                os.write(ours, b"\n")
                assert process.wait(60) == 0
                with live.page.expect_download() as download:  # with the server gone
                    link.click()
                assert download.value.path().read_bytes() == (tmp_path / "out/report.html").read_bytes()
        finally:
            process.kill()
            os.close(ours)
            os.close(terminal)


@pytest.mark.slow
def test_with_no_terminal_it_ends_by_itself(demo):
    result = subprocess.run(
        [*demo("wheels"), "--view", "--speed", "20"],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=True,
        timeout=180,
    )
    assert b"report.html" in result.stdout

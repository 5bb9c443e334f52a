import subprocess
import sys

import pytest

from support.signals import signal_until_it_exits

# With a thread, as DDS has: a signal may then land on either.
PROGRAM = """
import threading, time
from secure_uav.stop_signals import stop_signals
threading.Thread(target=time.sleep, args=(60,), daemon=True).start()
with stop_signals() as should_stop:
    print(flush=True)
    polls = 0
    while polls < 20000:
        polls += should_stop()
"""


@pytest.mark.parametrize("attempt", range(10))
def test_a_burst_of_signals_ends_in_a_quiet_exit(attempt):
    with subprocess.Popen([sys.executable, "-c", PROGRAM], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        assert (signal_until_it_exits(process), process.stderr.read()) == (0, b"")

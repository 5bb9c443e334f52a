import itertools
import signal
import time


def signal_until_it_exits(process, limit_s=60):
    """Send stop signals as fast as they go, so that some land inside a handler and some in the exit."""
    deadline, numbers = time.monotonic() + limit_s, itertools.cycle((signal.SIGINT, signal.SIGTERM, signal.SIGHUP))
    while process.poll() is None:
        if time.monotonic() > deadline:
            process.kill()
            raise AssertionError("it hangs")
        process.send_signal(next(numbers))
    return process.returncode

"""Network namespaces that stand for separate computers."""

import os
import shutil
import subprocess

import pytest


def ip(*arguments):
    subprocess.run(["ip", *arguments], check=True)


def new_host(stack, role):
    """Make a namespace with only its loopback, for as long as the stack is open, and return its name."""
    name = f"{role}{os.getpid()}"
    if os.geteuid() or not shutil.which("ip"):
        pytest.skip("network namespaces need root and iproute2")
    if subprocess.run(["ip", "netns", "add", name]).returncode:
        pytest.skip("network namespaces are not permitted here")
    stack.callback(ip, "netns", "delete", name)
    ip("-n", name, "link", "set", "lo", "up")
    return name

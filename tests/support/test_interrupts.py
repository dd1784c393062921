"""Long work shows a progress bar in a terminal, and Ctrl-C stops it."""

import os
import select
import signal
import subprocess
import sys
import time

import pytest

pytestmark = pytest.mark.slow

pty = pytest.importorskip("pty")
termios = pytest.importorskip("termios")

PRELUDE = """
import signal, time, numpy as np, dirkde_nb as dk
signal.signal(signal.SIGINT, signal.default_int_handler)  # a test runner may have it ignored
x = dk.model(2, 3).sample(400_000, random_state=0)
"""
JOBS = {  # each would take a minute or more
    "Summing": "dk.DirectionalKDE(0.5).fit(x).pdf(x)",
    "Reading": """
import dask.array as da
slow = da.random.random(10**5, chunks=100).map_blocks(lambda a: time.sleep(0.2) or a, dtype=float)
dk.select_bandwidth(slow, coords="radians")
""",
}


def read_until(terminal, text, seconds):
    seen, deadline = b"", time.monotonic() + seconds
    while text not in seen and time.monotonic() < deadline:
        if select.select([terminal], [], [], 0.2)[0]:
            seen += os.read(terminal, 4096)
    assert text in seen, seen.decode(errors="replace")


@pytest.mark.parametrize("label", JOBS)
def test_a_bar_shows_and_ctrl_c_stops_the_work(label):
    terminal, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    environment = os.environ | {"DIRKDE_THREADS": "2"}
    command = [sys.executable, "-c", PRELUDE + JOBS[label]]
    child = subprocess.Popen(command, stderr=theirs, env=environment)
    try:
        read_until(terminal, label.encode() + b":  ", seconds=120)
        child.send_signal(signal.SIGINT)
        read_until(terminal, b"KeyboardInterrupt", seconds=10)
        assert child.wait(timeout=10) != 0
    finally:
        child.kill()
        os.close(terminal)
        os.close(theirs)

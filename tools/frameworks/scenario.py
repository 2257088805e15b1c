"""What the scenarios in Python share. The file `run` describes how they are called."""

import json
import os
import subprocess
import sys
import time
import unittest
from pathlib import Path

if "SCENARIO_PORT" not in os.environ:
    # Workers import the scenario too, and have arguments of their own.
    os.environ["SCENARIO_PORT"], os.environ["SCENARIO_DIRECTORY"] = sys.argv[1:3]
PORT = int(os.environ["SCENARIO_PORT"])
URL = f"redis://127.0.0.1:{PORT}/0"
LEDGER = Path(os.environ["SCENARIO_DIRECTORY"], "ledger")
PATIENCE_SECONDS = 90

check = unittest.TestCase()


def disrupt(how):
    print("@" + how, flush=True)
    input()


def eventually(what, condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        check.assertLess(time.monotonic(), deadline, f"waited in vain until {what}")
        time.sleep(0.02)


def start_worker(*python_arguments):
    return subprocess.Popen(
        [sys.executable, *python_arguments], stdin=subprocess.DEVNULL, stdout=sys.stderr
    )


def record(name):
    """Notes a job's run outside the server, where no disruption can take it back."""
    with LEDGER.open("a") as ledger:
        ledger.write(json.dumps([name, time.time()]) + "\n")


def runs():
    lines = LEDGER.read_text().split("\n")[:-1] if LEDGER.exists() else []
    return [json.loads(line) for line in lines]


def names_run():
    return [name for name, _ in runs()]


def times_of(name):
    return [seconds for ran, seconds in runs() if ran == name]


def check_retries(name, attempts, delay_seconds):
    times = times_of(name)
    check.assertEqual(len(times), attempts, name)
    for earlier, later in zip(times, times[1:]):
        check.assertGreaterEqual(later - earlier, delay_seconds, name)

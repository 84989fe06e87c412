"""Times round trips between this process and a copy of it, each on a core of its own."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Protocol

import peer

PR_SET_PDEATHSIG = 1


class End(Protocol):
    """Sends packets of one size, and leaves their payload alone."""

    def send(self) -> None: ...
    def receive(self) -> bool:
        """Sleeps until a packet comes, or for about a second."""


def main(open_end: Callable[[str, int, bool], End]) -> None:
    """`open_end` takes a private folder, the size, and whether it is the end that serves."""
    cores = sorted(os.sched_getaffinity(0))
    if len(sys.argv) > 1:
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
        os.sched_setaffinity(0, cores[-1:])
        echo = open_end(sys.argv[1], int(sys.argv[2]), False)
        while True:
            if echo.receive():
                echo.send()

    ends: dict[str, End] = {}

    def connect(folder: str, size: str) -> End:
        os.makedirs(folder)
        os.sched_setaffinity(0, cores[:1])
        end = open_end(folder, int(size), True)
        os.sched_setaffinity(0, cores)
        subprocess.Popen([sys.executable, "-B", sys.argv[0], folder, size])
        os.sched_setaffinity(0, cores[:1])
        for _ in range(60):
            end.send()
            if end.receive():
                while end.receive():
                    pass
                return end
        raise TimeoutError("the other end does not answer")

    def time_round_trips(folder: str, size: str, rounds: str) -> list[float]:
        if folder not in ends:
            ends[folder] = connect(folder, size)
        send, receive = ends[folder].send, ends[folder].receive
        times: list[float] = []
        for _ in range(int(rounds)):
            start = time.perf_counter_ns()
            send()
            if not (receive() or any(receive() for _ in range(30))):
                raise TimeoutError("the other end is silent")
            times.append(time.perf_counter_ns() - start)
        return times

    peer.serve(time_round_trips)

"""The Python side of python_peer.h."""

import socket
import time
from collections.abc import Callable, Iterable


def milliseconds_of(work: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    work(*arguments)
    return (time.perf_counter() - start) * 1e3


def serve(*functions: Callable[..., Iterable[float]]) -> None:
    """Answers calls until the benchmark hangs up. Each function takes strings and gives numbers."""
    by_name = {function.__name__: function for function in functions}
    with socket.socket(fileno=0) as link, link.makefile() as requests:
        link.sendall(b"\n")
        for request in requests:
            name, *arguments = request.rstrip("\n").split("\t")
            numbers = " ".join(repr(float(number)) for number in by_name[name](*arguments))
            link.sendall(numbers.encode() + b"\n")

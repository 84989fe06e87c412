"""The component runtime, as in C++: see docs/components.md."""

import sys
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from . import _core
from ._core import Input, Timer
from .kinds import TypeLike
from .ports import Packet, Writer, typed

T = TypeVar("T", bool, int, float, str, list[float], list[str])
Handler = Callable[[], object]


class Parameter(Generic[T]):
    def __init__(self, read: Callable[[], T]) -> None:
        self._read: Callable[[], T] = read

    @property
    def value(self) -> T:
        return self._read()


def _kind_of(default: object) -> str:
    if isinstance(default, list):
        return "floats" if default and not isinstance(default[0], str) else "strs"
    if type(default) not in (bool, int, float, str):
        raise TypeError("a default is a bool, an int, a float, a str, or a list of floats or strs")
    return type(default).__name__


class Component:
    """One to a process. Before `run()`, only declare: `sinew check` runs the script that far."""

    def __init__(self, summary: str, argv: Sequence[str] | None = None) -> None:
        self._c = _core.Component(summary, list(sys.argv if argv is None else argv))

    def parameter(
        self,
        name: str,
        default: T,
        help: str,
        *,
        range: tuple[float, float] | None = None,
        one_of: Sequence[str] | None = None,
        required: bool = False,
        live: bool | Handler = False,
    ) -> Parameter[T]:
        """The default gives the type. `live` may be a function to call after each change."""
        kind = _kind_of(default)
        if (range and kind not in ("int", "float")) or (one_of and kind != "str"):
            raise TypeError("`range` is for numbers, and `one_of` for text")
        return Parameter(self._declare(kind, name, default, help, range, one_of, required, live))

    def duration(
        self,
        name: str,
        seconds: float,
        help: str,
        *,
        range: tuple[float, float] | None = None,
        live: bool | Handler = False,
    ) -> Parameter[float]:
        """A parameter that people write as `20ms`."""
        return Parameter(self._declare("duration", name, seconds, help, range, None, False, live))

    def path(self, name: str, default: str, help: str, *, required: bool = False) -> Parameter[str]:
        """A relative one starts from where the user wrote it."""
        return Parameter(self._declare("path", name, default, help, None, None, required, False))

    def _declare(self, kind: str, name: str, default: object, help: str, *rules: Any) -> Any:
        range, one_of, required, live = rules
        named = {"range": range, "one_of": one_of, "required": required, "live": bool(live)}
        named["on_change"] = live if callable(live) else None
        return self._c.parameter(kind, name, default, help, named)

    def input(
        self,
        channel: str,
        type: TypeLike,
        handler: Callable[[Any], object],
        *,
        newest: bool = False,
        packets: bool = False,
        **options: Any,
    ) -> Input:
        """The handler takes each value, or each `Packet` with `packets`."""
        whole, kind = typed(type, options, writes=False)

        def take(packet: _core.Packet) -> None:
            handler(Packet(packet, kind) if packets else kind.decode(packet.window()))

        port = self._c.input(channel, whole, options, take)
        if newest:
            port.newest()
        return port

    def output(self, channel: str, type: TypeLike, **options: Any) -> Writer:
        whole, kind = typed(type, options, writes=True)
        return Writer._of(self._c.output(channel, whole, options), kind)

    def timer(self, handler: Handler) -> Timer:
        """A timer that is not yet set."""
        return self._c.timer(handler)

    def every(self, seconds: float, handler: Handler) -> Timer:
        timer = self.timer(handler)
        timer.every(seconds)
        return timer

    def on_setup(self, handler: Handler) -> None:
        self._c.on_setup(handler)

    def on_start(self, handler: Handler) -> None:
        self._c.on_start(handler)

    def on_stop(self, handler: Handler) -> None:
        self._c.on_stop(handler)

    def run(self) -> int:
        """Runs until `finish()`, SIGTERM or Ctrl-C, and gives the exit status."""
        return self._c.run()

    def finish(self, status: int = 0) -> None:
        self._c.finish(status)

    @property
    def stopping(self) -> bool:
        return self._c.stopping()

    def now_ns(self) -> int:
        """The one clock to use: it is virtual in virtual time."""
        return self._c.now_ns()

    def log(self, text: str) -> None:
        self._c.log(text)

    def warn(self, text: str) -> None:
        self._c.warn(text)

    def error(self, text: str) -> None:
        self._c.error(text)

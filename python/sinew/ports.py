"""Writers, readers and sync groups."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._core import Domain, Type
from .kinds import Kind, TypeLike, as_type, kind_of

_USUAL_SIZE = 65536


def typed(type: TypeLike, options: dict[str, Any], writes: bool) -> tuple[Type, Kind]:
    """Gives a port's type, and adds the size that goes with it to the options."""
    whole = as_type(type)
    kind = kind_of(whole)
    if kind.size:
        options["max_size"] = kind.size
    elif writes:
        options.setdefault("max_size", _USUAL_SIZE)
    return whole, kind


class Packet:
    """Holds a slot. The slot goes back once the packet and all arrays of it have gone."""

    __slots__ = ("_kind", "_packet")

    def __init__(self, packet: _core.Packet, kind: Kind) -> None:
        self._packet = packet
        self._kind = kind

    @property
    def value(self) -> Any:
        """Decoded anew at each use. Its arrays are read-only, and lie in the slot."""
        return self._kind.decode(self._packet.window())

    @property
    def data(self) -> NDArray[np.uint8]:
        """All of its bytes, in the slot."""
        return np.frombuffer(self._packet.window(), np.uint8)

    @property
    def seq(self) -> int:
        return self._packet.seq

    @property
    def lost(self) -> int:
        """How many packets this reader has missed or skipped just before it."""
        return self._packet.lost

    @property
    def put_ns(self) -> int:
        return self._packet.put_ns

    @property
    def origin_ns(self) -> int:
        """When the measurement behind it was taken."""
        return self._packet.origin_ns

    def release(self) -> None:
        self._packet.release()


class Loan:
    """A slot to fill in place, from `Writer.loan()`."""

    __slots__ = ("_kind", "_loan", "_sink", "_size")

    def __init__(self, sink: _core.Sink, kind: Kind, size: int | None, structure: int) -> None:
        self._sink = sink
        self._kind = kind
        self._size = size
        self._loan = kind.loan(sink, size, structure)

    @property
    def data(self) -> NDArray[Any]:
        """A struct, or bytes, or a message's bulk. It may hold an earlier packet's bytes."""
        return self._kind.view(self._loan, self._size)

    def put(self, fields: dict[str, Any] | None = None, *, origin_ns: int = 0) -> None:
        """Publishes it. While an array of it lives, this raises BufferError and does nothing."""
        self._kind.put_loan(self._sink, self._loan, self._size, fields, origin_ns)


class Writer:
    """A put-port. The options are those of C++'s PortOptions."""

    def __init__(
        self, channel: str, type: TypeLike, *, domain: Domain | None = None, **options: Any
    ) -> None:
        whole, self._kind = typed(type, options, writes=True)
        self._sink = _core.Sink(domain or Domain(), channel, whole, options)

    @classmethod
    def _of(cls, sink: _core.Sink, kind: Kind) -> "Writer":
        writer = cls.__new__(cls)
        writer._sink, writer._kind = sink, kind
        return writer

    def put(self, value: Any, *, origin_ns: int = 0) -> None:
        """Publishes a copy: of a dict for a message, and of a dict or a tuple for a struct."""
        self._kind.put(self._sink, value, origin_ns)

    def loan(self, size: int | None = None, structure: int = 1024) -> Loan:
        """For a message, `size` is that of its first field of Data, and `structure` the rest's."""
        return Loan(self._sink, self._kind, size, structure)


class Reader:
    """A get-port. With no type it takes the channel's, whatever that is."""

    def __init__(
        self,
        channel: str,
        type: TypeLike | None = None,
        *,
        domain: Domain | None = None,
        **options: Any,
    ) -> None:
        whole, kind = typed(type or bytes, options, writes=False)
        self._follows = type is None
        self._kind = None if self._follows else kind
        self._reader = _core.Reader(domain or Domain(), channel, whole, options)

    def next(self, timeout: float | None = None) -> Packet | None:
        """The oldest packet not yet read, or None after the timeout. None waits for ever."""
        return self._wrap(self._reader.get(timeout, False))

    def newest(self, timeout: float | None = None) -> Packet | None:
        """Likewise the newest one, skipping the rest."""
        return self._wrap(self._reader.get(timeout, True))

    def _wrap(self, packet: _core.Packet | None) -> Packet | None:
        if packet is None:
            return None
        if self._kind is None or (self._follows and packet.new_generation):
            self._kind = kind_of(self._reader.type())
        return Packet(packet, self._kind)


class SyncGroup:
    """Waits for any of its readers."""

    def __init__(self, *readers: Reader, wait: str = "block") -> None:
        self._group = _core.Group(wait)
        self._readers: dict[int, Reader] = {}
        for reader in readers:
            self.add(reader)

    def add(self, reader: Reader) -> None:
        self._group.add(reader._reader, id(reader))
        self._readers[id(reader)] = reader

    def remove(self, reader: Reader) -> None:
        self._group.remove(reader._reader)
        del self._readers[id(reader)]

    def sync(self, timeout: float | None = None) -> Reader | None:
        """A reader on which to call `next(0)`, or None after the timeout or an interrupt."""
        tag = self._group.sync(timeout)
        return None if tag is None else self._readers[tag]

    def interrupt(self) -> None:
        """Ends the current or the next wait. For any thread."""
        self._group.interrupt()

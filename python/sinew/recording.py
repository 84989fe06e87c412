"""Reading what `sinew record` has written, and other people's MCAP files."""

import json
import os
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from . import _core
from ._core import Type
from .kinds import ANY, BYTES, kind_of


class Recorded(NamedTuple):
    channel: str
    log_ns: int
    origin_ns: int
    value: Any


def _decoder(type: Type) -> Callable[[bytes], Any]:
    if type.encoding not in (ANY, BYTES) or not type.schema:
        return kind_of(type).decode
    codec = _core.JsonCodec(type)
    return lambda packet: json.loads(codec.to_json(packet))


class Recording:
    """One file, or the parts of a split recording. Damage is reported on standard error."""

    def __init__(self, *paths: str | os.PathLike[str]) -> None:
        self._recording = _core.Recording([os.fspath(path) for path in paths])
        self._tracks = self._recording.tracks()
        self.channels: dict[str, Type] = dict(self._tracks)
        self.first_ns: int = self._recording.first_ns
        self.last_ns: int = self._recording.last_ns

    def read(self, *channels: str, from_ns: int = 0) -> Iterator[Recorded]:
        """The packets of the channels that match a shell's patterns, or of all, by log time."""
        playback = _core.Playback(self._recording, list(channels), from_ns)
        decoders: dict[int, Callable[[bytes], Any]] = {}
        while item := playback.next():
            track, log_ns, origin_ns, packet = item
            channel, type = self._tracks[track]
            if track not in decoders:
                decoders[track] = _decoder(type)
            yield Recorded(channel, log_ns, origin_ns, decoders[track](packet))

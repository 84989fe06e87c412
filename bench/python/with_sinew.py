"""Sinew's Python package, for targets.cc."""

import round_trips
import sinew


class End:
    def __init__(self, folder: str, size: int, serves: bool) -> None:
        names = [f"ping{size}", f"pong{size}"]
        self.size = size
        self.reader = sinew.Reader(names[serves], bytes, holds=1)
        self.writer = sinew.Writer(
            names[not serves], bytes, max_size=size, depth=1, slots=12, holds=1
        )

    def send(self) -> None:
        self.writer.loan(self.size).put()

    def receive(self) -> bool:
        packet = self.reader.next(1)
        return packet is not None and len(packet.data) == self.size


round_trips.main(End)

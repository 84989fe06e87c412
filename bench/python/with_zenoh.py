"""The `eclipse-zenoh` package, for targets.cc: two peers on a Unix socket, with no scouting."""

import importlib
import json
import queue

import round_trips

zenoh = importlib.import_module("zenoh")


class End:
    def __init__(self, folder: str, size: int, serves: bool) -> None:
        socket = [f"unixsock-stream/{folder}/socket"]
        config = {
            "mode": "peer",
            "scouting": {"multicast": {"enabled": False}, "gossip": {"enabled": False}},
            "listen": {"endpoints": socket if serves else []},
            "connect": {"endpoints": [] if serves else socket},
        }
        self.session = zenoh.open(zenoh.Config.from_json5(json.dumps(config)))
        names = ["ping", "pong"]
        self.payload = bytes(size)
        self.samples: queue.SimpleQueue[object] = queue.SimpleQueue()
        direct = zenoh.handlers.Callback(self.samples.put, indirect=False)
        self.subscriber = self.session.declare_subscriber(names[serves], direct)
        self.publisher = self.session.declare_publisher(names[not serves], express=True)

    def send(self) -> None:
        self.publisher.put(self.payload)

    def receive(self) -> bool:
        try:
            return self.samples.get(timeout=1) is not None
        except queue.Empty:
            return False


round_trips.main(End)

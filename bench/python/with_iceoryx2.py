"""The `iceoryx2` package, for targets.cc. Its subscribers cannot sleep, so an event wakes them."""

import ctypes
import importlib

import round_trips

iox2 = importlib.import_module("iceoryx2")


class End:
    def __init__(self, folder: str, size: int, serves: bool) -> None:
        iox2.set_log_level(iox2.LogLevel.Error)
        config = iox2.config.default()
        config.global_cfg.root_path = iox2.Path.new(folder)
        self.node = iox2.NodeBuilder.new().config(config).create(iox2.ServiceType.Ipc)

        def service(outward: bool):  # type: ignore[no-untyped-def]
            return self.node.service_builder(
                iox2.ServiceName.new("ping" if outward == serves else "pong")
            )

        data = [
            service(way).publish_subscribe(ctypes.c_uint32).open_or_create()
            for way in (True, False)
        ]
        events = [service(way).event().open_or_create() for way in (True, False)]
        self.publisher = data[0].publisher_builder().create()
        self.subscriber = data[1].subscriber_builder().create()
        self.notifier = events[0].notifier_builder().create()
        self.listener = events[1].listener_builder().create()
        self.patience = iox2.Duration.from_secs(1)

    def send(self) -> None:
        self.publisher.loan_uninit().assume_init().send()
        self.notifier.notify()

    def receive(self) -> bool:
        self.listener.timed_wait(self.patience)
        sample = self.subscriber.receive()
        return sample is not None and bool(sample.payload())


round_trips.main(End)

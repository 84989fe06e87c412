"""The types of the standard messages, by name: `sinew.msg.Image`."""

from . import _core


def __getattr__(name: str) -> _core.Type:
    return _core.standard_type(name)

"""Sinew's channels, components and recordings. `sinew.robot` has the components' libraries.

Spans of time are in seconds. Instants are whole nanoseconds, in names that end in `_ns`.
"""

from . import msg
from ._core import Domain, Error, Input, Timer, Type
from .component import Component, Parameter
from .kinds import Message, Status, load_schema, struct
from .ports import Loan, Packet, Reader, SyncGroup, Writer
from .recording import Recorded, Recording

__all__ = [
    "Component",
    "Domain",
    "Error",
    "Input",
    "Loan",
    "Message",
    "Packet",
    "Parameter",
    "Reader",
    "Recorded",
    "Recording",
    "Status",
    "SyncGroup",
    "Timer",
    "Type",
    "Writer",
    "load_schema",
    "msg",
    "struct",
]

"""What a channel carries, and how each kind of packet becomes a value and back."""

import enum
import json
import os
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _core
from ._core import Error, Type

ANY, BYTES, TEXT, STRUCT, CAPNP = range(5)

# `bytes` joins any channel. `float`, `int` and `bool` are C++'s double, int64_t and bool.
TypeLike = Type | type[bytes] | type[str] | type[float] | type[int]


class Status(enum.IntEnum):
    """Some values of `Error.status`. All are those of C's sinew_status."""

    SILENT = 2
    BAD_ARGUMENT = 4
    NO_DAEMON = 6
    TYPE_MISMATCH = 9
    TOO_LARGE = 11
    TOO_MANY_HELD = 16
    MALFORMED = 18


class Message(dict[str, Any]):
    """A Cap'n Proto struct. Its fields are keys, and attributes unless dict has that name."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"no field {name!r}: there are {', '.join(self)}") from None


def _described(dtype: np.dtype[Any]) -> Any:
    if dtype.subdtype is not None:
        element, shape = dtype.subdtype
        form = _described(element)
        for count in reversed(shape):
            form = {"count": count, "of": form}
        return form
    if dtype.fields is not None:
        fields = [
            {"name": name, "offset": field[1], "type": _described(field[0])}
            for name, field in dtype.fields.items()
        ]
        return {"size": dtype.itemsize, "fields": fields}
    if dtype.kind == "S":
        return {"count": dtype.itemsize, "of": "char"}
    if dtype.kind == "b":
        return "bool"
    name = f"{dtype.kind}{8 * dtype.itemsize}"
    if dtype.kind not in "iuf" or not dtype.isnative or name in ("f16", "f128"):
        raise TypeError(f"a packet cannot hold {dtype}")
    return name


def _dtype(form: Any) -> np.dtype[Any]:
    if isinstance(form, str):
        return np.dtype({"bool": "?", "char": "S1"}.get(form) or f"{form[0]}{int(form[1:]) // 8}")
    if "of" in form:
        if form["of"] == "char":
            return np.dtype(f"S{form['count']}")
        element = _dtype(form["of"])
        return np.dtype((element.base, (form["count"], *element.shape)))
    if "fields" not in form:
        return np.dtype(("u1", (form["size"],)))
    layout: Any = {
        "names": [field["name"] for field in form["fields"]],
        "formats": [_dtype(field["type"]) for field in form["fields"]],
        "offsets": [field["offset"] for field in form["fields"]],
        "itemsize": form["size"],
    }
    dtype: np.dtype[Any] = np.dtype(layout)
    return dtype


def struct(name: str, fields: DTypeLike) -> Type:
    """The type of a C++ struct with SINEW_FIELDS: `struct("Wheel", [("speed", "f8")])`."""
    schema = json.dumps(_described(np.dtype(fields, align=True)), separators=(",", ":"))
    return Type(STRUCT, name, schema.encode())


def load_schema(path: str | os.PathLike[str], name: str) -> Type:
    """The type of a struct in a .capnp file. It needs the program `capnp`."""
    file = Path(path).resolve()
    compiled = subprocess.run(
        ["capnp", "compile", "-o-", f"--src-prefix={file.parent}", file],
        capture_output=True,
        check=False,
    )
    if compiled.returncode != 0:
        raise ValueError(compiled.stderr.decode(errors="replace").strip())
    return _core.compiled_type(compiled.stdout, name)


def as_type(given: TypeLike) -> Type:
    if isinstance(given, Type):
        return given
    if given is bytes:
        return Type(ANY, "", b"")
    if given is str:
        return Type(TEXT, "text", b"")
    scalars = {float: ("f64", "f8"), int: ("i64", "i8"), bool: ("bool", "?")}
    if given not in scalars:
        raise TypeError("a type is bytes, str, float, int, bool, a sinew.msg or a sinew.struct")
    return struct(*scalars[given])


def malformed(cause: str) -> Error:
    error = Error(cause)
    error.status = Status.MALFORMED
    return error


class Kind:
    """Bytes with no structure. The others derive from it."""

    size = 0  # Of each packet, where that is fixed.

    def decode(self, packet: Any) -> Any:
        return np.frombuffer(packet, np.uint8)

    def put(self, sink: _core.Sink, value: Any, origin_ns: int) -> None:
        whole = memoryview(value)
        sink.put_copy(whole if whole.c_contiguous else whole.tobytes(), origin_ns)

    def loan(self, sink: _core.Sink, size: int | None, structure: int) -> _core.Loan:
        if size is None:
            raise TypeError("this loan needs a size")
        return sink.loan(size)

    def view(self, loan: _core.Loan, size: int | None) -> NDArray[Any]:
        return np.frombuffer(loan.window(), np.uint8)

    def put_loan(
        self, sink: _core.Sink, loan: _core.Loan, size: int | None, fields: Any, origin_ns: int
    ) -> None:
        if fields is not None:
            raise TypeError("only a message's loan takes fields")
        sink.put(loan, origin_ns)


class _Text(Kind):
    def decode(self, packet: Any) -> Any:
        return str(packet, "utf-8", "replace")

    def put(self, sink: _core.Sink, value: Any, origin_ns: int) -> None:
        sink.put_copy(str.encode(value), origin_ns)


def _assign(record: NDArray[Any], value: Any) -> None:
    if isinstance(value, dict):
        for name, part in value.items():
            _assign(record[name], part)
    else:
        record[...] = value


class _Struct(Kind):
    def __init__(self, type: Type) -> None:
        self._dtype = _dtype(json.loads(type.schema))
        self.size = self._dtype.itemsize

    def decode(self, packet: Any) -> Any:
        if memoryview(packet).nbytes != self.size:
            raise malformed("its size is not that of the port's type")
        value = np.frombuffer(packet, self._dtype)[0]
        return value.item() if isinstance(value, np.number | np.bool_) else value

    def put(self, sink: _core.Sink, value: Any, origin_ns: int) -> None:
        record = np.zeros((), self._dtype)
        _assign(record, value)
        sink.put_copy(record.tobytes(), origin_ns)

    def loan(self, sink: _core.Sink, size: int | None, structure: int) -> _core.Loan:
        loan = sink.loan(self.size)
        if self.size <= 4096:
            np.frombuffer(loan.window(), np.uint8)[:] = 0
        return loan

    def view(self, loan: _core.Loan, size: int | None) -> NDArray[Any]:
        return np.frombuffer(loan.window(), self._dtype).reshape(self._dtype.shape)


class _Capnp(Kind):
    def __init__(self, type: Type) -> None:
        self._messages = _core.Messages(type, Message)

    def decode(self, packet: Any) -> Any:
        return self._messages.decode(packet)

    def put(self, sink: _core.Sink, value: Any, origin_ns: int) -> None:
        self._messages.put(sink, value, origin_ns)

    def loan(self, sink: _core.Sink, size: int | None, structure: int) -> _core.Loan:
        if size is None:
            raise TypeError("a message's loan needs the size of its bulk")
        return sink.loan(_core.message_size(size, structure))

    def view(self, loan: _core.Loan, size: int | None) -> NDArray[Any]:
        return np.frombuffer(loan.window(), np.uint8, size or 0, _core.BULK_OFFSET)

    def put_loan(
        self, sink: _core.Sink, loan: _core.Loan, size: int | None, fields: Any, origin_ns: int
    ) -> None:
        self._messages.put_loan(sink, loan, size or 0, fields or {}, origin_ns)


def kind_of(type: Type) -> Kind:
    if type.encoding == STRUCT:
        return _Struct(type)
    if type.encoding == CAPNP:
        return _Capnp(type)
    return _Text() if type.encoding == TEXT else Kind()

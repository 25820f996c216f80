"""Values as JSON, with their arrays in one block of bytes.

Anything but text, a finite number, a truth value, None or a list is ``{kind: content}``.
"""

import datetime as dt
import hashlib
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

from sparsetd.core.errors import Message, SparseTDError
from sparsetd.periods.frequency import parse_frequency
from sparsetd.storage.classes import CLASSES

_DTYPES = {"f": "<f8", "i": "<i8", "u": "<i8", "b": "|b1"}
_GENERATORS = {
    name: getattr(np.random, name) for name in ("PCG64", "PCG64DXSM", "MT19937", "Philox", "SFC64")
}


class Encoder:
    """Collects the `block` of arrays, in which equal ones stand once."""

    def __init__(self) -> None:
        self.block, self._offsets = bytearray(), dict[bytes, int]()

    def __call__(self, value: object) -> object:
        """The value in plain JSON."""
        if isinstance(value, np.generic) and value.dtype.kind in "fiubU":
            value = value.item()
        if isinstance(value, Message):
            return {"message": self([value.code, value.argument, *value.parts])}
        if isinstance(value, float):
            return value if math.isfinite(value) else {"float": str(value)}
        if value is None or isinstance(value, str | int):
            return value
        if isinstance(value, list):
            return list(map(self, value))
        if CLASSES.get(type(value).__name__) is type(value):
            names = (
                [field.name for field in fields(value)] if is_dataclass(value) else value._fields  # type: ignore[attr-defined]
            )
            return {type(value).__name__: {name: self(getattr(value, name)) for name in names}}
        kind, content = self._parts(value)
        return {kind: self(content)}

    def _parts(self, value: object) -> tuple[str, list[Any]]:
        match value:
            case np.ndarray() if value.dtype.kind in _DTYPES:
                dtype, order = _DTYPES[value.dtype.kind], "F" if np.isfortran(value) else "C"
                content = value.astype(dtype, copy=False).tobytes("F" if order == "F" else "C")
                offset = self._offsets.setdefault(hashlib.sha256(content).digest(), len(self.block))
                self.block += content if offset == len(self.block) and content else b""
                return "array", [dtype, list(value.shape), order, offset]
            case tuple() | set() | frozenset() | range() | np.ndarray():
                return "tuple", list(value)
            case Mapping():
                return "mapping", [list(pair) for pair in value.items()]
            case pd.Series():
                return "series", [value.to_numpy(), value.index, value.name]
            case pd.Index():
                return "index", [*_index_parts(value), list(value.names)]
            case pd.Period() | pd.Interval() | dt.date():
                return "label", [
                    pd.DatetimeIndex([value]) if isinstance(value, dt.date) else pd.Index([value])
                ]
            case np.random.Generator():
                return "generator", [dict(value.bit_generator.state)]
            case np.random.SeedSequence():
                return self._parts(np.random.default_rng(value))
            case np.random.RandomState():
                return "random state", [value.get_state(legacy=False)]
            case pd.offsets.BaseOffset() | dt.timedelta():
                return "text", [getattr(value, "freqstr", None) or parse_frequency(value)]
        if value is ...:
            return "unspecified", []
        raise SparseTDError(
            f"{value!r}, a {type(value).__name__}, cannot be stored. Use text, numbers or dates as "
            "names and settings.",
            code="cannot-store",
        )


def _index_parts(index: pd.Index) -> list[Any]:
    match index:
        case pd.PeriodIndex():
            return ["periods", index.asi8, index.freqstr]
        case pd.DatetimeIndex():
            fixed = isinstance(index.tz, dt.timezone) and index.tz is not dt.UTC
            zone = index.tz and (
                index.tz.utcoffset(None).total_seconds() if fixed else str(index.tz)  # type: ignore[union-attr]
            )
            return ["dates", index.asi8, index.unit, zone, index.freqstr]
        case pd.IntervalIndex():
            return ["spans", index.left, index.right, index.closed]
        case pd.RangeIndex():
            return ["range", index.start, index.stop, index.step]
        case pd.MultiIndex():
            return ["levels", list(index)]
    return ["labels", list(index)]


class Decoder:
    """Rebuilds values. It calls nothing that the file chooses, other than the `CLASSES`."""

    def __init__(self, block: bytes) -> None:
        self._block, self._arrays = block, dict[str, np.ndarray]()

    def __call__(self, plain: Any) -> Any:
        """The value that an `Encoder` gave this for."""
        if isinstance(plain, list):
            return list(map(self, plain))
        if not isinstance(plain, dict):
            return plain
        ((kind, content),) = plain.items()
        if kind in CLASSES:
            return CLASSES[kind](**{name: self(own) for name, own in content.items()})
        return self._built(kind, None if isinstance(content, dict) else self(content))

    def _built(self, kind: str, content: Any) -> Any:
        match kind, content:
            case "float", _:
                return float(content)
            case "array", [dtype, shape, order, offset] if dtype in _DTYPES.values():
                if (key := str(content)) not in self._arrays:  # many series may share one X
                    cells = np.frombuffer(self._block, dtype, math.prod(shape), offset)
                    self._arrays[key] = cells.reshape(shape, order=order).copy(order)
                return self._arrays[key]
            case "tuple", _:
                return tuple(content)
            case "mapping", _:
                return dict(content)
            case "message", [code, argument, *parts]:
                return Message(*parts, code=code, argument=argument)
            case "series", [values, index, name]:
                return pd.Series(values, index, name=name)
            case "index", [*parts, names]:
                return _index(parts).set_names(names)
            case "label", [index]:
                return index[0]
            case "text", [text]:
                return str(text)
            case "unspecified", _:
                return ...
            case "generator" | "random state", [state]:
                bits = _GENERATORS[state["bit_generator"]]()
                bits.state = state
                return (np.random.Generator if kind == "generator" else np.random.RandomState)(bits)
        raise ValueError(f"it holds an unknown kind of value, {kind!r}")


def _index(parts: list[Any]) -> pd.Index:
    match parts:
        case ["periods", ordinals, frequency]:
            return pd.PeriodIndex.from_ordinals(ordinals, freq=frequency)
        case ["dates", instants, unit, zone, frequency]:
            zone = dt.timezone(dt.timedelta(seconds=zone)) if isinstance(zone, float) else zone
            dates = pd.DatetimeIndex(instants.astype(f"datetime64[{unit}]"))
            return pd.DatetimeIndex(
                dates.tz_localize("UTC").tz_convert(zone) if zone else dates, freq=frequency
            )
        case ["spans", left, right, closed]:
            return pd.IntervalIndex.from_arrays(left, right, closed)
        case ["range", start, stop, step]:
            return pd.RangeIndex(start, stop, step)
        case ["levels", labels]:
            return pd.MultiIndex.from_tuples(labels)
        case ["labels", labels]:
            return pd.Index(labels, tupleize_cols=False)
    raise ValueError("it holds an unknown kind of index")

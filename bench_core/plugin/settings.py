"""A dataclass's fields are its settings. These functions turn them into plain data, and checked data into an object."""

import dataclasses
import enum
import types
import typing
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any, Literal, TypeVar

from bench_core.errors import UsageError, unknown

T = TypeVar("T")

REQUIRED = "???"  # Hydra's mark for a value that must be given
_NOT_SETTINGS = ("name", "problems", "version")
_WORDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text", type(None): "null"}


def _fields(cls: Any) -> list[dataclasses.Field[Any]]:
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    return [field for field in fields if field.init and field.name not in _NOT_SETTINGS]


def defaults(cls: type) -> dict[str, Any]:
    """Return each setting's default as plain data. One that has no default gets `REQUIRED`."""
    found = {}
    for field in _fields(cls):
        if field.default_factory is not dataclasses.MISSING:
            found[field.name] = _as_data(field.default_factory())
        else:
            found[field.name] = REQUIRED if field.default is dataclasses.MISSING else _as_data(field.default)
    return found


def values(configured: object, prefix: str = "") -> dict[str, Any]:
    """Return each setting's value as plain data. Those of a nested dataclass get dotted names."""
    found: dict[str, Any] = {}
    for field in _fields(configured):
        value = getattr(configured, field.name)
        if dataclasses.is_dataclass(value):
            found |= values(value, f"{prefix}{field.name}.")
        else:
            found[prefix + field.name] = _as_data(value)
    return found


def nested_values(configured: object) -> dict[str, Any]:
    """Return each setting's value as plain data, in the shape that `configure` takes."""
    return {field.name: _as_data(getattr(configured, field.name)) for field in _fields(configured)}


def configure(cls: type[T], given: Mapping[str, Any], prefix: str = "", **fixed: Any) -> T:
    """Return an object of the class, with the given settings converted to their fields' types.

    `prefix` goes before a setting's name in messages, and `fixed` is passed to the class unchecked. Raises `UsageError`
    for a setting that is unknown, missing or of the wrong type, and for a `ValueError` from `__post_init__`.
    """
    known = defaults(cls)
    for key in given:
        if key not in known:
            raise unknown("setting", prefix + key, (prefix + name for name in known))
    for key, value in {**known, **given}.items():
        if isinstance(value, str) and value == REQUIRED:
            raise UsageError(f"{prefix}{key} is needed: add {prefix}{key}=...")
    hints = _hints(cls)
    arguments = {}
    for key, value in given.items():
        if value is None and known[key] is None:
            continue
        try:
            arguments[key] = _convert(value, hints.get(key, Any), prefix + key)
        except (TypeError, ValueError, KeyError):
            raise UsageError(f"{prefix}{key} must be {_describe(hints[key])}, not {value!r}") from None
    try:
        return cls(**arguments, **fixed)
    except ValueError as error:
        raise UsageError(str(error)) from None


def _hints(cls: type) -> dict[str, Any]:
    try:
        return typing.get_type_hints(cls)
    except NameError:  # a type that is imported only for type checkers
        return {field.name: field.type for field in _fields(cls)}


def _as_data(value: Any) -> Any:
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, PurePath):
        return str(value)
    if dataclasses.is_dataclass(value):
        return {field.name: _as_data(getattr(value, field.name)) for field in _fields(value)}
    if isinstance(value, Mapping):
        return {str(key): _as_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_data(item) for item in value]
    if value is None or isinstance(value, bool | int | float | str):
        return value
    raise TypeError(f"a setting must be a number, text, a list, a mapping or a dataclass, not {value!r}")


def _convert(value: Any, hint: Any, name: str) -> Any:
    """Return the value as the type that the hint names. Raises TypeError, ValueError or KeyError if it is none."""
    origin, arguments = typing.get_origin(hint) or hint, typing.get_args(hint)
    if origin in (typing.Union, types.UnionType):
        for option in sorted(arguments, key=lambda option: option is not type(value)):
            try:
                return _convert(value, option, name)
            except (TypeError, ValueError, KeyError):
                continue
        raise TypeError
    if origin is Literal:
        return arguments[arguments.index(value)]
    if origin in (list, tuple, Sequence):
        items = value if isinstance(value, list | tuple) else [value]
        fixed = origin is tuple and arguments and arguments[-1] is not Ellipsis
        kinds = arguments if fixed else [arguments[0] if arguments else Any] * len(items)
        converted = [_convert(item, kind, name) for item, kind in zip(items, kinds, strict=True)]
        return tuple(converted) if origin is tuple else converted
    if origin in _WORDS:
        return _scalar(value, origin)
    if isinstance(origin, type) and issubclass(origin, enum.Enum):
        return value if isinstance(value, origin) else origin.__members__.get(value) or origin(value)
    if isinstance(origin, type) and issubclass(origin, PurePath):
        return origin(_scalar(value, str))
    if isinstance(origin, type) and dataclasses.is_dataclass(origin):
        return value if isinstance(value, origin) else configure(origin, dict(value), f"{name}.")
    return value


def _scalar(value: Any, kind: type) -> Any:
    if type(value) is kind and value == value:  # NaN is no value for a setting
        return value
    is_number = isinstance(value, int | float) and not isinstance(value, bool) and value == value
    if is_number and (kind in (float, str) or (kind is int and float(value).is_integer())):
        return kind(value)
    if kind is str and isinstance(value, PurePath):
        return str(value)
    raise TypeError


def _describe(hint: Any) -> str:
    origin, arguments = typing.get_origin(hint) or hint, typing.get_args(hint)
    if origin in (typing.Union, types.UnionType):
        return " or ".join(_describe(option) for option in arguments if option is not type(None))
    if origin is Literal:
        return f"one of {', '.join(map(str, arguments))}"
    if origin in (list, tuple, Sequence):
        return f"a list, each {_describe(arguments[0])}" if arguments else "a list"
    if isinstance(origin, type) and issubclass(origin, enum.Enum):
        return f"one of {', '.join(origin.__members__)}"
    return _WORDS.get(origin, f"a {getattr(origin, '__name__', origin)}")

"""Settings: the fields of the dataclass of an algorithm, a dataset or a problem.

`configure` turns plain data, as the command line gives it, into an object, and checks it against the fields' types.
`defaults`, `values` and `nested_values` go the other way.
"""

import dataclasses
import enum
import json
import math
import types
import typing
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any, Literal, TypeVar

from bench_core.errors import UsageError, unknown

T = TypeVar("T")

REQUIRED = "???"  # Hydra's mark for a value that must be given
NOT_SETTINGS = ("name", "problems", "version")  # they describe the class, even if they are written as fields

_SCALAR_WORDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text", type(None): "null"}
_UNIONS = (typing.Union, types.UnionType)
_SEQUENCES = (list, tuple, Sequence)
_CONVERSION_ERRORS = (TypeError, ValueError, KeyError)  # what `_convert` raises for a value that does not fit its type


def defaults(cls: type) -> dict[str, Any]:
    """Return each setting's default as plain data. A setting that has no default gets `REQUIRED`."""
    return {field.name: _default_of(field) for field in _fields(cls)}


def values(configured: object, prefix: str = "") -> dict[str, Any]:
    """Return each setting's value as plain data. Those of a nested dataclass get dotted names."""
    by_name: dict[str, Any] = {}
    for field in _fields(configured):
        value = getattr(configured, field.name)
        if dataclasses.is_dataclass(value):
            by_name |= values(value, f"{prefix}{field.name}.")
        else:
            by_name[prefix + field.name] = _as_data(value)
    return by_name


def nested_values(configured: object) -> dict[str, Any]:
    """Return each setting's value as plain data, in the shape that `configure` takes."""
    return {field.name: _as_data(getattr(configured, field.name)) for field in _fields(configured)}


def choices(cls: type, name: str) -> list[str]:
    """Return the values that a setting of a `Literal` or an enum can have. Any other setting gives none."""
    hint = _type_hints(cls).get(name)
    if typing.get_origin(hint) is Literal:
        return list(map(setting_text, typing.get_args(hint)))
    if isinstance(hint, type) and issubclass(hint, enum.Enum):
        return list(hint.__members__)
    return []


def setting_text(value: Any) -> str:
    """Return a setting's value as it would be typed on the command line."""
    if isinstance(value, str):
        return value
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False)


def configure(cls: type[T], given: Mapping[str, Any], prefix: str = "", **fixed: Any) -> T:
    """Return an object of the class, with the given settings converted to their fields' types.

    `prefix` goes before a setting's name in messages, and `fixed` is passed to the class unchecked. Raises `UsageError`
    for a setting that is unknown, missing or of the wrong type, and for a `ValueError` from `__post_init__`.
    """
    default_values = defaults(cls)
    _check_names(given, default_values, prefix)

    hints = _type_hints(cls)
    arguments = {}
    for name, value in given.items():
        if value is None and default_values[name] is None:
            continue
        try:
            arguments[name] = _convert(value, hints.get(name, Any), prefix + name)
        except _CONVERSION_ERRORS:
            raise UsageError(f"{prefix}{name} must be {_in_words(hints[name])}, not {value!r}") from None

    try:
        return cls(**arguments, **fixed)
    except ValueError as error:
        raise UsageError(str(error)) from None


def _fields(class_or_object: Any) -> list[dataclasses.Field[Any]]:
    """Return the fields that are settings. Only a dataclass has any."""
    if not dataclasses.is_dataclass(class_or_object):
        return []
    return [field for field in dataclasses.fields(class_or_object) if field.init and field.name not in NOT_SETTINGS]


def _default_of(field: dataclasses.Field[Any]) -> Any:
    if field.default_factory is not dataclasses.MISSING:
        return _as_data(field.default_factory())
    if field.default is not dataclasses.MISSING:
        return _as_data(field.default)
    return REQUIRED


def _as_data(value: Any) -> Any:
    """Return a setting's value as what JSON and YAML can hold. Raises `TypeError` if there is no such form."""
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, PurePath):
        return str(value)
    if dataclasses.is_dataclass(value):
        return nested_values(value)
    if isinstance(value, Mapping):
        return {str(key): _as_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_data(item) for item in value]
    if value is None or isinstance(value, bool | int | float | str):
        return value
    raise TypeError(f"a setting must be a number, text, a list, a mapping or a dataclass, not {value!r}")


def _check_names(given: Mapping[str, Any], default_values: Mapping[str, Any], prefix: str) -> None:
    """Raise `UsageError` if a setting is unknown, or if a required one is missing."""
    for name in given:
        if name not in default_values:
            raise unknown("setting", prefix + name, [prefix + choice for choice in default_values])

    for name, value in {**default_values, **given}.items():
        if isinstance(value, str) and value == REQUIRED:
            raise UsageError(f"{prefix}{name} is needed: add {prefix}{name}=...")


def _type_hints(cls: type) -> dict[str, Any]:
    try:
        return typing.get_type_hints(cls)
    except NameError:  # a type that is imported only for type checkers
        return {field.name: field.type for field in _fields(cls)}


def _convert(value: Any, hint: Any, name: str) -> Any:
    """Return the value as the type that the hint names, or raise one of `_CONVERSION_ERRORS`.

    A value of a type that is not handled here passes unchecked. `name` is the setting's, for messages.
    """
    origin = typing.get_origin(hint) or hint  # `list`, for `list[int]`
    arguments = typing.get_args(hint)  # `(int,)`

    if origin in _UNIONS:
        return _convert_to_union(value, arguments, name)
    if origin is Literal:
        return arguments[arguments.index(value)]
    if origin in _SEQUENCES:
        return _convert_to_sequence(value, origin, arguments, name)
    if origin in _SCALAR_WORDS:
        return _convert_to_scalar(value, origin)
    if not isinstance(origin, type):
        return value

    if issubclass(origin, enum.Enum):
        return _convert_to_enum(value, origin)
    if issubclass(origin, PurePath):
        return origin(_convert_to_scalar(value, str))
    if dataclasses.is_dataclass(origin) and not isinstance(value, origin):
        return configure(origin, dict(value), f"{name}.")
    return value


def _convert_to_union(value: Any, options: tuple[Any, ...], name: str) -> Any:
    """Return the value as the first of the types that it fits. The type that it already has is tried first."""
    for option in sorted(options, key=lambda option: option is not type(value)):
        try:
            return _convert(value, option, name)
        except _CONVERSION_ERRORS:
            continue
    raise TypeError


def _convert_to_sequence(value: Any, origin: Any, arguments: tuple[Any, ...], name: str) -> Sequence[Any]:
    """Return the value as a list or a tuple, with each item converted. A single value becomes the only item."""
    items = value if isinstance(value, list | tuple) else [value]

    if not arguments:
        item_hints: Sequence[Any] = [Any] * len(items)
    elif origin is tuple and arguments[-1] is not Ellipsis:  # of a fixed length, such as `tuple[int, str]`
        item_hints = arguments
    else:
        item_hints = [arguments[0]] * len(items)

    converted = [_convert(item, hint, name) for item, hint in zip(items, item_hints, strict=True)]
    return tuple(converted) if origin is tuple else converted


def _convert_to_scalar(value: Any, target: type) -> Any:
    """Return the value as a bool, an int, a float, a text or None. So 1e3 is a whole number, but 1.5 and True fail."""
    if isinstance(value, float) and math.isnan(value):
        raise TypeError
    if type(value) is target:
        return value

    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if is_number and target in (float, str):
        return target(value)
    if is_number and target is int and float(value).is_integer():
        return int(value)
    if isinstance(value, PurePath) and target is str:
        return str(value)
    raise TypeError


def _convert_to_enum(value: Any, target: type[enum.Enum]) -> enum.Enum:
    """Return the member that has this name, or else the one that has this value."""
    if isinstance(value, target):
        return value
    return target.__members__.get(value) or target(value)


def _in_words(hint: Any) -> str:
    """Return a type as words that can follow "must be", such as "a whole number"."""
    origin = typing.get_origin(hint) or hint
    arguments = typing.get_args(hint)

    if origin in _UNIONS:
        return " or ".join(_in_words(option) for option in arguments if option is not type(None))
    if origin is Literal:
        return f"one of {', '.join(map(str, arguments))}"
    if origin in _SEQUENCES:
        return f"a list, each {_in_words(arguments[0])}" if arguments else "a list"
    if isinstance(origin, type) and issubclass(origin, enum.Enum):
        return f"one of {', '.join(origin.__members__)}"
    if origin in _SCALAR_WORDS:
        return _SCALAR_WORDS[origin]
    return f"a {getattr(origin, '__name__', origin)}"

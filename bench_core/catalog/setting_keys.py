"""A problem's setting may be a dict with numbers as keys, but rules and records hold JSON data, whose keys are text.

This module gives such keys back the type that the setting declares, as in `dict[int, float]`.
"""

import dataclasses
import types
import typing
from collections.abc import Iterator, Mapping
from typing import Any

_NUMBER_IN_WORDS = {int: "whole numbers", float: "numbers"}


def with_declared_keys(value: Any, hint: Any, name: str) -> Any:
    """Return the value with the keys of its dicts of the types that `hint` declares.

    If `hint` is a dataclass, the value holds its settings by name. Raises `ValueError`, with the setting's `name`, for
    a key that should be a number and is none.
    """
    if not isinstance(value, Mapping):
        return value

    if typing.get_origin(hint) in (typing.Union, types.UnionType):
        for option in typing.get_args(hint):
            value = with_declared_keys(value, option, name)
        return value

    if dataclasses.is_dataclass(hint):
        settings = dict(value)
        for key, item in value.items():
            if isinstance(item, Mapping):
                settings[key] = with_declared_keys(item, _field_hints(hint).get(key), f"{name}.{key}")
        return settings

    if typing.get_origin(hint) in (dict, Mapping) and typing.get_args(hint):
        key_hint, item_hint = typing.get_args(hint)
        converted = {}
        for key, item in value.items():
            converted[_as_declared(key, key_hint, name)] = with_declared_keys(item, item_hint, name)
        return converted
    return value


def keys_other_than_text(value: Any) -> Iterator[object]:
    """Yield each key that is not text, of every dict anywhere in a setting's value."""
    if dataclasses.is_dataclass(value):
        value = [getattr(value, field.name) for field in dataclasses.fields(value) if field.init]
    elif isinstance(value, Mapping):
        yield from (key for key in value if not isinstance(key, str))
        value = list(value.values())

    if isinstance(value, list | tuple):
        for item in value:
            yield from keys_other_than_text(item)


def _as_declared(key: object, hint: Any, name: str) -> object:
    if hint not in _NUMBER_IN_WORDS:
        return key
    try:
        return hint(str(key))
    except ValueError:
        raise ValueError(f"the keys of {name} must be {_NUMBER_IN_WORDS[hint]}, not {key!r}") from None


def _field_hints(cls: Any) -> dict[str, Any]:
    try:
        return typing.get_type_hints(cls)
    except NameError:  # a type that is imported only for type checkers
        return {field.name: field.type for field in dataclasses.fields(cls)}

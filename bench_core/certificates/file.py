"""A certificate's file holds the bound, the problem that it speaks of, and the facts that prove it."""

import json
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any, Self, get_origin

from bench_core.errors import InputError
from bench_core.model.numbers import is_convention

FORMAT_VERSION = 1

_COUNTS = range(1, 2**31)  # of customers or vehicles; a larger number can only be a mistake
_TYPE_IN_WORDS = {int: "a whole number above 0", str: "text", dict: "an object"}


@dataclass(frozen=True)
class CertificateFile:
    """This is a certificate with all that it takes to verify it against an instance.

    Attributes:
        instance: The instance's name, for messages.
        customers: Its number of customers.
        fingerprint: The hash of its numbers, by which it is recognised.
        rules: The settings `distances` and `capacitated`.
        vehicles: The lower bound that is claimed.
        certificate: The `kind` of proof, and its facts.
    """

    instance: str
    customers: int
    fingerprint: str
    rules: dict[str, Any]
    vehicles: int
    certificate: dict[str, Any]

    def to_json(self) -> str:
        """Return the text of the file, with its format's version."""
        return json.dumps({"format_version": FORMAT_VERSION, **asdict(self)}) + "\n"

    @classmethod
    def parse(cls, text: str, path: Path) -> Self:
        """Return the certificate in a file's text, without verifying it. Raises `InputError` if it is malformed."""
        data = _parse_json(text, path)
        if data.get("format_version") != FORMAT_VERSION:
            raise InputError(path, None, f"this release reads certificates with the format_version {FORMAT_VERSION}")

        for field in fields(cls):
            expected: Any = get_origin(field.type) or field.type
            _require_field(data, field.name, expected, path)
        if not _are_rules(data["rules"]):
            raise InputError(path, None, "its 'rules' must be 'distances', such as \"exact\", and 'capacitated'")
        return cls(**{field.name: data[field.name] for field in fields(cls)})


def _parse_json(text: str, path: Path) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(path, error.lineno, f"this certificate is not JSON: {error.msg}") from None
    except (ValueError, RecursionError):
        raise InputError(path, None, "this certificate holds a number too long, or lists too deep") from None


def _require_field(data: dict[str, Any], name: str, expected: type, path: Path) -> None:
    """Raise `InputError` unless the file has the field, with a value of that type."""
    value = data.get(name)
    is_valid = type(value) is expected
    if is_valid and expected is int:
        is_valid = value in _COUNTS
    if is_valid:
        return

    cause = f"a certificate needs '{name}', as {_TYPE_IN_WORDS[expected]}"
    is_record = "task" in data
    if is_record:
        cause += "; a run keeps its certificates in certificates/"
    raise InputError(path, None, cause)


def _are_rules(rules: dict[str, Any]) -> bool:
    """Return whether these are exactly the two settings that a certificate states, each with a possible value."""
    if set(rules) != {"distances", "capacitated"}:
        return False
    return is_convention(rules["distances"]) and isinstance(rules["capacitated"], bool)


def is_certificate(text: str) -> bool:
    """Return whether a file given to `check` is a certificate and not a solution, as its opening brace shows."""
    return text.lstrip().startswith("{")

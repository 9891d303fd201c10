"""A certificate's file holds the bound, the problem that it speaks of, and the facts that prove it."""

import json
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any, Self

from bench_core.errors import InputError
from bench_core.model.numbers import is_convention

FORMAT_VERSION = 1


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
        try:
            data = json.loads(text)
        except json.JSONDecodeError as error:
            raise InputError(path, error.lineno, f"this certificate is not JSON: {error.msg}") from None
        except (ValueError, RecursionError):
            raise InputError(path, None, "this certificate holds a number too long, or lists too deep") from None
        if data.get("format_version") != FORMAT_VERSION:
            raise InputError(path, None, f"this release reads certificates with the format_version {FORMAT_VERSION}")
        for field in fields(cls):
            kind: Any = getattr(field.type, "__origin__", field.type)
            if type(value := data.get(field.name)) is not kind or (kind is int and not 0 < value < 2**31):
                what = {int: "a whole number above 0", str: "text", dict: "an object"}[kind]
                hint = "; a run keeps its certificates in certificates/" * ("task" in data)
                raise InputError(path, None, f"a certificate needs '{field.name}', as {what}{hint}")
        rules = data["rules"]
        if set(rules) != {"distances", "capacitated"} or not (
            is_convention(rules["distances"]) and isinstance(rules["capacitated"], bool)
        ):
            raise InputError(path, None, "its 'rules' must be 'distances', such as \"exact\", and 'capacitated'")
        return cls(**{field.name: data[field.name] for field in fields(cls)})


def is_certificate(text: str) -> bool:
    """Return whether a file given to `check` is a certificate and not a solution, as its opening brace shows."""
    return text.lstrip().startswith("{")

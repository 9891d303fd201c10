"""Finding what each setting of a class means, from the comments and the docstring that its author wrote anyway."""

import ast
import inspect
import io
import re
import textwrap
import tokenize
from collections.abc import Iterator

_ATTRIBUTES = re.compile(r"^(?:Attributes|Args):\n(?P<entries>(?:[ ]+.*\n?)+)", re.MULTILINE)
_ENTRY = re.compile(r"^(?P<name>\w+)(?: \(.*?\))?: (?P<meaning>.*(?:\n[ ]+.*)*)", re.MULTILINE)
_DIRECTIVE = re.compile(r"#\s*(?:type:|noqa|pragma|pylint:|pyright:).*")


def meanings(cls: type) -> dict[str, str]:
    """Return the meaning of each field that has one, by name. A subclass's words replace those of its bases.

    A meaning is the comment at the end of the field's line, a string below it, or an entry under `Attributes:` in the
    class's docstring. Failing those, it is the comment above the field.
    """
    found: dict[str, str] = {}
    for owner in reversed(cls.__mro__):
        source = _source_of(owner)
        found |= _above_fields(source)
        found |= _in_docstring(owner)
        found |= _beside_fields(source)
    return {name: " ".join(meaning.split()) for name, meaning in found.items()}


def _source_of(cls: type) -> str:
    """Return a class's source, or nothing if it has none, as in a notebook or a compiled module."""
    try:
        source = textwrap.dedent(inspect.getsource(cls))
        ast.parse(source)
    except (OSError, TypeError, SyntaxError):
        return ""
    return source


def _in_docstring(cls: type) -> dict[str, str]:
    section = _ATTRIBUTES.search(inspect.cleandoc(vars(cls).get("__doc__") or ""))
    if section is None:
        return {}
    return {entry["name"]: entry["meaning"] for entry in _ENTRY.finditer(textwrap.dedent(section["entries"]))}


def _beside_fields(source: str) -> dict[str, str]:
    comments = _comments(source)
    found = {}
    for name, field, following in _fields(source):
        lines = range(field.lineno, (field.end_lineno or field.lineno) + 1)
        if comment := " ".join(comments[line] for line in lines if line in comments):
            found[name] = comment
        elif isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant):
            found[name] = str(following.value.value)
    return found


def _above_fields(source: str) -> dict[str, str]:
    lines = source.splitlines()
    found = {}
    for name, field, _ in _fields(source):
        comment: list[str] = []
        for line in reversed(lines[: field.lineno - 1]):
            if not line.lstrip().startswith("#"):
                break
            comment.insert(0, line.lstrip(" #:"))
        if comment:
            found[name] = " ".join(comment)
    return found


def _fields(source: str) -> Iterator[tuple[str, ast.AnnAssign, ast.stmt | None]]:
    """Yield the name and the statement of each annotated attribute of a class, and the statement after it."""
    for definition in ast.parse(source).body:
        if isinstance(definition, ast.ClassDef):
            for statement, following in zip(definition.body, [*definition.body[1:], None], strict=True):
                if isinstance(statement, ast.AnnAssign) and isinstance(statement.target, ast.Name):
                    yield statement.target.id, statement, following


def _comments(source: str) -> dict[int, str]:
    """Return the text of each comment by its line, without any directive to a tool."""
    tokens = tokenize.generate_tokens(io.StringIO(source).readline)
    comments = {token.start[0]: token.string for token in tokens if token.type == tokenize.COMMENT}
    return {line: _DIRECTIVE.sub("", comment).lstrip("#: ") for line, comment in comments.items()}

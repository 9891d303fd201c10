"""`Score`, `Bounds` and `BestKnown` hold the values at a problem's own levels in `extra`.

Programs unpack these dataclasses with `astuple` and `asdict`, and a further field would break them. So `extra` is a
field only in an object that has such values. That object belongs to a subclass, such as `Score.WithExtra`, which the
constructor chooses. In any other object, `extra` is the empty default of the class.
"""

from collections.abc import Mapping
from dataclasses import field, make_dataclass
from types import MappingProxyType
from typing import Any, ClassVar, TypeVar

NO_EXTRA: Mapping[str, float] = MappingProxyType({})


class MayHaveExtra:
    """This is the base of a frozen dataclass that takes `extra` as an `InitVar`, and has `@with_optional_extra`."""

    extra: Mapping[str, float]
    WithExtra: ClassVar[Any]

    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        """Return an object of `WithExtra` if `extra` holds anything, and else one of the plain class."""
        if kwargs.get("extra"):
            return super().__new__(cls.WithExtra)
        if cls is cls.WithExtra and "extra" in kwargs:  # `dataclasses.replace` has emptied it
            return cls.__bases__[0](*args, **kwargs)
        return super().__new__(cls)


T = TypeVar("T", bound=MayHaveExtra)


def with_optional_extra(cls: type[T]) -> type[T]:
    """Give the dataclass its subclass `WithExtra`, in which `extra` is a field."""
    extra = ("extra", Mapping[str, float], field(hash=False, kw_only=True))
    cls.WithExtra = make_dataclass("WithExtra", [extra], bases=(cls,), frozen=True)

    # pickle finds a class by these two.
    cls.WithExtra.__module__ = cls.__module__
    cls.WithExtra.__qualname__ = f"{cls.__qualname__}.WithExtra"
    return cls

"""attrs' `frozen` and `define`, with the methods of a class generated only when one is first used.

attrs takes a third of a millisecond to make a class. A short run imports hundreds that it never calls, and seldom
prints or compares the rest. The classes are attrs classes in every other way.
"""

import threading
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar

import attrs

__all__ = ["define", "frozen"]

_BASIC = (
    *("__init__", "__setattr__", "__delattr__", "__getstate__", "__setstate__", "__replace__"),
    *("__match_args__", "__attrs_attrs__"),
)
"""attrs makes these in half the time if it is not asked for the others."""
_DESCRIPTIONS = ("__repr__", "__attrs_props__")
_COMPARISONS = ("__eq__", "__ne__", "__hash__")
_generating = threading.RLock()


class _Pending:
    """Stands in a class for one generated attribute. Reading it generates all those of its group."""

    def __init__(self, name: str, generate: Callable[[], type]) -> None:
        self._name, self._generate = name, generate

    def __get__(self, instance: object, owner: type) -> Any:
        # The attribute is looked up from the class that held this, since the caller may have come through `super()`.
        record = self._generate()
        for each in owner.__mro__[owner.__mro__.index(record) :]:
            if self._name in vars(each):
                found = vars(each)[self._name]
                return found.__get__(instance, owner) if hasattr(found, "__get__") else found
        raise AttributeError(self._name)


def _deferred(decorator: Callable[..., Any], written: type | None = None, **options: Any) -> Any:
    if written is None:
        return partial(_deferred, decorator, **options)
    if not _can_wait(written, options):
        return decorator(written, **options)
    fields = written.__annotations__
    body = {name: value for name, value in vars(written).items() if name not in (*fields, "__dict__", "__weakref__")}

    def generate(names: list[str], options: dict[str, Any]) -> type:
        """attrs makes its own class from the one written, and the record takes the generated attributes of that."""
        with _generating:
            if names:
                made = vars(decorator(written, **options))
                for name in names:
                    setattr(record, name, made[name]) if name in made else delattr(record, name)
                names.clear()
        return record

    inherited = {name for base in written.__mro__[1:] for name in vars(base).get("__slots__", ())}
    body["__slots__"] = tuple(name for name in (*fields, "__weakref__") if name not in inherited)
    body["__qualname__"] = written.__qualname__
    others = (*_DESCRIPTIONS, *(_COMPARISONS if options.get("eq", True) else ()))
    for group, its_options in ((_BASIC, {**options, "eq": False, "repr": False}), (others, options)):
        names = [name for name in group if name not in body]
        body |= {name: _Pending(name, partial(generate, names, its_options)) for name in names}
    record = type(written.__name__, written.__bases__, body)
    return record


def _can_wait(written: type, options: dict[str, Any]) -> bool:
    """Anything but a plain record is left to attrs, which rewrites cached properties and what calls `super()`."""
    has_plain_bases = all("__slots__" in vars(base) for base in written.__mro__[1:-1]) and type(written) is type
    is_plain = has_plain_bases and options.keys() <= {"eq", "repr", "kw_only"} and "__eq__" not in vars(written)
    annotations: list[Any] = list(written.__annotations__.values())
    has_only_fields = not any(each is ClassVar or getattr(each, "__origin__", None) is ClassVar for each in annotations)
    return is_plain and has_only_fields and not any(map(_needs_rewriting, vars(written).values()))


def _needs_rewriting(member: object) -> bool:
    function = member.fget if isinstance(member, property) else getattr(member, "__func__", member)
    return isinstance(member, cached_property) or bool(getattr(function, "__closure__", None))


if TYPE_CHECKING:
    from attrs import define, frozen
else:
    define, frozen = partial(_deferred, attrs.define), partial(_deferred, attrs.frozen)

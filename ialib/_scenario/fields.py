"""A setting or column is declared once, as a field of Item, Base, Hub or Scenario.

The loader, the flags, the notebook's parameters, saving and the input hash all follow from that.
"""

from collections.abc import Callable
from dataclasses import MISSING, field, fields
from functools import cache, partial
from typing import Any, NamedTuple, TypeVar

from .._errors import InputError
from . import limits, units

_T = TypeVar("_T")
Checks = dict[str, Callable[[Any], Any]]


class Kind(NamedTuple):
    """How a value is read and checked, and how a unit beside it is read."""

    check: Callable[..., Any]
    unit: Callable[[str], Any] = str

    def but(self, **bounds: Any) -> "Kind":
        return Kind(partial(self.check, **bounds), self.unit)

    def optional(self) -> "Kind":
        return Kind(lambda value: None if value is None else self.check(value), self.unit)


TIME = Kind(units.duration, units.time_unit)
SHARE = Kind(units.share, units.share_unit)
RATIO = Kind(units.ratio, units.share_unit)
MONEY = Kind(units.money, units.money_unit)
COUNT = Kind(units.count, units.count_unit)
STOCK = COUNT.but(most=limits.MAX_STOCK)
NAME = Kind(units.name)


def one_of(*options: str) -> Kind:
    return Kind(partial(units.choice, options))


class Declaration(NamedTuple):
    kind: Kind
    default: Any
    help: str  # for a setting
    format: int  # of the first scenario files that can hold it


def declare(kind: Kind, default: Any = MISSING, help: str = "", *, format: int = 1) -> Any:
    return field(default=default, metadata={"declared": Declaration(kind, default, help, format)})


@cache
def declared(record: type) -> dict[str, Declaration]:
    return {f.name: f.metadata["declared"] for f in fields(record) if f.metadata}


@cache
def checks(record: type) -> Checks:
    return {name: declaration.kind.check for name, declaration in declared(record).items()}


def stated(record: Any, format: int | None = None) -> dict[str, Any]:
    """The values to write: all of format 1, and of later formats those that are not the default."""
    return {
        name: getattr(record, name)
        for name, d in declared(record.__class__).items()
        if format in (None, d.format) and (d.format == 1 or getattr(record, name) != d.default)
    }


def check(values: dict[str, Any], checks: Checks) -> list[str]:
    """Replace each value that has a check by its meaning, and return the problems."""
    problems = []
    for key, read in checks.items():
        try:
            if key in values:
                values[key] = read(values[key])
        except InputError as error:
            problems.append(f"{key}: {error}")
    return problems


def check_fields(record: Any, **more: Callable[[Any], Any]) -> list[str]:
    """As `check`, for a record that is being made. A default needs no check."""
    values = vars(record)
    due = {
        name: d.kind.check for name, d in declared(record.__class__).items() if values[name] is not d.default
    }
    return check(values, more | due)


def copy(original: _T, **changes: Any) -> _T:
    """`dataclasses.replace` without the checks, for values known to be good."""
    twin = object.__new__(type(original))
    vars(twin).update(vars(original), **changes)
    return twin

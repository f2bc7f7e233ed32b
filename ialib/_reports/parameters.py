"""A report's parameters: their names, and their values from a notebook, a flag or a table's cell."""

import ast
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from typing import Any

from .._errors import InputError, at, hint
from .._scenario.limits import MAX_PERIODS

METHODS = ("refined", "paper")
GOALS = ("contract", "worst", "average", "penalty")
OPTIONS = ("title", "method", "periods", "seed", "optimize", "budget", "goal", "keep_stock")

_KINDS = {"title": str, "periods": int, "seed": int, "optimize": bool, "keep_stock": bool}
_ANSWERS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def options(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `values` that are the report's own options, checked and with their proper types."""
    found = {name: values[name] for name in OPTIONS if values.get(name) is not None}
    for name, choices in (("method", METHODS), ("goal", GOALS)):
        if found.get(name, choices[0]) not in choices:
            raise InputError(f"{name} must be one of {', '.join(choices)}, not {found[name]!r}")
    found |= {name: convert(name, found[name], kind) for name, kind in _KINDS.items() if name in found}
    for name, most in (("periods", MAX_PERIODS), ("seed", 2**63)):
        if not 0 <= found.get(name, 0) <= most:
            raise InputError(f"{name} must be from 0 to {most:,}, not {found[name]}")
    if "budget" in found:
        from .._scenario.units import money

        with at("budget"):
            found["budget"] = money(found["budget"])
    return found


def convert(name: str, value: Any, kind: type) -> Any:
    """`value`, which may be text, as a bool, int, float or str. Any other kind leaves it as it is."""
    text = str(value).strip()
    try:
        if kind is bool:
            return _ANSWERS[text.lower()]
        if kind is int:
            return int(text.removesuffix(".0"))
        if kind is float:
            return float(text)
    except (KeyError, ValueError):
        wanted = {bool: "yes or no", int: "a whole number", float: "a plain number"}[kind]
        raise InputError(f"{name} must be {wanted}, not {value!r}") from None
    return str(value) if kind is str else value


def assigned(source: str) -> dict[str, Any]:
    """The names that a cell assigns, with their values where those are literals and None where not."""
    names: dict[str, Any] = {}
    with suppress(SyntaxError):
        for statement in ast.parse(source).body:
            if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
                for target in getattr(statement, "targets", None) or [statement.target]:  # type: ignore[union-attr]
                    if isinstance(target, ast.Name):
                        names[target.id] = None
                        with suppress(ValueError, TypeError):
                            names[target.id] = ast.literal_eval(statement.value)
    return names


def check_names(given: Iterable[str], known: Collection[str], what: str = "unknown parameter") -> None:
    """Refuse the first name that is not known, with the likely spelling."""
    for name in given:
        if name not in known:
            raise InputError(f"{what} {name!r}; {hint(name, known)}")


def check_injected(cells: Iterable[str], known: Iterable[str]) -> None:
    """Refuse a misspelt parameter, of which papermill only warns. `cells` are the sources run so far."""
    declared: dict[str, Any] = {}
    for source in cells:
        if "scenario" in declared and source.startswith("# Parameters\n"):  # the cell that papermill adds
            given = [line.partition(" = ")[0] for line in source.splitlines() if line[:1].strip("#)]} ")]
            check_names(given, declared | dict.fromkeys(known))
        declared |= assigned(source)

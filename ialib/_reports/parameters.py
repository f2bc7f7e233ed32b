"""A report's parameters: their names, and their values from a notebook, a flag or a table's cell."""

import ast
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from typing import Any

from .._errors import InputError, at, hint
from .._scenario.limits import MAX_PERIODS

METHODS = ("refined", "paper", "simulation")
GOALS = ("contract", "worst", "average", "penalty")
OWNED = ("sell", "move", "stay")
OTHERS = ("on_shelf", "typical")
_LISTED = (
    "downtime",
    "in_repair",
    "in_transit",
    "missing",
    "on_order",
    "unsent",
    "waiting",
    "since_departure",
)
TODAY = ("elapsed", *_LISTED, "others", "state")
_SINCE_0_2 = ("waiting", "since_departure", "others")
RELEASED_OPTIONS = ("title", "method", "periods", "seed", "optimize", "budget", "goal", "keep_stock")
OPTIONS = (*RELEASED_OPTIONS, "owned", "date", "levers", "years", *TODAY)

_KINDS = {
    "title": str,
    "date": str,
    "periods": int,
    "seed": int,
    "optimize": bool,
    "keep_stock": bool,
    "levers": bool,
}
_WANTED: dict[type, str] = {
    bool: "yes or no",
    int: "a whole number",
    float: "a plain number",
    dict: "like {'a': 1}",
}
_ANSWERS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def options(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `values` that are the report's own options, checked and with their proper types."""
    found = {name: values[name] for name in OPTIONS if values.get(name) is not None}
    for name, choices in (("method", METHODS), ("goal", GOALS), ("owned", OWNED), ("others", OTHERS)):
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
    if "elapsed" not in found and (alone := [name for name in TODAY if name in found]):
        raise InputError(
            f"{alone[0]} is for a forecast, which also needs elapsed, the time gone of the period"
        )
    return found


def today(values: Mapping[str, Any]) -> dict[str, Any] | None:
    """The keywords of `forecast` among a report's options or a command's flags; None without `elapsed`."""
    from .._tables.state import from_text, load_state

    if values.get("elapsed") is None:
        return None
    found = {
        name: from_text(name, values[name]) for name in (*_LISTED, "others") if values.get(name) is not None
    }
    listed = {} if values.get("state") is None else load_state(values["state"])
    if both := found.keys() & listed.keys():
        raise InputError(f"{min(both)} is given both in the table of the state and apart from it")
    return {"elapsed": values["elapsed"], **listed, **found}


def convert(name: str, value: Any, kind: type) -> Any:
    """`value`, which may be text, as a bool, int, float, str, list, tuple or dict.

    Any other kind leaves it.
    """
    text = str(value).strip()
    try:
        if kind is bool:
            return _ANSWERS[text.lower()]
        if kind is int:
            return int(text.removesuffix(".0"))
        if kind is float:
            return float(text)
        if kind in (list, tuple, dict) and isinstance(value, str):
            found = ast.literal_eval(text)
            return (
                dict(found) if kind is dict else list(found) if isinstance(found, list | tuple) else [found]
            )
        if kind in (list, tuple) and isinstance(value, int | float):
            return [value]
    except (KeyError, ValueError, TypeError, SyntaxError):
        wanted = _WANTED.get(kind, "a list such as [0.8, 0.9] or ['a', 'b']")
        raise InputError(f"{name} must be {wanted}, not {value!r}") from None
    return str(value) if kind is str else value


def like_its_default(name: str, value: Any, default: Any) -> Any:
    """A template's own parameter. A default of 1 takes 0.7 too."""
    if type(default) is int:
        with suppress(InputError):
            return convert(name, value, int)
        return convert(name, value, float)
    return convert(name, value, type(default))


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


def _injected(source: str) -> list[str]:
    """The names in the cell that papermill adds."""
    return [line.partition(" = ")[0] for line in source.splitlines() if line[:1].strip("#)]} ")]


def check_injected(cells: Iterable[str], known: Iterable[str]) -> None:
    """Refuse a misspelt parameter, of which papermill only warns. `cells` are the sources run so far."""
    declared: dict[str, Any] = {}
    for source in cells:
        if "scenario" in declared and source.startswith("# Parameters\n"):  # the cell that papermill adds
            check_names(_injected(source), declared | dict.fromkeys(known))
        declared |= assigned(source)


def meant_for_ialib(values: Mapping[str, Any], surely: Collection[str] = ()) -> dict[str, Any]:
    """The settings and options among a notebook's variables.

    A template from release 0.1 may use a later name, such as `scope` or `years`, for something of its own. So
    unless it has the whole list of its release, such a name counts only if it is `surely` meant, or if its
    value can be what ialib means by it.
    """
    from .._tables.settings import LATER, SETTINGS, checked

    found = {name: values[name] for name in (*SETTINGS, *OPTIONS) if values.get(name) is not None}
    later = {name for name in found if name in LATER or (name in OPTIONS and name not in RELEASED_OPTIONS)}
    if "repair_distribution" in values and "mtbf_uncertainty" in values:
        later &= set() if values.keys() >= set(_SINCE_0_2) else set(_SINCE_0_2)
    for name in later - set(surely):
        try:
            checked({name: found[name]}) if name in SETTINGS else options(
                {name: found[name], "elapsed": found.get("elapsed")}
            )
        except InputError:
            del found[name]
    return found


def given_from_outside(namespace: Mapping[str, Any]) -> set[str]:
    """The names that a caller passed to ialib, as against a template's own variables.

    Those are all that a plain mapping holds, and in a notebook the ones that papermill added, unless the
    template has a value for them that ialib could not mean.
    """
    if "In" not in namespace:
        return set() if "__name__" in namespace else set(namespace)
    declared: dict[str, Any] = {}
    for source in namespace["In"]:
        if source.startswith("# Parameters\n") and "scenario" in declared:
            own = {name for name, value in declared.items() if value is not None} - meant_for_ialib(
                declared
            ).keys()
            return set(_injected(source)) - own
        declared |= assigned(source)
    return set()

"""The notebook that a report is made from, and the parameters that it takes."""

import ast
import hashlib
import json
import warnings
from pathlib import Path
from typing import Any

import nbformat

from .._runtime.errors import InputError, at
from .._scenario.requests import SWITCH
from .parameters import KNOWN, assigned, check_names, meant_for_ialib, templates_own


class Template:
    """A notebook with a cell tagged `parameters` that sets `scenario`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            with warnings.catch_warnings(action="ignore"):  # of cell ids that it adds
                notebook = nbformat.v4.upgrade(nbformat.reads(path.read_text("utf-8-sig"), as_version=4))
                nbformat.validate(notebook)
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None
        except (ValueError, AttributeError, TypeError, nbformat.ValidationError):
            raise InputError(f"{path}: the template is not a Jupyter notebook") from None
        for cell in notebook.cells:
            cell.metadata.setdefault("tags", [])
        self.text = nbformat.writes(notebook)
        content = [(cell.source, cell.metadata.tags, cell.get("attachments")) for cell in notebook.cells]
        self.digest = hashlib.sha256(json.dumps(content).encode()).hexdigest()
        sources = [cell.source for cell in notebook.cells if "parameters" in cell.metadata.tags]
        self.defaults = assigned(sources[0]) if sources else {}
        if "scenario" not in self.defaults:
            raise InputError(f"{path}: the template needs a cell tagged 'parameters' that sets `scenario`")
        # `Report.from_parameters` reads every setting and option, whether or not the cell lists it.
        reads_all = any("from_parameters(" in c.source for c in notebook.cells if c.cell_type == "code")
        self.accepted = [name for name in self.defaults | (KNOWN if reads_all else {}) if name != "scenario"]
        self._own = templates_own(self.defaults)
        # One that reads its parameters itself may mean something else by any name that came after the first
        # release.
        self._perhaps_own = set() if reads_all else {name for name in KNOWN if KNOWN[name].format > 1}

    def parameters(self, given: dict[str, Any], title: str | None = None) -> dict[str, Any]:
        """What to inject: `given`, over the settings and options for which the template has its own value."""
        check_names(given.keys() - {"scenario"}, self.accepted, f"{self.path.name} has no parameter")
        found = meant_for_ialib(self.defaults)
        found |= {name: list(v) for name, v in found.items() if isinstance(v, tuple | set)}  # for papermill
        if "title" in self.accepted:
            found.setdefault("title", title)
        for name, value in given.items():
            default = self.defaults.get(name)
            if default is not None and name in (self._own | self._perhaps_own) - {"scenario"}:
                with at(name):
                    value = _like(default, value)
            found[name] = value
        return found

    def ours(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """Those that are settings or options."""
        own = self._own | (self._perhaps_own - meant_for_ialib(parameters).keys())
        return {name: value for name, value in parameters.items() if name not in own}


def _like(default: Any, value: Any) -> Any:
    """A template's own parameter, which may come as text, with the type of its default. A 1 takes 0.7 too."""
    kind, text = type(default), str(value).strip()
    try:
        if kind is bool:
            return SWITCH.check(value)
        if kind is int and text.removesuffix(".0").lstrip("+-").isdecimal():
            return int(text.removesuffix(".0"))
        if kind in (int, float):
            return float(text)
        if kind in (list, tuple, dict):
            value = ast.literal_eval(text) if isinstance(value, str) else value
            return (
                dict(value) if kind is dict else list(value) if isinstance(value, list | tuple) else [value]
            )
    except (ValueError, TypeError, SyntaxError):
        raise InputError(f"must be like its default, {default!r}, and not {value!r}") from None
    return str(value) if kind is str else value

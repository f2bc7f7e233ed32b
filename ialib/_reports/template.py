"""The notebook that a report is made from, and the parameters that it takes."""

import hashlib
import json
import warnings
from pathlib import Path
from typing import Any

import nbformat

from .._errors import InputError
from .._tables.settings import LATER, SETTINGS
from .parameters import OPTIONS, RELEASED_OPTIONS, assigned, check_names, like_its_default, meant_for_ialib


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
        self.accepted = dict.fromkeys([*self.defaults, *[*SETTINGS, *OPTIONS] * reads_all])
        del self.accepted["scenario"]
        self._reads_all = reads_all
        readable = meant_for_ialib(self.defaults)
        self._own = {
            name for name, value in self.defaults.items() if value is not None and name not in readable
        }

    def parameters(self, given: dict[str, Any], title: str | None = None) -> dict[str, Any]:
        """What to inject: `given`, over the settings and options for which the template has its own value."""
        check_names(given.keys() - {"scenario"}, self.accepted, f"{self.path.name} has no parameter")
        found = meant_for_ialib(self.defaults)
        found |= {name: list(v) for name, v in found.items() if isinstance(v, tuple | set)}  # for papermill
        if "title" in self.accepted:
            found.setdefault("title", title)
        for name, value in given.items():
            default = self.defaults.get(name)
            as_it_is = default is None or (name not in self._own and not self._may_be_its_own(name))
            found[name] = value if as_it_is or name == "scenario" else like_its_default(name, value, default)
        return found

    def _may_be_its_own(self, name: str) -> bool:
        """A name that release 0.1 left to templates, and converted to the type of a plain default."""
        later = name in LATER or (name in OPTIONS and name not in RELEASED_OPTIONS)
        return later and not self._reads_all

    def ours(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """Those that are settings or options."""
        return {
            name: value
            for name, value in parameters.items()
            if name not in self._own
            and not (self._may_be_its_own(name) and name not in meant_for_ialib({name: value}))
        }

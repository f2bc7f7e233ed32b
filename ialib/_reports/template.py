"""The notebook that a report is made from, and the parameters that it takes."""

import hashlib
import json
import warnings
from pathlib import Path
from typing import Any

import nbformat

from .._errors import InputError
from .._tables.load import SETTINGS
from .parameters import OPTIONS, assigned, check_names, convert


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

    def parameters(self, given: dict[str, Any], title: str | None = None) -> dict[str, Any]:
        """What to inject: `given`, over the settings and options for which the template has its own value."""
        check_names(given.keys() - {"scenario"}, self.accepted, f"{self.path.name} has no parameter")
        ours = (*SETTINGS, *OPTIONS)
        found = {name: value for name, value in self.defaults.items() if name in ours and value is not None}
        found |= {name: list(v) for name, v in found.items() if isinstance(v, tuple | set)}  # for papermill
        if "title" in self.accepted:
            found.setdefault("title", title)
        for name, value in given.items():
            found[name] = value if name in ours else convert(name, value, type(self.defaults[name]))
        return found

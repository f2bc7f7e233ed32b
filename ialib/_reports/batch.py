"""One report or many: what to run, what to skip, and what to write."""

from __future__ import annotations

import hashlib
import json
import os
import warnings
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import nbformat

from .. import __version__
from .._errors import InputError
from .._files.atomic import write_all
from .._parallel import Pool, cores
from .._progress import progress
from .._tables.load import load
from .._tables.settings import SETTINGS
from .._tables.state import forecast_keywords
from . import comparison, files, html, task
from .job import Job, Outcome
from .parameters import options
from .template import Template
from .variations import ParameterSet, read_sets

COMPARISON = "index"
WORKBOOK = ".results.xlsx"  # not plain .xlsx, which may well be the item table


@dataclass
class Entry:
    """One scenario with one set of parameters, and what became of it."""

    source: Path
    label: str
    detail: str  # what sets it apart, for the comparison page
    given: dict[str, Any]
    name: str = ""  # the stem of its files
    parameters: dict[str, Any] = field(default_factory=dict)
    inputs: dict[str, Path] = field(default_factory=dict)
    fingerprint: str = ""
    summary: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    error: str = ""
    skipped: bool = False


class Batch:
    """Reports in the folder `out`, one for each source and row of `table`. Creating it writes nothing."""

    def __init__(
        self,
        sources: Sequence[Path],
        out: Path,
        given: dict[str, Any],
        *,
        table: Path | None,
        template: Path | None,
        pdf: bool,
        xlsx: bool,
    ) -> None:
        self.out, self.template = out, Template(template or files.bundled("report.ipynb"))
        self.suffixes = [WORKBOOK] * xlsx + [".pdf"] * pdf + [".html"]
        self.compared = len(sources) > 1 or table is not None
        options(self.template.ours(self.template.parameters(given)))
        if pdf:
            html.pdf_library()
        sets = read_sets(table, self.template.accepted)[0] if table else [ParameterSet("", "", {})]
        self.entries = []
        for source in sources:
            twin = sum(other.stem == source.stem for other in sources) > 1
            for name, detail, row in sets:
                label = f"{source.stem} {name or detail}".strip() if len(sources) > 1 or not name else name
                place = f"{source.absolute().parent.name}/{source.name}" if twin else ""
                self.entries.append(
                    Entry(source, label, f"{place} {detail if name else ''}".strip(), given | row)
                )
        names = files.file_names([entry.label for entry in self.entries], [COMPARISON] * self.compared)
        self.inputs = [*sources, self.template.path, *filter(None, [table])]
        for entry, name in zip(self.entries, names, strict=True):
            entry.name = name
            try:
                self._prepare(entry)
            except InputError as error:
                entry.error = str(error)
        outputs = [out / f"{name}{suffix}" for name in names for suffix in [*self.suffixes, ".ipynb"]]
        files.protect(
            self.inputs, outputs + [out / f"{COMPARISON}{s}" for s in self.suffixes * self.compared]
        )
        for entry in self.entries:
            if (found := self._metadata(entry)) is not None and not found.keys() & {"ialib", "papermill"}:
                raise InputError(f"{out / entry.name}.ipynb is a notebook of your own; choose another --out")

    def _prepare(self, entry: Entry) -> None:
        """Read the scenario now, so that a refusal needs no kernel."""
        entry.parameters = self.template.parameters(
            {"scenario": str(entry.source)} | entry.given, entry.label
        )
        ours = self.template.ours(entry.parameters)
        options(ours)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            scenario = load(entry.source, **{name: ours.get(name) for name in SETTINGS})
            forecast_keywords(scenario, ours)
        entry.warnings = [str(warning.message) for warning in caught if warning.category is UserWarning]
        entry.inputs = files.inputs_of(entry.source, scenario, ours.get("state"))
        self.inputs += entry.inputs.values()
        made_from = [
            __version__,
            self.template.digest,
            entry.parameters,
            list(map(_hash, entry.inputs.values())),
        ]
        entry.fingerprint = hashlib.sha256(json.dumps(made_from, sort_keys=True).encode()).hexdigest()

    def run(self, resume: bool, workers: int | None, scheduler: str | None) -> Generator[Entry, None, None]:
        """Yield each entry as it is settled. Only this thread writes files, each whole or not at all."""
        pending = []
        for entry in self.entries:
            if entry.error or (resume and self._recall(entry)):
                yield entry
            else:
                pending.append(entry)
        if not pending:
            return
        xlsx = WORKBOOK in self.suffixes
        content = cache(Path.read_bytes)  # the rows of a sweep share one table
        died = Outcome("every worker that took this report died, perhaps for lack of memory")
        with Pool(workers, scheduler) as pool, progress(len(pending), "writing reports") as bar:
            sent = [
                files.to_send(e.parameters, e.inputs, content) if scheduler else (e.parameters, None)
                for e in pending
            ]
            # The reports that run at once share the cores.
            threads = None if scheduler else max((pool.workers or cores()) // len(pending), 1)
            labels = [None if scheduler else f"{e.name}: " * self.compared for e in pending]
            jobs = [
                Job(self.template.text, parameters, xlsx, pool.stop, theirs, label, threads)
                for (parameters, theirs), label in zip(sent, labels, strict=True)
            ]
            with closing(pool.map(task.run, jobs, fatal=died)) as outcomes:
                for index, outcome in outcomes:
                    self._write(pending[index], outcome)
                    if bar.n:
                        bar.clear()
                    yield pending[index]
                    if self.compared:
                        bar.update()

    def _write(self, entry: Entry, outcome: Outcome) -> None:
        entry.error = outcome.error
        if entry.error:
            return
        causes = [
            warning.split(": ", 1)[-1] for warning in entry.warnings
        ]  # a worker's file has another name
        entry.warnings += [
            warning for warning in outcome.warnings if warning.split(": ", 1)[-1] not in causes
        ]
        notebook = nbformat.reads(outcome.notebook, as_version=4)
        title = entry.parameters.get("title") or entry.label
        try:
            page = html.from_notebook(notebook, str(title), self.template.path.parent)
            pdf = html.to_pdf(page) if ".pdf" in self.suffixes else b""
        except Exception as error:  # a template may hold anything, and must not stop the other reports
            entry.error = f"the notebook cannot be made into a page: {type(error).__name__}: {error}"
            return
        content = {WORKBOOK: outcome.workbook, ".html": page.encode(errors="replace"), ".pdf": pdf}
        before = self._record(entry)
        record = {"fingerprint": entry.fingerprint, "summary": outcome.summary, "warnings": entry.warnings}
        hashes = {suffix: hashlib.sha256(content[suffix]).hexdigest() for suffix in self.suffixes}
        notebook.metadata.ialib = record | {"files": hashes}
        content[".ipynb"] = nbformat.writes(notebook).encode(errors="replace")
        try:
            # The notebook comes last: it vouches for the others.
            write_all(
                {self.out / f"{entry.name}{suffix}": content[suffix] for suffix in [*self.suffixes, ".ipynb"]}
            )
        except InputError as error:
            entry.error = str(error)
            return
        entry.summary = outcome.summary
        for path in (self.out / f"{entry.name}{s}" for s in (WORKBOOK, ".pdf") if s not in self.suffixes):
            if path.exists() and before.get("fingerprint") != entry.fingerprint:
                entry.warnings = [*entry.warnings, f"{path} is from an earlier run and was not renewed"]

    def _metadata(self, entry: Entry) -> dict[str, Any] | None:
        """That of the notebook which is in this entry's place already, if there is one."""
        with suppress(OSError, ValueError, LookupError, TypeError):
            return dict(json.loads((self.out / f"{entry.name}.ipynb").read_bytes())["metadata"])
        return None

    def _record(self, entry: Entry) -> dict[str, Any]:
        """What an earlier run noted there."""
        return dict((self._metadata(entry) or {}).get("ialib", {}))

    def _recall(self, entry: Entry) -> bool:
        """Take over an earlier report, if it had the same inputs and its files are as they were written."""
        record = self._record(entry)
        entry.skipped = record.get("fingerprint") == entry.fingerprint and all(
            record["files"].get(suffix, "") == _hash(self.out / f"{entry.name}{suffix}")
            for suffix in self.suffixes
        )
        if entry.skipped:
            entry.summary, entry.warnings = record["summary"], record["warnings"]
        return entry.skipped

    def compare(self) -> Path:
        """Write the page that sets the reports side by side and links them."""
        rows = [vars(entry) | {"error": files.without_folders(entry.error)} for entry in self.entries]
        page = html.render(
            "comparison", title="Comparison of scenarios", rows=rows, plot=comparison.plot(self.entries)
        )
        content = {".html": page.encode(errors="replace")}
        if WORKBOOK in self.suffixes:
            import pandas as pd

            from .workbook import readable

            lines = [{"scenario": e.label, "file": e.name, **e.summary} for e in self.entries]
            frame = pd.DataFrame(lines).assign(error=[row["error"] for row in rows])
            content[WORKBOOK] = readable({"comparison": frame}, "")
        write_all({self.out / f"{COMPARISON}{suffix}": data for suffix, data in content.items()})
        return self.out / f"{COMPARISON}.html"


def _hash(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if os.path.isfile(path) else None

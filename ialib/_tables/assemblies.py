"""Parts of parts in a table: a column of parents' names, or the levels of an indented bill of materials."""

import re
from collections.abc import Sequence
from dataclasses import replace

from .._errors import InputError, refuse, shown
from .._scenario.account import ROWS
from .._scenario.items import Item
from .._scenario.structure import parent_problems
from .column import Column
from .ledger import Ledger
from .lines import Line
from .spellings import LEVEL, fold


def resolve_levels(lines: list[Line], column: Column, ledger: Ledger) -> list[Line]:
    """If the column holds levels, put each line's parent there: the nearest line above of a lower level.

    A lone line at level 0 is the system itself, and is left out.
    """
    names, texts = {line.name for line in lines}, [line.values["parent"] for line in lines]
    numbered = [re.fullmatch(r"[. ]*(\d{1,2})", text or "") for text in texts]
    if not (
        re.fullmatch(LEVEL, fold(column.header))
        or (column.mapped and all(numbered) and not names & set(texts))
    ):
        return lines
    refuse(
        [
            f"row {line.number}, {column}: {shown(text or '')} is not a level such as 1 or 2"
            for line, text, match in zip(lines, texts, numbered, strict=True)
            if not match
        ]
    )
    levels = [int(match[1]) for match in numbered if match]
    column.remark = "a row is a part of the nearest row above it with a lower level"
    if levels[0] == 0 and levels.count(0) == 1 and len(lines) > 1:
        ledger.note(
            ROWS, f"row {lines[0].number}, {lines[0].name!r}: left out, since level 0 is the system itself"
        )
        lines, levels = lines[1:], levels[1:]
    path: list[tuple[int, str]] = []
    for line, level in zip(lines, levels, strict=True):
        path = [step for step in path if step[0] < level]
        if not path and level > min(levels):
            raise InputError(f"row {line.number}, {column}: no row above it has a level below {level}")
        line.values["parent"] = path[-1][1] if path else None
        path.append((level, line.name))
    return lines


def adopt(kept: list[Line], every: list[Line]) -> None:
    """The parts of a line that is left out become parts of its parent, as many times over as it occurs."""
    staying = {line.name for line in kept}
    gone = {line.name: line for line in every if line.name and line.name not in staying}
    for line in kept:
        for _ in gone:  # at most so many steps, also in a loop
            if not (parent := gone.get(line.values.get("parent") or "")):
                break
            line.values["parent"] = parent.values["parent"]
            line.values["quantity"] = int((line.amount("quantity") or 1) * (parent.amount("quantity") or 1))


def checked(items: list[Item], lines: Sequence[Line], column: Column) -> list[Item]:
    """Refuse what is wrong with the parents. A column of the user's own text is left unread instead."""
    if not (problems := parent_problems(items)):
        return items
    names, given = {item.name for item in items}, [item.parent for item in items if item.parent]
    own_text = not names.intersection(given) and 2 * len(given) > len(items)
    if not column.tentative or (column.has_our_name and not own_text):
        refuse([f"row {lines[n].number}, {column}: {cause}" for n, cause in problems])
    first, cause = problems[0]
    column.leave_out(f"cannot be parent: in row {lines[first].number}, {cause.partition(';')[0]}")
    return [replace(item, parent=None) for item in items]

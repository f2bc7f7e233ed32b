"""A random scenario, written in a random layout, loads equal, or a message names what was changed."""

import csv
import random
import warnings

import pytest
import xlsxwriter

import ialib
from ialib import InputError, Item

# The last of each is a header that ialib cannot know.
HEADERS = {
    "name": ["Part No.", "Item", "Sachnummer", "Référence", "Artikelnummer", "Tag"],
    "mtbf": ["MTBF", "MTTF", "Predicted MTBF", "Life"],
    "repair_time": ["TAT", "Lead time", "Durchlaufzeit", "Délai de réparation", "Doorlooptijd", "Away"],
    "price": ["Price", "Stückpreis", "Prix unitaire", "Worth"],
    "quantity": ["Qty", "# per system", "Stückzahl", "Qté", "Aantal per systeem", "Population"],
    "depot_stock": ["Depot stock", "Bestand Zentrallager", "Stock dépôt", "Voorraad centraal", "Float"],
    "base_stock": ["Stock per base", "Bestand je Standort", "Stock site", "Carried"],
}
TIMES = {"hours": 1, "days": 24, "weeks": 168, "Tage": 24, "jours": 24}
UNITS = {"mtbf": TIMES, "repair_time": TIMES, "price": {"EUR": 1, "k€": 1000}}
PLACES = ["header", "above", "below", "cell", "column", "format", "footnote"]


def random_items(rng):
    return [
        Item(f"P-{n}", 168 * rng.randint(20, 900), 168 * rng.randint(1, 30), 1000 * rng.randint(1, 90),
             rng.randint(0, 5), rng.randint(0, 2), quantity=rng.randint(1, 4))
        for n in range(rng.randint(1, 7))
    ]  # fmt: skip


def write(rng, items, folder):
    """The file, and for each field the header and whether the layout leaves its meaning to a guess."""
    book, fields = rng.random() < 0.15, rng.sample(list(HEADERS), len(HEADERS))
    columns, notes, written = [], [], {}
    for field in fields:
        header = HEADERS[field][-1] if rng.random() < 0.07 else rng.choice(HEADERS[field][:-1])
        cells, above, below, code, beside = [getattr(item, field) for item in items], "", "", None, None
        unclear = header == HEADERS[field][-1]
        if field in UNITS:
            unit, size = rng.choice(list(UNITS[field].items()))
            cells, place = [round(cell / size) for cell in cells], rng.choice(PLACES)
            if place == "header" or (place == "above" and field == fields[0]):
                header = f"{header} ({unit})"
            elif place == "cell" or (place == "format" and not book):
                cells = [f"{cell} {unit}" for cell in cells]
            elif place == "footnote":
                notes.append([f"Note: {header} is in {unit}"])
                unclear |= size != 1
            above = unit if place == "above" and field != fields[0] else ""
            below, code = unit * (place == "below"), f'#,##0" {unit}"_)' if place == "format" else None
            beside = ("", f"{header} unit", "", [unit] * len(items), None) if place == "column" else None
        columns += [(above, header, below, cells, code), *filter(None, [beside])]
        written[field] = header, unclear
    if rng.random() < 0.5:
        columns.insert(rng.randint(0, len(columns)), ("", "Supplier", "", ["ACME Ltd"] * len(items), None))
    above, header, below, cells, codes = zip(*columns, strict=True)
    name, price = (header.index(written[field][0]) for field in ("name", "price"))
    body = [list(row) for row in zip(*cells, strict=True)]
    if rng.random() < 0.3:
        body.insert(rng.randrange(len(body)), ["POWER GROUP" * (n == name) for n in range(len(header))])
    if rng.random() < 0.3:
        body.append(["Total" if n == name else 12 if n == price else "" for n in range(len(header))])
    rows = [["Spare parts, issue 3"]] * rng.randint(0, 1) + [above, header, below, *body, *notes]
    rows = [row for row in rows if any(cell != "" for cell in row)]
    path = folder / ("parts.xlsx" if book else "parts.csv")
    if book:
        with xlsxwriter.Workbook(path) as file:
            sheet = file.add_worksheet()
            for number, row in enumerate(rows):
                for n, cell in enumerate(row):
                    sheet.write(number, n, cell, codes[n] and file.add_format({"num_format": codes[n]}))
    else:
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, delimiter=rng.choice(",;\t")).writerows(rows)
    return path, written


@pytest.mark.parametrize("seed", range(4))
def test_it_loads_equal_or_says_what_changed(seed, tmp_path):
    rng, equal = random.Random(seed), 0
    for _ in range(100):
        items = random_items(rng)
        path, written = write(rng, items, tmp_path)
        unclear = [header for header, guess in written.values() if guess]
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                found = ialib.load(path, bases=2, ship_time=48).items
            except InputError as error:
                assert any(header in str(error) for header in unclear), (error, written)
                continue
        said = " ".join(str(warning.message) for warning in caught)
        assert len(found) == len(items), said
        for field, (header, guess) in written.items():
            if [getattr(item, field) for item in found] != [getattr(item, field) for item in items]:
                assert guess and header in said, (field, written, said)
        equal += found == tuple(items)
    assert equal > 30

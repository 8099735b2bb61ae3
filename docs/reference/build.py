"""Write the references for the study file and the columns from their declarations: `make docs`."""

from pathlib import Path

from geoplan.columns import TABLES
from geoplan.service.config import Limits
from geoplan.study import Study
from geoplan.study.keys import all_keys, own_keys
from geoplan.study.template import choices_of, default_of, purpose_of, toml_value

GENERATED = "<!-- Made by `make docs` from the declarations in geoplan/{}. Edit those. -->"

STUDY = """\
# The study file

A study is a TOML file; `geoplan init` writes one with every key. Only `network.lines` is needed.
Paths are relative to the study file. `--set section.key=VALUE` overrides a key: the value is read
as TOML, else as text, and a path in it is relative to the working folder.

Default prices are euros of 2025. In another `currency`, `currency_per_eur` converts each price
that the study leaves unset.
"""

COLUMNS = """\
# Tables and columns

Each table is in `plan.gpkg`. `sections` and `corridors` are also CSV files; `timeseries` and
`dispatch` are the NetCDF files. Energies are per year and shares run from 0 to 1. The columns of a
model that did not run are left out. Intensities are alternatives: never add rows across them.
"""


def row(*cells):
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def code(text):
    return f"`{text}`" if text else ""


def unit(text):
    return text.replace("{currency}", "currency")


def key_rows(keys):
    yield row("Key", "Default", "Unit", "Meaning", "Source of the default")
    yield "|---|---|---|---|---|"
    for key in keys:
        choices = ", ".join(code(toml_value(word)) for word in choices_of(key))
        meaning = f"{key.field.description or ''} {f'Choices: {choices}.' if choices else ''}"
        default = "" if key.table else code(default_of(key))
        yield row(code(key.name), default, unit(key.unit), meaning.strip(), key.source)


def study_page():
    yield from (STUDY, GENERATED.format("study"), "", "## Top level", "")
    yield from key_rows(key for key in own_keys(Study) if not key.table)
    for table in (key for key in own_keys(Study) if key.table):
        yield from ("", f"## `[{table.name}]`", "", purpose_of(table.table), "")
        inner = all_keys(table.table, table.path)
        yield from key_rows(key for key in inner if key.field.description)
    yield from ("", "## Limits of the service", "", Limits.__doc__, "")
    yield from key_rows(own_keys(Limits))


def columns_page():
    yield from (COLUMNS, GENERATED.format("columns"))
    for table in TABLES.values():
        yield from ("", f"## `{table.name}`", "", table.description, "")
        yield from (row("Column", "Label", "Unit", "Meaning"), "|---|---|---|---|")
        for column in table.columns:
            yield row(code(column.name), column.label, unit(column.unit), column.description)


def pages():
    return {
        "study.md": "\n".join(study_page()) + "\n",
        "columns.md": "\n".join(columns_page()) + "\n",
    }


if __name__ == "__main__":
    for name, text in pages().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8")

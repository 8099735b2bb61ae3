"""A table to a CSV file that a spreadsheet cannot be made to run."""

from pathlib import Path

import pandas as pd

# A spreadsheet runs a cell that starts with one of = + - @, quoted or not. Text that already has
# apostrophes before such a sign gains one too, so that a program can always take one off again.
_FORMULA_START = r"^('*\s*[=+\-@])"


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8, commas and decimal points, with every digit and without the geometry."""
    cells = pd.DataFrame(table.drop(columns="geometry", errors="ignore"))
    for name in cells.select_dtypes(include=["object", "string"]):
        cells[name] = cells[name].str.replace(_FORMULA_START, r"'\1", regex=True)
    cells.to_csv(path, index=False, encoding="utf-8", lineterminator="\r\n")

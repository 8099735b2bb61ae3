"""Numbers as people write them."""

import re
from collections.abc import Iterable

MISSING = frozenset(
    ["", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none"]
)

_SPACERS = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_EXPONENT = r"(?:[eE][+-]?\d{1,3})?"
_FORMS = {
    ".": re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:,\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}", re.ASCII
    ),
    ",": re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+)(?:,\d*)?|,\d+){_EXPONENT}", re.ASCII
    ),
}
# Most cells are as plain as this, and need no closer look.
_PLAIN = {mark: re.compile(rf"-?[0-9]{{1,20}}(?:[{mark}][0-9]{{1,20}})?") for mark in _FORMS}


def _tidy(cell: str) -> str:
    return _SPACERS.sub("", cell.replace("−", "-").removeprefix("'"))


def number(cell: str, decimal: str) -> float | None:
    """The cell's value under this decimal mark: NaN where it is missing, None where it is text."""
    if _PLAIN[decimal].fullmatch(cell):
        return float(cell.replace(",", "."))
    if cell.lower() in MISSING:
        return float("nan")
    cell = _tidy(cell)
    if not _FORMS[decimal].fullmatch(cell):
        return None
    value = float(cell.replace("," if decimal == "." else ".", "").replace(",", "."))
    return value if abs(value) < float("inf") else None


def proven_marks(cells: Iterable[str]) -> dict[str, str]:
    """Each decimal mark that some cell can only be read with, and the first such cell."""
    proofs: dict[str, str] = {}
    known = None
    for cell in cells:
        if ("." in cell or "," in cell) and not (known and known.fullmatch(cell)):
            fits = [mark for mark, form in _FORMS.items() if form.fullmatch(_tidy(cell))]
            if len(fits) == 1:
                proofs.setdefault(fits[0], cell)
                known = _PLAIN[fits[0]]
    return proofs


def doubtful(cells: Iterable[str]) -> list[str]:
    """The cells, such as 1,234, whose value depends on the decimal mark."""
    return [cell for cell in cells if re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", _tidy(cell))]

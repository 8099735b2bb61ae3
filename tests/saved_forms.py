"""One table in the forms in which people save it. Every table reader is run over all of them."""

import csv
import io
import re

import openpyxl


def _csv(rows, delimiter=",", ending="\n", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=ending, **options).writerows(rows)
    return text.getvalue()


def _decimal_commas(rows):
    return [[re.sub(r"^(-?\d+)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in rows]


def _workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([float(c) if re.fullmatch(r"-?\d+\.\d+", c) else c for c in row])
    book.save(file)
    return file.getvalue()


# Each takes rows of text, the first being the header, and gives the file's bytes.
FORMS = {
    "clean": lambda rows: _csv(rows).encode(),
    "byte-order mark": lambda rows: _csv(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: _csv(rows, "\t", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": lambda rows: _csv(rows).encode("utf-16-be"),
    "Windows-1252": lambda rows: _csv([["Relevé"], *rows]).encode("cp1252"),
    "GBK": lambda rows: _csv([["牵引变电所"], *rows]).encode("gbk"),
    "CRLF": lambda rows: _csv(rows, ending="\r\n").encode(),
    "CR": lambda rows: _csv(rows, ending="\r").encode(),
    "semicolons": lambda rows: _csv(rows, ";").encode(),
    "tabs": lambda rows: _csv(rows, "\t").encode(),
    "stated delimiter": lambda rows: ("sep=;\n" + _csv(rows, ";")).encode(),
    "decimal commas": lambda rows: _csv(_decimal_commas(rows), ";").encode(),
    "quoted decimal commas": lambda rows: _csv(_decimal_commas(rows)).encode(),
    "all quoted": lambda rows: _csv(rows, quoting=csv.QUOTE_ALL).encode(),
    "header case and spaces": lambda rows: _csv(
        [[f" {name.upper()} " for name in rows[0]], *rows[1:]]
    ).encode(),
    "title": lambda rows: _csv([["Export, 2024 edition"], [], *rows]).encode(),
    "padded title": lambda rows: _csv([["Export", *[""] * len(rows[0])], *rows], ";").encode(),
    "empty rows": lambda rows: _csv([[], rows[0], [""] * len(rows[0]), *rows[1:], [], []]).encode(),
    "empty columns": lambda rows: _csv([[*row, "", ""] for row in rows]).encode(),
    "xlsx": _workbook,
}


def save(folder, rows, form, stem="table"):
    path = folder / f"{stem}.{'xlsx' if form == 'xlsx' else 'csv'}"
    path.write_bytes(FORMS[form](rows))
    return path

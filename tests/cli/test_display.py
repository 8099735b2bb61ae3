from types import SimpleNamespace

from rich.console import Console

from geoplan.cli import display


def test_twelve_intensities_lose_no_digit_on_a_narrow_console(monkeypatch, capsys):
    monkeypatch.setattr(display, "_out", Console(width=80))
    summary = {
        "name": "Line",
        "route_km": 50.0,
        "sections": 1,
        "currency": "EUR",
        "provenance": {"study": {"pv": {"capacity_kwp": None}}},
        "scenarios": [{"intensity": n / 20, "pv_mwh": 100.0 + n} for n in range(1, 13)],
    }
    display.closing_summary(SimpleNamespace(summary=summary))
    printed = capsys.readouterr().out
    assert [n for n in range(101, 113) if f"{n} MWh" not in printed] == []

import re
import subprocess
from dataclasses import replace
from shutil import which

import pandas as pd
import pytest

from geoplan.publish.report import report_page
from tests.conftest import require
from tests.helpers import line_file
from tests.publish.report.pages import Report, amount, assert_sound

_HEADLINES = {
    "Investment": "investment",
    "Saving": "annual_saving",
    "Net present value": "npv",
    "CO₂ avoided": "co2_avoided_t",
}


def test_the_first_page_gives_the_sums_of_sections_csv(whole_plan):
    report = Report(whole_plan.directory)
    rows = pd.read_csv(whole_plan.directory / "sections.csv")
    rows = rows[rows["intensity"] == whole_plan.summary["screening"]["intensity"]]
    for label, column in _HEADLINES.items():
        assert amount(*report.headlines[label]) == pytest.approx(rows[column].sum(), rel=0.005)
    payback = rows["investment"].sum() / rows["annual_saving"].sum()
    assert amount(*report.headlines["Payback"]) == pytest.approx(payback, abs=0.05)
    built = re.match(r"Build (\S+) (\S+) of PV", report.verdict).groups()
    assert amount(*built) == pytest.approx(rows["build_pv_kwp"].sum(), rel=0.005)
    assert rows["build_pv_tunnel_kwp"].sum() == 0
    assert "All of the PV stands beside the track" in report.first_page
    (scenario,) = (
        s for s in whole_plan.summary["scenarios"] if s["intensity"] == rows["intensity"].iloc[0]
    )
    assert report.headlines["Return (IRR)"][0] == f"{scenario['irr']:.1%}".replace(".0%", "%")
    assert rows.loc[rows["rank"] == 1, "corridor"].iloc[0].lstrip("'") in report.first_page


def test_the_tables_add_up_and_agree_with_the_first_page(whole_plan):
    report = Report(whole_plan.directory)
    assert_sound(report)
    assert sum(len(table.adding) for table in report.tables if table.total) > 10
    for title in ("order of merit", "Regions"):
        cells, unit = report.table(title).column("Investment")
        total = sum(amount(cell, unit) for cell in cells)
        assert total == pytest.approx(amount(*report.headlines["Investment"]), rel=0.01)
    first, ranked = report.tables[0], report.table("order of merit")
    assert first.rows == [row[:-1] for row in ranked.rows[:3]]


def test_every_model_has_its_picture_and_every_warning_is_there(whole_plan):
    report = Report(whole_plan.directory)
    for caption in (
        "Supply curve",
        "Monthly balance",
        "Export against",
        "dispatch",
        "lower peak",
        "price of self-sufficiency",
        "price of an export limit",
    ):
        assert any(caption in each for each in report.captions)
    for text in whole_plan.summary["warnings"] + whole_plan.summary["credits"]:
        assert " ".join(text.split()) in report.text


def test_keys_and_columns_are_named_only_in_the_appendix(whole_plan):
    report = Report(whole_plan.directory)
    names = r"\b[a-z]+(?:_[a-z0-9]+)+\b|\b(?:costs|tariff|pv|screening|storage|demand)\.[a-z]"
    assert not re.findall(names, report.before_appendix)
    assert re.findall(names, report.text)


def test_each_leading_corridor_has_a_sheet_with_its_own_figures(whole_plan):
    report, intensity = Report(whole_plan.directory), whole_plan.summary["screening"]["intensity"]
    leading = whole_plan.corridors.query(f"intensity == {intensity}").nsmallest(3, "rank")
    assert len(report.sheets) == 3
    for sheet, corridor in zip(report.sheets, leading.itertuples(), strict=True):
        assert (
            corridor.corridor in sheet and "Where the PV stands" in sheet and "Cash flow" in sheet
        )
        shown = re.search(r"Net present value (\S+) (million)?", sheet)
        assert amount(shown[1], shown[2] or "") == pytest.approx(corridor.npv, rel=0.005)


def test_the_first_page_names_three_risks_and_a_range_about_the_npv(whole_plan):
    report = Report(whole_plan.directory)
    risks = next(table for table in report.tables if table.headings[0] == "It depends most on")
    cells, unit = risks.column("Net value then")
    npv, worse = amount(*report.headlines["Net present value"]), [amount(c, unit) for c in cells]
    assert len(worse) == 3 and worse == sorted(worse) and worse[-1] < npv
    cells, unit = report.table("The range").column("NPV")
    p10, p50, p90 = (amount(cell, unit) for cell in cells)
    assert p10 < worse[0] < p50 < p90 and p50 == pytest.approx(npv, rel=0.1)


def test_notes_come_in_two_kinds(whole_plan):
    summary = whole_plan.summary
    assert set(summary["assumptions"]) < set(summary["warnings"])
    assert summary["assumptions"][0].startswith("No traffic was given")
    doubts, assumed = Report(whole_plan.directory).text.split("What was assumed")
    assert "networks that do not touch" in doubts.split("What may be wrong with the data")[1]
    assert "built-in climate" in assumed


def test_the_same_plan_gives_the_same_bytes(whole_plan):
    assert report_page(whole_plan) == Report(whole_plan.directory).source


def test_in_a_browser_names_show_as_typed_and_nothing_is_fetched(whole_plan, odd_names, browser):
    page, events = browser.new_page(viewport={"width": 390, "height": 800}), []
    for event in ("request", "console", "pageerror", "dialog"):
        page.on(event, events.append)
    address = (whole_plan.directory / "report.html").as_uri()
    page.goto(address)
    assert [event.url for event in events] == [address]
    assert page.inner_text("h1") == odd_names[0] + odd_names[1]
    cells = page.locator("td.text").all_text_contents()
    assert all(cells.count(name) >= 2 for name in odd_names)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.close()


def test_the_answer_prints_on_one_a4_page(whole_plan, browser, tmp_path):
    require(which("pdftotext"), "poppler is not installed")
    page = browser.new_page()
    page.goto((whole_plan.directory / "report.html").as_uri())
    page.pdf(path=tmp_path / "report.pdf", prefer_css_page_size=True)
    page.close()
    text = subprocess.check_output(["pdftotext", "-bbox", tmp_path / "report.pdf", "-"], text=True)
    pages = text.split("<page ")[1:]
    assert re.match(r'width="59[45]\.\d+" height="84[12]\.', pages[0])
    assert "quotation" in pages[0]
    assert len(pages) <= 14
    assert all("Cash" in page and "stands" in page for page in pages[1:4])
    right_margin_pt = (210 - 17) / 25.4 * 72
    assert max(map(float, re.findall(r'xMax="([\d.]+)"', text))) < right_margin_pt + 1


def test_with_no_model_it_speaks_of_pv_and_load_alone(planned):
    report = Report(planned(models="none").directory)
    assert_sound(report)
    assert report.verdict.startswith("There is room for")
    assert "Investment" not in report.headlines


def test_the_study_s_own_target_is_answered_on_the_first_page(planned):
    keys = {"pv.intensity": 0.2, "storage.target": 0.4, "demand.constant_kw": 800}
    plan = planned(models="self-sufficiency", **keys)
    report = Report(plan.directory)
    assert_sound(report)
    met = 1 - float(plan.timeseries["build_import_kw"].mean()) / 800
    shown = re.search(r"The plan meets ([\d.]+)% of the load", report.first_page)[1]
    assert float(shown) == pytest.approx(100 * met, abs=0.05) and met >= 0.39999
    cost = re.search(r"This costs (\S+) (\S+)", report.first_page).groups()
    assert amount(*cost) == pytest.approx(plan.sections["limits_cost"].sum(), rel=0.005)
    assert "A bright day" in report.captions


def test_where_nothing_pays_it_says_so_and_its_break_even_is_true(planned):
    def run(factor):
        # With one price and one kind of PV, the best size is all or nothing.
        keys = dict.fromkeys(["tariff.price_per_kwh", "tariff.feed_in_per_kwh"], 0.02 * factor)
        keys |= {"pv.intensity": 0.1, "pv.trackside_width_m": 0, "demand.constant_kw": 300}
        return planned(models="export-limit", **keys)

    report = Report(run(1).directory)
    assert_sound(report)
    assert report.verdict == "No PV pays at these prices: build none."
    factor = float(re.search(r"prices were ([\d.]+) times as high", report.first_page)[1])
    options = run(factor).tables["options"].query("option == 'pv'")
    assert abs((options["npv"] / options["investment"]).max()) < 0.05


def test_a_sensitivity_equals_a_run_of_that_case(planned):
    # At these prices all the PV pays in every case and no store does, so the design stays the same.
    base = {"models": "exchange", "pv.intensity": 0.1, "costs.battery_per_kwh": 9000}
    base |= {"tariff.price_per_kwh": 0.4, "tariff.feed_in_per_kwh": 0.2}
    base |= {"costs.tunnel_structure_per_kwp": 600, "costs.site_fixed": 0, "costs.cable_per_km": 0}
    base |= {"costs.pv_per_kwp": 600, "demand.trains_per_day": 100}
    worse = {"tariff.price_per_kwh": 0.3, "tariff.feed_in_per_kwh": 0.15, "costs.pv_per_kwp": 750}
    worse |= {"costs.tunnel_structure_per_kwp": 750, "demand.trains_per_day": 75}
    report = Report(planned(**base).directory)
    assert_sound(report)
    table = report.table("other cases")
    cells, unit = table.column("NPV")
    shown = dict(zip(table.column("Case")[0], (amount(cell, unit) for cell in cells), strict=True))
    for case, keys, tolerance in [
        ("Discount rate of 7%", {"costs.discount_rate": 0.07}, 0.005),
        # Fewer trains also come in other bursts, which the report's scaled load leaves out.
        ("All three 25% worse", worse, 0.05),
    ]:
        npv = planned(**base | keys).sections["npv"].sum()
        assert shown[case] == pytest.approx(npv, rel=tolerance)


def test_where_no_pv_fits_wayside_storage_is_the_answer(planned, tmp_path):
    keys = {"network.lines": line_file(tmp_path, east=4.06), "network.system": "750 V DC"}
    keys |= {"pv.intensity": 0.1, "pv.tunnel_width_m": 0, "pv.trackside_width_m": 0}
    keys |= {"wayside.offsets": 1, "wayside.population": 4, "wayside.generations": 1}
    plan = planned(models="wayside", **keys | {"wayside.cost_per_kwh": 1000})
    report, (run,) = Report(plan.directory), plan.summary["wayside"]
    assert_sound(report)
    assert "wayside storage unit" in report.verdict
    assert report.verdict.startswith("Build") == (run["npv"] > 0)
    assert amount(*report.headlines["Investment"]) == pytest.approx(run["cost"], rel=0.005)
    assert "Lowest and highest voltage at the trains" in report.captions
    assert "Monthly balance" not in report.captions


@pytest.mark.parametrize(
    "keys",
    [
        {"demand.trains_per_day": 0},
        {
            "pv.capacity_kwp": 500,
            "demand.constant_kw": 300,
            "currency": "<b>$",
            "currency_per_eur": 2,
        },
    ],
)
def test_odd_studies_give_a_sound_report(planned, keys):
    report = Report(planned(**{"pv.intensity": 0.1} | keys).directory)
    assert_sound(report)
    assert "<b>$" not in report.source


def test_without_the_series_files_only_the_day_is_left_out(whole_plan, tmp_path):
    page = report_page(replace(whole_plan, directory=tmp_path))
    (tmp_path / "report.html").write_text(page, encoding="utf-8")
    report = Report(tmp_path)
    assert "Through a day" not in report.text
    assert "Through the year" in report.text

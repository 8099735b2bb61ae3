"""The map of a whole country.

China's map, from its run under "Whole countries", is opened from disk in headless Chromium at 1440
× 900, with no network and no graphics card. It is usable once it is drawn and a search has opened a
section's card. A switch is timed from the event to the frame after the redraw, for every indicator
and intensity in turn, and so is each slider, under a budget. Beside it stands a plain folium map of
the same sections, as one GeoJSON layer.
"""

import shutil

import folium
from playwright.sync_api import sync_playwright

from benchmarks.measure import Figure, needs
from benchmarks.speed_country import CHINA_FILES, planned_china
from geoplan import open_plan

_DRAWN = "for (const _ of [1, 2]) await new Promise(requestAnimationFrame);"
_USABLE_MS = f"""async (name) => {{
  await started;
  const search = document.getElementById("search");
  search.value = name;
  search.dispatchEvent(new Event("input"));
  search.dispatchEvent(new KeyboardEvent("keydown", {{ key: "Enter" }}));
  {_DRAWN}
  return performance.now();
}}"""
_SLIDERS_MS = f"""async () => {{
  const times = [];
  for (const slider of [...document.querySelectorAll("#sliders input")].reverse()) {{
    for (const share of [0.2, 0.8, 0.5]) {{
      const start = performance.now();
      slider.value = Math.round(share * slider.max);
      slider.dispatchEvent(new Event("input"));
      {_DRAWN}
      times.push(performance.now() - start);
    }}
  }}
  return times;
}}"""
_SWITCHES_MS = f"""async () => {{
  const select = document.getElementById("indicator");
  const switches = [
    ...[...select.options].map((option) => () => {{
      select.value = option.value;
      select.dispatchEvent(new Event("change"));
    }}),
    ...[...document.getElementById("intensity").children].map((button) => () => button.click()),
  ];
  const times = [];
  for (const act of switches) {{
    const start = performance.now();
    act();
    {_DRAWN}
    times.push(performance.now() - start);
  }}
  return times;
}}"""


@needs(*CHINA_FILES, programs=["chromium"])
def figures():
    yield from figures_of(open_plan(planned_china()[0]))


def figures_of(plan):
    path = plan.directory / "map.html"
    size_mb = path.stat().st_size / 1e6
    usable_s, switch_s, slider_s = _in_chromium(path, plan.sections["section_id"].iloc[-1])
    plain = folium.Map(tiles=None).add_child(folium.GeoJson(plan.sections.to_json()))
    plain_mb = len(plain.get_root().render().encode()) / 1e6
    yield Figure(
        f"Size of the map, {plan.summary['sections']:,} sections",
        f"{size_mb:.1f} MB",
        f"plain folium: {plain_mb:.1f} MB",
    )
    yield Figure("Until it is usable", f"{usable_s:.2f} s")
    yield Figure("The slowest switch", f"{switch_s:.2f} s")
    yield Figure("The slowest move of a slider", f"{slider_s:.2f} s")


def _in_chromium(path, section_id):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 900}, offline=True)
        page.goto(path.as_uri())
        usable_ms = page.evaluate(_USABLE_MS, section_id)
        assert section_id in page.inner_text("#card-head")
        page.wait_for_timeout(500)
        page.click("[title='Show the whole plan']")
        switch_ms = max(page.evaluate(_SWITCHES_MS))
        page.select_option("#indicator", "rank")
        return usable_ms / 1000, switch_ms / 1000, max(page.evaluate(_SLIDERS_MS)) / 1000

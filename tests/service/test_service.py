"""A real server, used through a browser and through its API."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import geopandas as gpd
import pytest
from playwright.sync_api import expect

from tests.helpers import exit_status, line_file
from tests.service.servers import serving

NAME = "<script>alert(1)</script> A {{ 7*7 }} 乌鲁木齐"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("service") / "data", "queue=3", "sections=40") as server:
        yield server


@pytest.fixture(scope="module")
def finished(server, tmp_path_factory):
    lines = line_file(tmp_path_factory.mktemp("lines"))
    run = server.settled(server.submit("models=none", lines=lines).json()["id"])
    assert run["state"] == "done", run["error"]
    return run["id"]


@pytest.fixture
def page(browser, server):
    page = browser.new_page(base_url=server.url)
    page.set_default_timeout(300_000)
    outside, errors = [], []
    page.route(lambda url: not url.startswith(server.url), lambda r: (outside.append(r), r.abort()))
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    page.close()
    assert (outside, errors) == ([], [])


def test_a_planner_uploads_runs_opens_copies_compares_and_deletes(page, shared):
    page.goto("/new")
    page.get_by_label("Railway lines").set_input_files(shared / "rail/urumqi-hami.geojson")
    page.locator('[data-key="name"]').fill(NAME)
    page.get_by_role("textbox", name="Traffic").fill("124")
    page.get_by_label("Co-optimisation").uncheck()
    page.get_by_role("button", name="Check the inputs").click()
    page.get_by_role("button", name="Run the study").wait_for()
    expect(page.locator("h1")).to_contain_text(NAME)
    expect(page.locator("main")).to_contain_text("11 sections")
    page.get_by_role("button", name="Run the study").click()

    with page.expect_download() as download:
        page.get_by_role("link", name="plan.gpkg").click()
    path = download.value.path()
    sections = gpd.read_file(path.rename(path.with_suffix(".gpkg")), layer="sections")
    assert sections["length_km"].sum() / 3 == pytest.approx(529.7, rel=0.001)
    page.get_by_role("link", name="Open the map").click()
    expect(page.locator(".leaflet-container")).to_be_visible()
    page.go_back()

    page.get_by_role("link", name="Copy with changes").click()
    expect(page.get_by_role("textbox", name="Traffic")).to_have_value("124")
    page.get_by_role("textbox", name="Traffic").fill("62")
    page.get_by_role("button", name="Check the inputs").click()
    page.get_by_role("button", name="Run the study").click()
    page.get_by_role("link", name="Open the report").wait_for()
    page.goto("/")
    page.get_by_role("button", name="Compare").click()
    expect(page.get_by_role("row", name="demand.trains_per_day")).to_contain_text("62")

    page.goto("/")
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("row", name="(copy)").get_by_role("button", name="Delete").click()
    expect(page.get_by_role("row", name="(copy)")).to_have_count(0)


def test_a_bad_upload_shows_the_command_lines_message(page, tmp_path, capsys):
    lines = tmp_path / "points.geojson"
    lines.write_text('{"type": "Point", "coordinates": [4, 45]}')
    assert exit_status("check", "--lines", lines) == 2
    printed = capsys.readouterr().err.split("error: ")[1]
    page.goto("/new")
    page.get_by_label("Railway lines").set_input_files(lines)
    page.get_by_role("button", name="Check the inputs").click()
    assert page.locator("#live .problem").inner_text().split() == printed.split()


def test_sections_by_box_and_page(server, finished):
    def get(url=f"/api/runs/{finished}/sections", **query):
        return server.client.get(url, params=query or None).json()

    first = get(limit=5)
    second = get(first["links"][0]["href"])
    assert (first["numberMatched"], second["numberReturned"], second["links"]) == (9, 4, [])
    assert first["features"] + second["features"] == get()["features"]
    assert get(bbox="3.9,44,4.2,46", intensity=0.1)["numberMatched"] == 1
    assert get(bbox="170,44,4.2,46", intensity=0.1)["numberMatched"] == 1
    assert get(bbox="10,44,11,46")["features"] == []


def test_too_many_sections_are_refused_before_sizing(server, tmp_path):
    response = server.submit("network.spacing_km=2", lines=line_file(tmp_path))
    assert "the limit is 40" in server.settled(response.json()["id"])["error"]


def test_twenty_jobs_at_once_finish_or_are_refused(server, tmp_path):
    lines = line_file(tmp_path)
    with ThreadPoolExecutor(20) as pool:
        responses = list(pool.map(lambda _: server.submit("models=none", lines=lines), range(20)))
    assert server.client.get("/api/health").json()["status"] == "ok"
    taken = [response.json()["id"] for response in responses if response.status_code == 201]
    refused = [response for response in responses if response.status_code == 429]
    assert len(taken) >= 3 and len(taken) + len(refused) == 20
    assert all("queue is full" in response.json()["detail"] for response in refused)
    assert {server.settled(run_id)["state"] for run_id in taken} == {"done"}


def test_schemathesis_finds_no_server_error(server, finished, tmp_path):
    # Half of the requests name a real run, so that they get past the 404.
    (tmp_path / "schemathesis.toml").write_text(
        f'[dictionaries.runs]\nvalues = ["{finished}"]\n[parameters]\n'
        + "".join(
            f'"{name}" = {{ dictionary = "runs", probability = 0.5 }}\n'
            for name in ("path.run_id", "query.a", "query.b")
        )
    )
    command = [sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()"]
    options = "--checks not_a_server_error --max-examples 20 --seed 1 --phases coverage,fuzzing"
    done = subprocess.run(
        [*command, "run", f"{server.url}/openapi.json", *options.split()],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr

"""Refusals. No job starts here: the application runs without its supervisor."""

import io
import shutil
import sqlite3
import zipfile

import httpx
import pytest
from fastapi.testclient import TestClient

from geoplan import InputError
from geoplan.service.config import Config, Limits
from geoplan.service.server import create_app
from geoplan.service.store import Store
from tests.helpers import exit_status, line_file

TOKEN = "a-token-for-these-tests"


def client_of(folder, token=None, **limits):
    app = create_app(Config(folder / "data", Limits(**limits), token))
    return TestClient(app, base_url="http://localhost:8000")


def zipped(name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "127.0.0.1:8000", "Origin": "http://127.0.0.1:8000"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "example.invalid"}, 403),
        ({"Host": "localhost.example.invalid"}, 403),
        ({"Origin": "http://example.invalid"}, 403),
        ({"Origin": "http://localhost:9000"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_without_a_token_only_this_machines_names_are_served(tmp_path, headers, status):
    assert client_of(tmp_path).get("/api/runs", headers=headers).status_code == status


def test_a_token_is_needed_for_all_but_health(tmp_path):
    client = client_of(tmp_path, TOKEN)
    assert client.get("/api/health").status_code == 200
    for path in ("/", "/api/runs", "/openapi.json"):
        assert client.get(path).status_code == 401
        assert client.get(path, headers={"Authorization": "Bearer wrong"}).status_code == 401
        assert client.get(path, headers={"Authorization": f"Bearer {TOKEN}"}).status_code == 200
        assert client.get(path, auth=httpx.BasicAuth("anyone", TOKEN)).status_code == 200


def test_any_other_address_is_refused_without_a_token(tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("GEOPLAN_TOKEN", raising=False)
    assert exit_status("serve", "--host", "0.0.0.0", "--data", tmp_path / "data") == 2
    assert "GEOPLAN_TOKEN" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "content", "status", "message"),
    [
        ("big.geojson", b" " * 1_100_000, 413, "limit of 1 MB"),
        ("bomb.zip", zipped("a.shp", b"\0" * 6_000_000), 422, "unpacks to"),
        ("up.zip", zipped("../a.shp", b""), 422, "outside the archive"),
        ("layer.vrt", b"<OGRVRTDataSource/>", 422, "point to other files"),
        ("ghi.tif.ovr", b"<VRTDataset/>", 422, "point to other files"),
        ("..", b"", 422, "cannot be the name"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_uploads_are_refused_and_leave_nothing(tmp_path, name, content, status, message):
    client = client_of(tmp_path, upload_mb=1, unpacked_mb=5)
    response = client.post("/api/runs", files={"lines": (name, content)})
    assert (response.status_code, message in response.json()["detail"]) == (status, True)
    assert list((tmp_path / "data" / "runs").iterdir()) == []


def test_an_upload_of_unstated_length_is_cut_off_at_the_limit(tmp_path):
    body = iter(
        [
            b'--b\r\nContent-Disposition: form-data; name="lines"; filename="a"\r\n\r\n',
            b" " * 2_000_000,
        ]
    )
    headers = {"Content-Type": "multipart/form-data; boundary=b"}
    response = client_of(tmp_path, upload_mb=1).post("/api/runs", content=body, headers=headers)
    assert response.status_code == 413


@pytest.mark.parametrize(
    "path", ["{file}", "../../../../line.geojson", "http://127.0.0.1/a.json", "/vsizip/a.zip"]
)
def test_a_study_reaches_only_its_own_uploads(tmp_path, path):
    path = path.format(file=line_file(tmp_path))
    client = client_of(tmp_path)
    for response in (
        client.post("/api/runs", data={"set": f"network.lines={path}"}),
        client.post("/api/runs", files={"study": ("s.toml", f"network.lines = '{path}'")}),
    ):
        assert response.status_code == 422
        assert "network.lines" in response.json()["detail"]


def test_a_file_name_cannot_leave_the_runs_folder(tmp_path):
    run = (
        client_of(tmp_path).post("/api/runs", files={"lines": ("../../../a.geojson", b"{}")}).json()
    )
    assert list(tmp_path.rglob("a.geojson")) == [
        tmp_path / "data/runs" / run["id"] / "inputs/a.geojson"
    ]


def test_a_later_database_is_refused_and_a_cut_upload_is_cleared(tmp_path):
    store = Store(tmp_path, 5)
    for run_id in ("cut", "whole"):
        store.folder(run_id).inputs.mkdir(parents=True)
        store.mark_unfinished(run_id)
    store.add("whole", "Whole", "queued")
    store.clear_leftovers()
    assert [path.name for path in (tmp_path / "runs").iterdir()] == ["whole"]
    database = sqlite3.connect(tmp_path / "geoplan.sqlite")
    assert database.execute("PRAGMA user_version").fetchone() == (1,)
    database.execute("PRAGMA user_version = 99")
    database.close()
    with pytest.raises(InputError, match="schema version 99"):
        Store(tmp_path, 5)


def test_a_damaged_database_is_named(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "geoplan.sqlite").write_bytes(b"x" * 1000)
    with pytest.raises(InputError, match="backup"):
        client_of(tmp_path)


def test_a_run_whose_files_are_gone_can_be_deleted(tmp_path):
    client = client_of(tmp_path)
    run_id = client.post("/api/runs", data={"example": "garbce"}).json()["id"]
    shutil.rmtree(tmp_path / "data" / "runs" / run_id)
    assert client.get(f"/api/runs/{run_id}/files/study.toml").status_code == 404
    assert client.delete(f"/api/runs/{run_id}").status_code == 204
    assert client.get("/api/runs").json() == []


def test_an_example_lends_its_assumptions_to_no_other_lines(tmp_path):
    response = client_of(tmp_path).post(
        "/api/runs", data={"example": "urumqi-hami"}, files={"lines": ("a.geojson", b"{}")}
    )
    assert "Both an example and railway lines" in response.json()["detail"]

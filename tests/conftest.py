import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "geoplan",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("geoplan")

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


def require(present, reason):
    """Skip a test whose outside need is missing; in CI that is a failure."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def shared():
    """The folder of real files, which are read in place."""
    require(SHARED.is_dir(), "the real files in ../shared/data are absent")
    return SHARED


@pytest.fixture(scope="session")
def browser():
    """The system's Chromium."""
    from shutil import which

    from playwright.sync_api import sync_playwright

    path = which("chromium") or which("chromium-browser") or which("google-chrome")
    require(path, "Chromium is not installed")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path)
        yield chromium
        chromium.close()

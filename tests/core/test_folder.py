import errno
import itertools
import json
import shutil
from pathlib import Path

import pytest

from geoplan.core.errors import InputError, RunError
from geoplan.core.folder import open_output, recover

NAMES = ("map.html", "sections.csv", "summary.json")


class Killed(BaseException):
    pass


def publish(directory, text, names=NAMES):
    with open_output(directory) as folder:
        folder.refuse_to_overwrite(set())
        for name in names:
            (folder.staging / name).write_text(json.dumps(text))
        folder.swap()


def visible(directory):
    return {p.name: json.loads(p.read_text()) for p in directory.iterdir() if p.is_file()}


def test_a_run_replaces_its_own_files_and_no_others(tmp_path):
    (tmp_path / "notes.txt").write_text('"mine"')
    publish(tmp_path, "old", (*NAMES, "dispatch.nc"))
    publish(tmp_path, "new")
    assert visible(tmp_path) == dict.fromkeys(NAMES, "new") | {"notes.txt": "mine"}


def test_a_result_that_the_user_edited_is_kept(tmp_path, caplog):
    publish(tmp_path, "old")
    (tmp_path / "sections.csv").write_text('"edited"')
    publish(tmp_path, "new")
    assert visible(tmp_path) == dict.fromkeys(NAMES, "new") | {"sections.kept-1.csv": "edited"}
    assert "sections.kept-1.csv" in caplog.text


def test_a_users_file_with_a_results_name_stops_the_run(tmp_path):
    (tmp_path / "map.html").write_text('"mine"')
    with pytest.raises(InputError, match="not written by geoplan"):
        publish(tmp_path, "new")
    assert visible(tmp_path) == {"map.html": "mine"}


def test_a_plan_without_its_record_leaves_no_old_result_among_the_new(tmp_path):
    publish(tmp_path, {"format": 1, "route_km": 1, "provenance": {}}, (*NAMES, "dispatch.nc"))
    shutil.rmtree(tmp_path / ".geoplan")
    publish(tmp_path, "new")
    assert "dispatch.nc" not in visible(tmp_path)
    assert "dispatch.kept-1.nc" in visible(tmp_path)


def test_a_second_run_into_one_folder_is_refused(tmp_path):
    with open_output(tmp_path), pytest.raises(InputError, match="Another run"):
        publish(tmp_path, "new")


def test_a_full_disk_is_named_and_the_old_results_stand(tmp_path):
    publish(tmp_path, "old")
    with pytest.raises(RunError, match="disk is full"), open_output(tmp_path) as folder:
        (folder.staging / "map.html").write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert visible(tmp_path) == dict.fromkeys(NAMES, "old")


def fail_at(monkeypatch, count, error):
    """Make the rename with this number raise."""
    calls = itertools.count()
    for name in ("rename", "replace"):

        def step(path, target, real=getattr(Path, name)):  # noqa: B008
            if next(calls) == count:
                raise error
            return real(path, target)

        monkeypatch.setattr(Path, name, step)


@pytest.mark.parametrize("count", range(2 * len(NAMES) + 2))
def test_death_at_any_rename_never_mixes_or_loses_results(tmp_path, monkeypatch, count):
    publish(tmp_path, "old")
    with monkeypatch.context() as patch, pytest.raises(Killed):
        fail_at(patch, count, Killed)
        publish(tmp_path, "new")
    left = visible(tmp_path)
    assert len(set(left.values())) <= 1
    assert "summary.json" not in left or set(left) == set(NAMES)
    recover(tmp_path)
    assert visible(tmp_path) == dict.fromkeys(NAMES, "new" if count else "old")


def test_a_file_locked_by_another_program_leaves_the_old_results(tmp_path, monkeypatch):
    publish(tmp_path, "old")
    with monkeypatch.context() as patch, pytest.raises(RunError, match="Close the program"):
        fail_at(patch, 3, PermissionError(errno.EACCES, "in use"))
        publish(tmp_path, "new")
    recover(tmp_path)
    assert visible(tmp_path) == dict.fromkeys(NAMES, "old")

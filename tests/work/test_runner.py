import os
import shutil
import signal
from functools import partial
from pathlib import Path

import pytest

from geoplan.core.errors import RunError
from geoplan.work.cache import Cache, pack
from geoplan.work.executors import local_pool
from geoplan.work.helper import begin
from geoplan.work.jobs import Job
from geoplan.work.runner import Runner
from tests.helpers import wait_for


def runner(folder, workers=1):
    return Runner(Cache(folder), workers, None, lambda *_: None)


def square(number, log):
    """Interrupted the first time that it meets 3."""
    with Path(log).open("a+") as file:
        file.write(str(number))
    if Path(log).read_text() == "0123":
        raise KeyboardInterrupt
    return number**2


def power(number, exponent):
    return number**exponent


def process_id(_):
    return os.getpid()


def fail_once_there(path):
    wait_for(Path(path).exists)
    raise ValueError


def die(_):
    signal.raise_signal(signal.SIGKILL)


def test_an_interrupted_stage_goes_on_where_it_stopped(tmp_path):
    jobs = [Job(square, n, str(tmp_path / "log")) for n in range(5)]
    with pytest.raises(KeyboardInterrupt):
        runner(tmp_path).spread("squares", jobs)
    assert list(runner(tmp_path).spread("squares", jobs)) == [0, 1, 4, 9, 16]
    assert (tmp_path / "log").read_text() == "012334"


def test_workers_keep_the_order_and_a_killed_one_is_a_clear_error(tmp_path):
    with runner(tmp_path, workers=2) as pool:
        jobs = [Job(power, n, 2) for n in range(9)]
        assert list(pool.spread("squares", jobs)) == [n * n for n in range(9)]
        assert os.getpid() not in list(pool.spread("pids", [Job(process_id, n) for n in (1, 2)]))
        with pytest.raises(RunError, match="killed"):
            pool.spread("deaths", [Job(die, n) for n in (1, 2)])


def test_workers_are_left_to_a_rehearsal_until_its_stage(tmp_path):
    flag = str(tmp_path / "flag")
    with runner(tmp_path, workers=2) as work:
        work.start_workers()
        work.rehearse("later", Job(fail_once_there, flag))
        earlier = work.spread("earlier", [Job(process_id, n) for n in range(2)])
        assert set(earlier) == {os.getpid()}
        Path(flag).touch()
        assert os.getpid() not in work.spread("later", [Job(process_id, n) for n in range(2, 4)])


def test_a_helper_does_the_call_and_a_killed_one_is_a_clear_error():
    assert begin(os.getpid, None)() == os.getpid()
    with local_pool(1) as pool:
        assert begin(os.getpid, pool.executor)() != os.getpid()
        with pytest.raises(RunError, match="killed"):
            begin(partial(signal.raise_signal, signal.SIGKILL), pool.executor)()


def test_a_short_entry_and_a_copied_cache_are_not_loaded(tmp_path):
    Cache(tmp_path / "a").put("key", pack([1] * 99))
    assert Cache(tmp_path / "a").get("key") == [1] * 99
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    assert not Cache(tmp_path / "b").has("key")
    (entry,) = (tmp_path / "a").glob("*.work")
    entry.write_bytes(entry.read_bytes()[:-1])
    assert not Cache(tmp_path / "a").has("key")


def test_pruning_spares_what_the_run_used(tmp_path):
    Cache(tmp_path).put("old", pack(1))
    cache = Cache(tmp_path)
    cache.put("new", pack(2))
    cache.prune(0, shared=True)
    assert Cache(tmp_path).has("old")
    cache.prune(0, shared=False)
    assert (cache.has("old"), cache.has("new")) == (False, True)


def test_an_entry_that_needs_a_borrowed_file_counts_only_while_the_file_is_unchanged(tmp_path):
    cache, path = Cache(tmp_path / "cache"), tmp_path / "series"
    path.write_bytes(b"first")
    cache.put("key", pack(1, cache.borrow(path)))
    cache.prune(10**6, shared=False)
    assert not cache.has("key") and path.stat().st_nlink == 1
    cache.borrow(path)
    assert cache.has("key") and cache.needed_by("key").read_bytes() == b"first"
    path.write_bytes(b"edited")
    cache.borrow(path)
    assert not cache.has("key")


def test_a_cluster_that_is_left_with_no_worker_is_a_clear_error(tmp_path, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr("geoplan.work.executors._WITHOUT_WORKERS_S", 0.3)
    monkeypatch.setattr("geoplan.work.runner._CHECK_S", 0.1)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False}
    with (
        LocalCluster(n_workers=1, protocol="tcp://", **local) as cluster,
        Runner(Cache(tmp_path), None, cluster.scheduler_address, lambda *_: None) as pool,
    ):
        assert list(pool.spread("squares", [Job(power, 3, 2)])) == [9]
        cluster.sync(cluster.workers[0].close)
        with pytest.raises(RunError, match="has had no worker"):
            pool.spread("cubes", [Job(power, 3, 3)])

import threading
import time

import pytest

from hrt_dashboard import InputError
from hrt_dashboard.web import jobs
from hrt_dashboard.web.config import Config
from hrt_dashboard.web.storage.backends import FolderBackend
from hrt_dashboard.web.storage.store import Store


def stores(tmp_path, **limits):
    config = Config(cache_dir=tmp_path, physionet_url=None, **limits)
    backend = FolderBackend(config)
    return jobs.Jobs(config), *(Store(backend, config, letter * 64) for letter in "abc")


def endless(progress):
    while True:
        progress(1, 2)
        time.sleep(0.01)


def final_state(store, job):
    for _ in range(1000):
        if (state := jobs.state_of(store, job)).status != "running":
            break
        time.sleep(0.01)
    return state


def test_storage_is_capped_for_each_visitor_and_in_all(tmp_path):
    _, first, second, _ = stores(tmp_path, visitor_mb=1, total_mb=1.5)
    key = first.put(bytes(900_000))
    with pytest.raises(InputError, match="limit of 1 MB"):
        first.put(bytes(200_000))
    with pytest.raises(InputError, match="storage is full"):
        second.put(bytes(700_000))
    assert (len(first.find(key, bytes)), first.find(key, str)) == (900_000, None)


def test_jobs_are_capped_and_cancelling_frees_the_place(tmp_path):
    runner, first, second, third = stores(tmp_path, visitor_jobs=1, total_jobs=2)
    running = [(store, runner.start(store, endless)) for store in (first, second)]
    for store, cause in ((first, "You have other"), (third, "busy")):
        with pytest.raises(InputError, match=cause):
            runner.start(store, endless)
    for store, job in running:
        jobs.cancel(store, job)
        assert final_state(store, job).status == "cancelled"
    assert third.find(final_state(third, runner.start(third, lambda _: 42)).result, int) == 42


def test_a_job_past_the_time_limit_is_stopped(tmp_path):
    runner, store, *_ = stores(tmp_path, job_minutes=0.001)
    assert "limit" in final_state(store, runner.start(store, endless)).message


def test_what_a_job_writes_after_delete_my_data_is_deleted_too(tmp_path):
    runner, store, *_ = stores(tmp_path)
    deleted, threads = threading.Event(), set(threading.enumerate())
    runner.start(store, lambda _: deleted.wait() and store.put(b"late"))
    (thread,) = set(threading.enumerate()) - threads
    store.clear()
    deleted.set()
    thread.join()
    assert list(tmp_path.iterdir()) == []

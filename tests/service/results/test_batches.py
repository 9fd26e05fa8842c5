import signal
import time

import numpy as np
import pytest
from distributed import LocalCluster

import reldb
from reldb.service.results import batch_workers
from tests.support import hear_ctrl_c, sql, start


def add_runs(book, count):
    random = np.random.default_rng(1)
    columns = {"time": random.weibull(2, 6 * count), "rig": np.repeat(np.arange(count), 6)}
    book.import_columns(columns, "r", split_by="rig")


@pytest.fixture(scope="module")
def scheduler():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        yield cluster.scheduler_address


def test_results_are_the_same_whichever_way_they_ran(local, scheduler):
    add_runs(local, 5)
    local.add_run("empty", campaign="r")
    outcomes = []
    for way in ({}, {"jobs": 2}, {"scheduler": scheduler}):
        batch = local.analyze_each("weibull-fit", campaign="r", **way)
        assert [skipped.subject for skipped in batch.skipped] == ["run 'empty'"]
        outcomes.append([(result.runs, result.digest, result.metrics) for result in batch.results])
    assert len(outcomes[0]) == 5
    assert outcomes[0] == outcomes[1] == outcomes[2]
    local.log_failure("r-0", at=1)
    assert len(local.refresh(stale=True, scheduler=scheduler).results) == 3
    assert [each.status for each in local.verify(scheduler=scheduler)] == ["reproduced"] * 18


def test_a_mode_need_not_occur_in_every_run(local):
    local.import_columns(
        {"time": [1, 2], "mode": ["seal", "shaft"], "rig": [1, 2]}, "r", split_by="rig"
    )
    assert [r.data.failures for r in local.analyze_each("exponential-ci", mode="seal").results] == [
        1,
        0,
    ]
    with pytest.raises(reldb.UnsuitableDataError, match="Did you mean 'seal'"):
        local.analyze_each("exponential-ci", mode="sael")


def test_an_interruption_keeps_all_finished_work(book):
    add_runs(book, 8)

    def interrupt(done, total):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        book.analyze_each("exponential-ci", progress=interrupt)
    assert len(book.list_results()) == 3


@pytest.fixture
def under_way(local):
    """Starts a batch at the command line, and returns it once it has stored something."""

    def started(jobs):
        add_runs(local, 150)
        line = ["analyze", "weibull-fit", "--each", "--jobs", jobs]
        process = start(*line, db="local.db", preexec_fn=hear_ctrl_c)
        while process.poll() is None and not sql("local.db", "SELECT id FROM results"):
            time.sleep(0.05)
        return process

    return started


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_at_the_command_line(local, under_way, jobs):
    (process := under_way(jobs)).send_signal(signal.SIGINT)
    _, err = process.communicate(timeout=60)
    assert process.returncode == 130
    assert "Interrupted" in err and "Traceback" not in err
    assert 0 < len(kept := local.list_results()) < 150 and local.audit().findings == []
    assert local.verify(kept[0].id)[0].status == "reproduced"


def test_workers_end_with_a_parent_that_is_killed(under_way):
    (process := under_way(2)).kill()
    # The workers have the pipes too, which close only with the last of them.
    process.communicate(timeout=60)
    assert process.returncode == -signal.SIGKILL


def test_a_batch_ends_when_the_last_worker_of_a_cluster_goes(local, monkeypatch):
    monkeypatch.setattr(batch_workers, "_CONNECT_SECONDS", 2)
    add_runs(local, 12)
    lone = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(**lone) as cluster,
        pytest.raises(reldb.PluginError, match="no worker is left"),
    ):
        local.analyze_each(
            "exponential-ci",
            scheduler=cluster.scheduler_address,
            progress=lambda *_: cluster.sync(cluster.workers[0].close),
        )
    assert 0 < len(local.list_results()) < 12

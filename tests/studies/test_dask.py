import os

import joblib
import pytest

from pclift import PcliftError
from pclift.studies import jsr_many
from tests.studies.examples import BASE, assert_solved, dying_on, scaled

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    # Without a dashboard the scheduler still serves status pages, so they too are kept to the loopback.
    loopback = {"host": "127.0.0.1", "dashboard_address": None}
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0", "allowed_failures": 0}
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, silence_logs=50, scheduler_kwargs=scheduler, **loopback
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def name_the_process():
    def strategy(state):
        raise PcliftError(os.getpid())

    return strategy


def assert_runs_on(client, /, **options):
    with pytest.warns(RuntimeWarning):
        (error,) = jsr_many([BASE], strategy=name_the_process(), **options)
    assert int(str(error).split()[-1]) in client.run(os.getpid).values()


def test_a_given_client_does_the_work_and_the_checkpoint_is_written_here(client, tmp_path):
    assert_solved(jsr_many(scaled(5), client=client, checkpoint=tmp_path / "study.jsonl"), range(5))
    assert len((tmp_path / "study.jsonl").read_text().splitlines()) == 6
    assert_runs_on(client, client=client)


def test_the_same_call_runs_on_the_dask_backend_of_joblib(client):
    with joblib.parallel_config(backend="dask"):
        assert_solved(jsr_many(scaled(5)), range(5))
        assert_runs_on(client)


def test_a_dask_worker_that_dies_costs_only_the_system_that_killed_it(client):
    with (
        joblib.parallel_config(backend="dask"),
        pytest.warns(RuntimeWarning, match=r"1 of 6.*systems\[1\]: its worker process died"),
    ):
        results = jsr_many(scaled(6), strategy=dying_on(1))
    assert_solved(results, [0, *range(2, 6)])

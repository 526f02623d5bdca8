"""A real scheduler and two workers on loopback."""

import json
import socket
import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pytest

import lagebild


@pytest.fixture
def cluster(tmp_path):
    """Return the scheduler's address and the workers' processes."""
    from distributed import Client

    file = tmp_path / "scheduler.json"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", file]
    with ExitStack() as stack:

        def start(module, *options):
            call = [sys.executable, "-m", f"distributed.cli.{module}", *common, *options]
            process = stack.enter_context(subprocess.Popen(call, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        start("dask_scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0")
        options = ["--no-nanny", "--nthreads", "1", "--local-directory", tmp_path]
        workers = [start("dask_worker", *options) for _ in range(2)]
        with Client(scheduler_file=file, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield json.loads(file.read_text("utf-8"))["address"], workers


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_table(
    cluster, counts, tmp_path, monkeypatch, empty_cache
):
    address, workers = cluster
    rng = np.random.default_rng(1)
    file = counts({name: rng.poisson(90 + 70 * np.sin(np.arange(200) / 20)) for name in "abc"})
    days = "2021-10-01..2021-11-29/3"

    def end_one(done, total):
        if done == 3:
            workers[0].kill()

    remote = lagebild.load(file, scheduler=address).backtest(as_of=days, progress=end_one)
    assert [worker.poll() is None for worker in workers] == [False, True]
    monkeypatch.setenv("LAGEBILD_CACHE", str(tmp_path / "another"))
    assert remote.equals(lagebild.load(file).backtest(as_of=days))


@pytest.mark.slow
def test_a_cluster_gives_the_local_indices_and_the_local_front(cluster, counts):
    file = counts(range(100, 170), population=[100_000] * 70)
    remote, local = lagebild.load(file, scheduler=cluster[0]), lagebild.load(file)
    assert remote.sensitivity(samples=64).table().equals(local.sensitivity(samples=64).table())
    choices = lagebild.Choices(measure=[{"use": "masks"}], periods=1)
    asked = {"choices": choices, "weeks": 4, "samples": 20}
    assert remote.trade_offs(**asked).table().equals(local.trade_offs(**asked).table())


@pytest.mark.slow
@pytest.mark.parametrize("form", ["tcp://127.0.0.1:{}", "nonsense://127.0.0.1:{}"])
def test_an_unreachable_scheduler_is_a_clear_error(cli, counts, form):
    with socket.socket() as reserved:  # bound, so that nobody else listens there
        reserved.bind(("127.0.0.1", 0))
        address = form.format(reserved.getsockname()[1])
        result = cli("backtest", counts([50] * 200), "--scheduler", address)
    assert result.exit_code == 2
    assert f"answers at {address}" in result.stderr

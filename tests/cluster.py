"""A real Dask scheduler and two worker processes, on loopback only and each in a folder of its own."""

import json
import subprocess
import sys
import time

import pytest

# Dask serves a few HTTP routes even without a dashboard, by default on every interface.
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    """Pass `address` as the scheduler. `scheduler` and `workers` are the processes."""

    def __init__(self, folder):
        self.folder, self.processes, self.workers = folder, [], []

    def start(self):
        from distributed import Client

        file = self.folder / "scheduler.json"
        self.scheduler = self._run("scheduler", "--port", "0", "--scheduler-file", str(file))
        deadline = time.monotonic() + 120
        while not (file.exists() and file.read_text().endswith("}")):
            assert self.scheduler.poll() is None, f"the scheduler has ended; see the log in {self.folder}"
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]
        options = [self.address, "--no-nanny", "--nthreads", "1", "--local-directory", "."]
        self.workers = [self._run("worker", *options) for _ in range(2)]
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)

    def lose_worker(self):
        """Kill one worker, with no chance to hand over its work."""
        worker = self.workers.pop()
        worker.kill()
        worker.wait()

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()

    def _run(self, role, *options):
        folder = self.folder / f"{role}-{len(self.processes)}"
        folder.mkdir()
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *LOOPBACK, *options]
        with (folder / "log").open("w") as log:
            self.processes.append(subprocess.Popen(command, cwd=folder, stdout=log, stderr=log))
        return self.processes[-1]


@pytest.fixture
def cluster(tmp_path_factory):
    pytest.importorskip("distributed")
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        cluster.start()
        yield cluster
    finally:
        cluster.close()

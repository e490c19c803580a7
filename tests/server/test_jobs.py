"""Jobs on a real server, with real worker processes."""

import os
import signal
import time
from pathlib import Path

import pytest

from tests.reference import shuffled

pytestmark = pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="finds the server's workers through /proc")
UNNAMED = shuffled(128, 0)


def workers_of(server):
    return [pid for pid in server.processes() if b"server.worker" in Path(f"/proc/{pid}/cmdline").read_bytes()]


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def searching(job):
    return job["status"] == "running" and "best_cost" in job


@pytest.mark.slow
def test_a_killed_server_leaves_no_worker_and_finishes_its_job_when_started_again(serve, check_answers):
    server = serve()
    reported = server.wait_for(server.ask("/api/v1/synthesize", {"function": "hwb6", "budget": 0})["id"])
    job_id = server.ask("/api/v1/synthesize", {"function": UNNAMED, "budget": 2})["id"]
    server.wait_for(job_id, searching)
    (worker,) = workers_of(server)
    assert {frozenset(os.sched_getaffinity(pid)) for pid in server.processes()} == {frozenset(os.sched_getaffinity(0))}
    # On Windows, importing numpy hangs while a thread reads standard input.
    assert Path(f"/proc/{worker}/fd/0").resolve() == Path(os.devnull)
    server.process.kill()
    while is_alive(worker):
        time.sleep(0.02)

    server = serve()
    check_answers([server.wait_for(job_id)["answer"]])
    assert server.ask(f"/api/v1/jobs/{reported['id']}") == reported
    assert server.ask("/api/v1/lookup?function=hwb6")["cost"] == reported["answer"]["cost"]


@pytest.mark.slow
def test_a_dead_worker_costs_its_job_a_retry_and_a_cancelled_job_keeps_its_best(serve):
    server = serve()
    long, short = (
        server.ask("/api/v1/synthesize", {"function": UNNAMED, "budget": budget})["id"] for budget in (60, 0)
    )
    server.wait_for(long, searching)
    (worker,) = workers_of(server)
    os.kill(worker, signal.SIGKILL)
    server.wait_for(long, lambda job: job["status"] == "queued")
    server.wait_for(long, lambda job: searching(job) and job.get("activity") == "Searching")
    server.ask(f"/api/v1/jobs/{long}", method="DELETE")
    assert "interrupted" in server.wait_for(long)["answer"]["notes"][0]
    assert server.wait_for(short)["status"] == "done"


def test_a_job_that_keeps_killing_its_worker_fails(app):
    service = app.extensions["revatlas"]
    job_id = app.test_client().post("/api/v1/synthesize", json={"function": "hwb6"}).json["id"]
    while service.jobs.claim("doomed"):
        service.jobs.release("doomed", its_fault=True)
    assert service.job(job_id).error == "its worker died 3 times."


@pytest.mark.slow
def test_a_busy_port_is_a_clear_error(serve, start, own_store):
    port = serve("--read-only").url.rpartition(":")[2]
    assert "cannot listen" in start(own_store, "serve", "--port", port).communicate()[1]

"""The service under load, on loopback: 32 connections for 30 s at a time."""

import asyncio
import functools
import json
import random
import re
import statistics
import subprocess
import time
import urllib.request
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.harness import REVATLAS, Figure, seconds
from revatlas import Atlas

CONNECTIONS, SECONDS = 32, 30
TABLES = {"mct": ("2.3", 40320), "ncv-111": ("2.3", 40320), "ms-dn-cv2": ("3.2", 362880)}


def random_lookup() -> str:
    scenario, (shape, count) = random.choice(list(TABLES.items()))
    return f"/api/v1/lookup?function={shape}.{random.randrange(count)}&scenario={scenario}"


async def _load(port: int, path: Callable[[], str]) -> tuple[list[float], int]:
    """Return each request's latency, and the number that failed."""
    latencies, failures, deadline = [], 0, time.perf_counter() + SECONDS

    async def connection() -> None:
        nonlocal failures
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        while (start := time.perf_counter()) < deadline:
            writer.write(f"GET {path()} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode())
            head = await reader.readuntil(b"\r\n\r\n")
            await reader.readexactly(int(re.search(rb"Content-Length: (\d+)", head)[1]))
            latencies.append(time.perf_counter() - start)
            failures += not head.startswith(b"HTTP/1.1 200")
        writer.close()

    await asyncio.gather(*(connection() for _ in range(CONNECTIONS)))
    return latencies, failures


def measure(folder: Path) -> Iterator[Figure]:
    with Atlas(folder / "atlas") as atlas:
        for name in TABLES:
            atlas.stats(name)
        atlas.synth("hwb6", budget=0)
        near_the_end = list(atlas.search(7, "ms-dn-cv2"))[-51].function.label
    with subprocess.Popen(
        [REVATLAS, "--db", folder / "atlas", "serve", "--port", "0"], stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            port = int(next(filter(None, (re.search(r"127\.0\.0\.1:(\d+)", line) for line in server.stderr)))[1])
            yield from _figures(port, near_the_end)
        finally:
            server.terminate()


def _figures(port: int, near_the_end: str) -> Iterator[Figure]:
    def ask(path: str, body: dict | None = None, method: str | None = None) -> dict:
        data = body and json.dumps(body).encode()
        request = urllib.request.Request(
            f"http://127.0.0.1:{port}{path}", data, {"Content-Type": "application/json"}, method=method
        )
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
            return json.load(reply)

    health, _ = asyncio.run(_load(port, lambda: "/healthz"))
    lookups, failures = asyncio.run(_load(port, random_lookup))
    each, baseline = (1e6 * SECONDS / len(latencies) for latencies in (lookups, health))
    yield Figure("server time for a stored lookup", each, "us", 2 * baseline, ("/healthz", baseline))

    job = f"/api/v1/jobs/{ask('/api/v1/synthesize', {'function': 'hwb7', 'budget': 60})['id']}"
    while "best_cost" not in ask(job):
        time.sleep(0.2)
    busy, more = asyncio.run(_load(port, random_lookup))
    idle, loaded = (1e3 * statistics.quantiles(latencies, n=100)[98] for latencies in (lookups, busy))
    yield Figure("99th percentile with a job running", loaded, "ms", 100, ("without one", idle))
    yield Figure("failed requests", failures + more + (ask(job)["status"] != "running"), "", 0)

    ask(job, method="DELETE")
    while ask(job)["status"] == "running":
        time.sleep(0.2)
    first_page = "/api/v1/search?scenario=ms-dn-cv2&cost=7"
    pages = (first_page, f"{first_page}&after={near_the_end}")
    turns = [[seconds(functools.partial(ask, page)) for page in pages] for _ in range(101)]
    first, last = (1e3 * statistics.median(times) for times in zip(*turns, strict=True))
    yield Figure("last page of a search", last, "ms", 1.2 * first, ("its first page", first))

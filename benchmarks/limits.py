"""Every limit, tried from both sides on a server whose memory is capped.

python -m benchmarks.limits [WORD]

WORD picks the cases whose names hold it. Each gets a new `serve` on loopback, and fails if it takes too long,
ends in another way than it should, or leaves the server unwell. Needs Linux, and 7 GB of disk.
"""

import argparse
import json
import re
import resource
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from ageing_app import limits
from benchmarks import oversized
from benchmarks.studies import API, NEXT, BigStudy
from tests.processes.installation import Installation, Reply, wait_for

MEMORY_CAP = 2 * 1024**3
SECONDS_CAP = 180
_BOUNDARY = "bandpair-benchmark"


class Trial:
    """Each method does what a user would, waits for the worker, and gives what they are told."""

    def __init__(self, big: BigStudy) -> None:
        big.coordinator.is_superuser = True
        big.coordinator.save()
        big.open_session(1, readers=3)
        self.api, self.reader = big.api("coordinator"), big.api("reader-0")
        self.file = big.site.folder / "upload"

    def image(self) -> str:
        reply = self._upload(f"{API}sections/", "image", specimen="SIM-000001")
        if reply.status != 201:
            return _told(reply)
        address = f"{API}images/{reply.json()['images'][0]['id']}/"
        found = self._settled(lambda: self.api.get(address).json(), "waiting")
        return found["error"] or found["status"]

    def table(self) -> str:
        reply = self._upload(f"{API}imports/", "file")
        if reply.status != 201:
            return _told(reply)
        address = f"{API}imports/{reply.json()['id']}/"
        preview = self._settled(lambda: self.api.get(address).json(), "checking")["preview"]
        return " ".join(each["message"] for each in preview["problems"]) or f"read {preview['rows']:,} rows"

    def archive(self) -> str:
        reply = self._upload("/api/v1/archives/", "file", slug="copy")
        if reply.status != 202:
            return _told(reply)
        job = self._settled(
            lambda: self.api.get("/api/v1/archives/").json()["results"][0], "queued", "running"
        )
        return job["error"] or job["status"]

    def batch(self, size: int) -> str:
        return _told(
            self.api.post(f"{API}specimens/", [{"code": f"B{n}", "length": 90} for n in range(size)])
        )

    def read(self, count: int, marks: int = 0) -> str:
        others = [{"kind": "check", "at": [1, 1]}] * (marks - 1)
        read = {
            "count": count,
            "readability": 3,
            "marks": {"focus": [1, 1], "others": others} if marks else None,
        }
        return _told(
            self.reader.post(f"/api/v1/assignments/{self.reader.get(NEXT).json()['id']}/read/", read)
        )

    def resamples(self, number: int) -> str:
        address, body = f"{API}results/growth/", json.dumps({"bootstrap": number}).encode()
        reply = self.api.send("PUT", address, body, {"Content-Type": "application/json"})
        if reply.status != 200:
            return _told(reply)
        return self._settled(lambda: self.api.get(address).json(), "stale")["status"]

    def _upload(self, address: str, field: str, **values: str) -> Reply:
        start = f'--{_BOUNDARY}\r\nContent-Disposition: form-data; name="'
        head = "".join(f'{start}{name}"\r\n\r\n{value}\r\n' for name, value in values.items())
        head, tail = f'{head}{start}{field}"; filename="upload"\r\n\r\n', f"\r\n--{_BOUNDARY}--\r\n"
        headers = {
            "Content-Type": f"multipart/form-data; boundary={_BOUNDARY}",
            "Content-Length": len(head) + self.file.stat().st_size + len(tail),
        }
        with self.file.open("rb") as file:
            body = chain([head.encode()], iter(partial(file.read, 1 << 20), b""), [tail.encode()])
            return self.api.send("POST", address, body, headers)

    def _settled(self, look: Callable[[], dict[str, Any]], *unsettled: str) -> dict[str, Any]:
        def settled() -> dict[str, Any] | None:
            return None if (found := look())["status"] in unsettled else found

        return wait_for(settled, "the worker", SECONDS_CAP, every=0.2)


def _told(reply: Reply) -> str:
    if reply.status < 300:
        return "stored"
    error = reply.json()["error"]
    return " ".join(each["message"] for each in error["problems"] or [error])


def _with(write: Callable[..., None], *arguments: Any, **options: Any) -> Callable[[Trial], None]:
    return lambda trial: write(trial.file, *arguments, **options)


def _from_archive(change: Callable[[Path, bytes], None]) -> Callable[[Trial], None]:
    return lambda trial: change(trial.file, trial.api.get(f"{API}archive/").body)


# By name: what prepares the file, what is done, and what the user must be told.
CASES: dict[str, tuple[Callable[[Trial], None] | None, Callable[[Trial], str], str]] = {
    "image, 400 megapixels, PNG": (_with(oversized.picture, 20_000, "png"), Trial.image, "ready"),
    "image, 400 megapixels, progressive JPEG": (
        _with(oversized.picture, 20_000, "jpeg", interlace=True),
        Trial.image,
        "ready",
    ),
    "image, 400 megapixels, BMP": (_with(oversized.bitmap, 20_000), Trial.image, "ready"),
    "image, 2 GB, 16-bit TIFF": (_with(oversized.deep_tiff, 18_900), Trial.image, "ready"),
    "image, 400 megapixels and a row": (
        _with(oversized.picture, 20_001, "png"),
        Trial.image,
        "400 megapixels",
    ),
    "image, 2 GB and a byte": (_with(oversized.blank, limits.IMAGE_BYTES + 1), Trial.image, "is 2 GB"),
    "table, 1,000,000 rows": (_with(oversized.rows, limits.TABLE_ROWS), Trial.table, "read 1,000,000"),
    "table, 2,000,000 rows": (
        _with(oversized.rows, 2 * limits.TABLE_ROWS),
        Trial.table,
        "limit of 1,000,000",
    ),
    "table, 100 MB and a byte": (_with(oversized.blank, limits.TABLE_BYTES + 1), Trial.table, "100 MB"),
    "table, workbook of 200 MB unpacked": (_with(oversized.packed_workbook), Trial.table, "100 MB"),
    "table, workbook with a cell at XFD1048576": (
        _with(oversized.stray_cell),
        Trial.table,
        "column XFD and row",
    ),
    "archive, as exported": (_from_archive(oversized.unchanged), Trial.archive, "done"),
    "archive, a table of 1 GB unpacked": (_from_archive(oversized.packed_table), Trial.archive, "100 MB"),
    "archive, an image of 2 GB and a byte": (_from_archive(oversized.large_original), Trial.archive, "2 GB"),
    "archive, a row of 60 MB": (_from_archive(partial(oversized.nested, 1, 60)), Trial.archive, "4 MB"),
    "archive, 30 rows of 3 MB": (_from_archive(partial(oversized.nested, 30, 3)), Trial.archive, "done"),
    "batch, 10,000 records": (None, lambda trial: trial.batch(10_000), "stored"),
    "batch, 10,001 records": (None, lambda trial: trial.batch(10_001), "10,000"),
    "batch, 2,000,000 records": (None, lambda trial: trial.batch(2_000_000), "limit"),
    "count, 250": (None, lambda trial: trial.read(250), "stored"),
    "count, 251": (None, lambda trial: trial.read(251), "250"),
    "marks, 500": (None, lambda trial: trial.read(0, 500), "stored"),
    "marks, 501": (None, lambda trial: trial.read(0, 501), "limit is 500"),
    "marks, 800,000": (None, lambda trial: trial.read(0, 800_000), "limit"),
    "resamples, 20,000": (None, lambda trial: trial.resamples(20_000), "fresh"),
    "resamples, 20,001": (None, lambda trial: trial.resamples(20_001), "20,?000"),
}


def run(name: str) -> bool:
    prepare, act, expected = CASES[name]
    with tempfile.TemporaryDirectory() as folder, Installation(Path(folder)) as site:
        site.start_all()
        with site.attached():
            trial = Trial(big := BigStudy(site, 1200 if "resamples" in name else 20))
            big.wait_until_idle()
        if prepare:
            prepare(trial)
        pid = site.process_id(site.web)
        resource.prlimit(pid, resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
        idle, start = _peak_megabytes(pid), time.perf_counter()
        told = act(trial)
        taken, peak = time.perf_counter() - start, _peak_megabytes(pid)
        is_right = bool(re.search(expected, told)) and taken < SECONDS_CAP and site.is_ready()
    verdict = "ok" if is_right else "WRONG"
    print(
        f"{verdict:<6}{name:<43}{taken:6.1f} s{peak:6.0f} MB{peak / idle:5.1f}× idle  {told[:110]}",
        flush=True,
    )
    return is_right


def _peak_megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) / 1e3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("word", nargs="?", default="")
    word = parser.parse_args().word
    if wrong := [name for name in CASES if word in name and not run(name)]:
        raise SystemExit(f"These did not end as they should: {'; '.join(wrong)}")


if __name__ == "__main__":
    main()

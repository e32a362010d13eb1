"""What requests cost at 100,000 specimens and 900,000 reads, beside 1,000 and 9,000.

python -m benchmarks.scale [--specimens 100000] [--postgres] [--keep FOLDER]

Two servers run side by side on loopback, and are asked in turn. A tenth of each study is in an open session.
It takes some minutes and 2 GB of disk. Needs Linux or macOS.
"""

import argparse
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from benchmarks.studies import API, EMPTY, NEXT, VARIABLES, BigStudy, submit, timed
from tests.processes.installation import POSTGRES_URL, Client, Installation, scratch_database

PAGES = "/studies/big/"
DASHBOARDS = ("", "readers/", "growth/", "sessions/", "reconciliation/", "images/", "audit/", "jobs/")


class Side:
    """One of the two servers, and the times taken on it."""

    def __init__(self, site: Installation, size: int) -> None:
        self.site, self.times = site, defaultdict(list)
        site.run("bandpair", "migrate", "--skip-checks")
        with site.attached():
            self.big = big = BigStudy(site, size)
            if not big.unread():
                big.open_session(size // 10, readers=3)
            self.counts = {assignment: count for assignment, _, _, count in big.unread()}
            self.specimens = list(big.study.specimens.order_by("-id").values_list("id", flat=True))
            self.session = big.study.sessions.get(closed_at=None).pk
            self.reader, self.api = big.api("reader-0"), big.api("coordinator")
            self.browser = big.browser("coordinator")
            site.start_all()
            big.wait_until_idle()

    def get(self, name: str, client: Client, path: str) -> None:
        milliseconds, reply = timed(client.get, path)
        assert reply.status == 200, (path, reply.status)
        self.times[name].append(milliseconds)

    def look(self, turn: int) -> None:
        specimen = self.specimens[turn * 7919 % (len(self.specimens) * 9 // 10)]
        self.get("empty route", self.reader, EMPTY)
        self.get("specimen page", self.browser, f"{PAGES}specimens/{specimen}/")
        self.get("specimen list", self.browser, f"{PAGES}specimens/?page={turn % 10 + 1}")
        self.get("specimen list, API", self.api, f"{API}specimens/?limit=50")
        self.get("reading room's queue", self.reader, "/api/v1/assignments/?progress=false")
        self.get("the same, counted", self.reader, "/api/v1/assignments/")

    def survey(self) -> None:
        for path in DASHBOARDS:
            self.get(f"page {path or 'overview'}", self.browser, PAGES + path)
        self.get("page of a session", self.browser, f"{PAGES}sessions/{self.session}/")
        self.get("search by code", self.browser, f"{PAGES}specimens/?search=00077")
        self.get("last page of the list", self.browser, f"{PAGES}specimens/?page={len(self.specimens) // 50}")
        self.get("growth figure", self.api, f"{API}results/growth/figures/{self.figure}.svg")

    @property
    def figure(self) -> str:
        return self.api.get(f"{API}results/growth/").json()["figures"][0]

    def read(self, label: str = "") -> None:
        fetching, offered = timed(self.reader.get, NEXT)
        assignment = offered.json()["id"]
        sending, sent = timed(submit, self.reader, assignment, self.counts[assignment])
        assert sent.status == 201
        self.times[f"next{label}"].append(fetching)
        self.times[f"submit{label}"].append(sending)


def compare(small: Side, large: Side) -> None:
    for side in (small, large):
        side.look(0)
        with side.site.attached():
            side.big.wait_until_idle()
    for turn in range(60):
        small.look(turn)
        large.look(turn)
    read_beside_the_worker(large)
    # The large study's worker now rests, as it does for most of a stream of reads.
    for _ in range(100):
        small.read()
        large.read()
    for _ in range(3):
        small.survey()
        large.survey()
    print(f"{'median, ms':<26}{len(small.specimens):>9,}{len(large.specimens):>9,}{'ratio':>8}")
    for name in small.times:
        few, many = np.median(small.times[name]), np.median(large.times[name])
        print(f"{name:<26}{few:>9.1f}{many:>9.1f}{many / few:>8.2f}")


def read_beside_the_worker(side: Side) -> None:
    """One reader carries on while the worker recomputes precision and growth for the whole study."""
    with side.site.attached():
        side.big.wait_until_idle()
        side.big.study.refresh_from_db()
        # With no record of its last runs, the worker starts at once.
        side.big.study.jobs.all().delete()
        start = time.monotonic()
        while not side.big.has_results_for(side.big.study.revision + 1):
            assert time.monotonic() - start < 600, "the results never came"
            side.read(" beside")
            time.sleep(0.3)
    turns = np.add(side.times["next beside"], side.times["submit beside"])
    p50, p95, worst = np.percentile(turns, [50, 95, 100])
    print(f"The worker recomputed for {time.monotonic() - start:.0f} s. Meanwhile, submit + next took:")
    print(f"p50 {p50:.0f} ms, p95 {p95:.0f} ms, at worst {worst:.0f} ms, in {len(turns)} turns")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--specimens", type=int, default=100_000)
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--postgres", action="store_true", help="on BANDPAIR_TEST_POSTGRES_URL's server")
    where.add_argument("--keep", type=Path, help="keep the large study here, or use the one that is here")
    given = parser.parse_args()
    if given.postgres and not POSTGRES_URL:
        parser.error("BANDPAIR_TEST_POSTGRES_URL is not set")
    with ExitStack() as stack:

        def side(size: int, folder: Path | None = None) -> Side:
            folder = folder or Path(stack.enter_context(tempfile.TemporaryDirectory()))
            url = stack.enter_context(scratch_database()) if given.postgres else ""
            site = Installation(folder.resolve(), DATABASE_URL=url, **VARIABLES)
            return Side(stack.enter_context(site), size)

        large = side(given.specimens, given.keep)
        compare(side(1000), large)


if __name__ == "__main__":
    main()

"""Bandpair as real processes on loopback, for these tests and for the load benchmarks."""

import http.client
import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import environ
import psycopg
import yaml
from django.db import connections
from django.db.utils import ConnectionHandler
from django.test import override_settings

ROOT = Path(__file__).resolve().parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
POSTGRES_URL = os.environ.get("BANDPAIR_TEST_POSTGRES_URL", "")
PUBLIC_HOST = "ageing.example.org"
NO_ANSWER = (OSError, http.client.HTTPException)

_PROGRAMS = {
    "bandpair": [sys.executable, str(ROOT / "manage.py")],
    "python": [sys.executable],
    "gunicorn": [sys.executable, "-m", "gunicorn"],
    "celery": [sys.executable, "-m", "celery"],
}
_NOT_INHERITED = re.compile(r"BANDPAIR_|DJANGO_|CELERY_|AWS_|DATABASE_URL|REDIS_URL|.*_proxy$", re.IGNORECASE)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=120, every=0.05):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Gave up waiting for {what}.")
        time.sleep(every)
    return found


@contextmanager
def scratch_database():
    """The URL of a new, empty database on the PostgreSQL server."""
    name, server = f"bandpair_scratch_{uuid.uuid4().hex[:12]}", urlsplit(POSTGRES_URL)
    with psycopg.connect(POSTGRES_URL, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            yield f"{server.scheme}://{server.netloc}/{name}?{server.query}".rstrip("?")
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@dataclass(frozen=True)
class Reply:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    def json(self):
        return json.loads(self.body)


class Client:
    """One connection, kept open as a browser would keep it."""

    def __init__(self, port, headers):
        self._connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
        self._headers, self._used_at = headers, 0

    def send(self, method, path, body=None, headers=None):
        # gunicorn closes a connection that has been idle for two seconds.
        if time.monotonic() - self._used_at > 1:
            self._connection.close()
        self._used_at = time.monotonic()
        try:
            self._connection.request(method, path, body, self._headers | (headers or {}))
            reply = self._connection.getresponse()
            return Reply(reply.status, reply.headers, reply.read())
        except NO_ANSWER:
            self._connection.close()
            raise

    def get(self, path):
        return self.send("GET", path)

    def post(self, path, data=None):
        return self.send("POST", path, json.dumps(data or {}).encode(), {"Content-Type": "application/json"})


class Installation:
    """`serve` with its embedded worker, on SQLite unless DATABASE_URL is among the variables."""

    web = statistics = images = "serve"
    proxy_headers = {}

    def __init__(self, folder, **variables):
        self.folder, self.data, self.port = folder, folder / "data", free_port()
        self.data.mkdir(parents=True, exist_ok=True)
        inherited = {name: value for name, value in os.environ.items() if not _NOT_INHERITED.match(name)}
        own = {"BANDPAIR_DATA": str(self.data), "PYTHONPATH": str(ROOT), "XDG_RUNTIME_DIR": str(folder)}
        self.variables = inherited | own | variables
        self._running = {}

    def __enter__(self):
        # So that the processes are also ended if this one is told to stop.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        return self

    def __exit__(self, *_):
        for name in list(self._running):
            self.kill(name)

    def command(self, name):
        return ["bandpair", "serve", "--port", str(self.port)]

    def environment(self, name):
        return self.variables

    def start_all(self):
        self.start(self.web)

    def start(self, name, *, wait=True):
        """In a process group of its own, so that its children can be killed with it."""
        program, *arguments = self.command(name)
        with (self.folder / f"{name}.log").open("ab") as log:
            self._running[name] = subprocess.Popen(
                [*_PROGRAMS.get(program, [program]), *arguments],
                env=self.environment(name),
                cwd=self.data,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        if wait and name == self.web:
            wait_for(self.is_ready, "the web server")

    def is_ready(self):
        assert self._running[self.web].poll() is None, self.log(self.web)
        with suppress(*NO_ANSWER):
            return self.client().get("/ready/").status == 200

    def process_id(self, name):
        return self._running[name].pid

    def signal(self, name, number):
        os.killpg(self._running[name].pid, number)

    def freeze_children(self, name):
        self.signal(name, signal.SIGSTOP)
        self._running[name].send_signal(signal.SIGCONT)

    def kill(self, name):
        with suppress(ProcessLookupError):
            self.signal(name, signal.SIGKILL)
        self._running.pop(name).wait()

    def stop(self, name):
        """As a service manager would. Returns the exit status."""
        self._running[name].terminate()
        status = self._running[name].wait(60)
        self.kill(name)
        return status

    def log(self, name):
        return (self.folder / f"{name}.log").read_text(errors="replace")

    def run(self, program, *arguments, service=None, fails=False):
        """A command, to its end. Returns all that it printed."""
        command = [*_PROGRAMS.get(program, [program]), *map(str, arguments)]
        done = subprocess.run(
            command,
            env=self.environment(service or self.web),
            cwd=self.data,
            capture_output=True,
            encoding="utf-8",
            timeout=300,
        )
        assert bool(done.returncode) == fails, done.stdout + done.stderr
        return done.stdout + done.stderr

    def client(self, token=None, **headers):
        signed = {"Authorization": f"Token {token}"} if token else {}
        return Client(self.port, self.proxy_headers | signed | headers)

    @contextmanager
    def attached(self):
        """Point this thread's models and this process's file storage at the installation's."""
        if url := self.variables.get("DATABASE_URL"):
            database = environ.Env.db_url_config(url)
        else:
            database = {"ENGINE": "django.db.backends.sqlite3", "NAME": self.data / "bandpair.sqlite3"}
            database["OPTIONS"] = {"transaction_mode": "IMMEDIATE", "timeout": 60}
        usual, connections["default"] = (
            connections["default"],
            ConnectionHandler({"default": database})["default"],
        )
        try:
            with override_settings(MEDIA_ROOT=self.data / "files"):
                yield
        finally:
            connections["default"].close()
            connections["default"] = usual


class Composed(Installation):
    """The commands and environment of docker-compose.yml, with only addresses and paths changed."""

    web, statistics, images = "web", "statistics", "images"
    proxy_headers = {"Host": PUBLIC_HOST, "X-Forwarded-Proto": "https"}

    def __init__(self, folder, database_url, **variables):
        self.redis_port = free_port()
        self._local = {"DATABASE_URL": database_url, "REDIS_URL": f"redis://127.0.0.1:{self.redis_port}/0"}
        super().__init__(folder, **self._local)
        # What an operator would put in .env.
        self._given = variables | {
            "BANDPAIR_URL": f"https://{PUBLIC_HOST}",
            "BANDPAIR_SECRET_KEY": uuid.uuid4().hex * 2,
            "POSTGRES_PASSWORD": "unused",
        }

    def start_all(self):
        self.start("redis")
        self.run(*self.command("migrate"), service="migrate")
        for name in (self.statistics, self.images, self.web):
            self.start(name)

    def command(self, name):
        """A name such as "statistics-2" is another copy of the service."""
        words = self._localised(self._service(name)["command"])
        return [*words, "--bind", "127.0.0.1", "--port", str(self.redis_port)] if name == "redis" else words

    def health_check(self, name):
        kind, *words = self._service(name)["healthcheck"]["test"]
        assert kind == "CMD"
        return self._localised(words)

    def environment(self, name):
        declared = self._service(name).get("environment", {})
        filled = {
            key: self._filled(value) if value else self._given.get(key) for key, value in declared.items()
        }
        local = self._local | {"BANDPAIR_PULSE_FILE": str(self.folder / f"{name}.pulse")}
        return self.variables | {key: local.get(key, value) for key, value in filled.items() if value}

    def _service(self, name):
        return COMPOSE["services"][name.partition("-")[0]]

    def _localised(self, words):
        return [re.sub(r"[\d.]+:8000", f"127.0.0.1:{self.port}", word) for word in words]

    def _filled(self, value):
        def substitute(match):
            name, operator, default = match.groups()
            return self._given[name] if operator == "?" else self._given.get(name, default)

        return re.sub(r"\$\{(\w+):([?-])([^}]*)\}", substitute, value)

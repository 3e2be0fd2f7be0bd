"""`vialibera demo` in its own processes, and a client of it."""

import os
import re
import subprocess
import sys
from contextlib import suppress

import httpx
import psutil

LINK = re.compile(r"(http://127\.0\.0\.1:[0-9]+)/#token=(\S+)")


class Running:
    def __init__(self, folder, *options, solo=True):
        """Alone, the one link both commands and works the field."""
        options += ("--solo",) if solo else ()
        self.scratch = folder
        self.process = subprocess.Popen(
            [sys.executable, "-m", "vialibera", "demo", "--listen", "127.0.0.1:0", *options],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            cwd=folder,
            env={**os.environ, "TMPDIR": str(folder)},
            start_new_session=True,
        )
        self.family = []

    def __enter__(self):
        link = next(filter(None, map(LINK.search, self.process.stdout)), None)
        assert link, self.process.stderr.read()
        headers = {"Authorization": f"Bearer {link[2]}"}
        self.client = httpx.Client(base_url=link[1], headers=headers, trust_env=False, timeout=30)
        self.tokens = [link[2], *(token for _, token in LINK.findall(self.read_until("Ctrl-C")))]
        self.family = psutil.Process(self.process.pid).children(recursive=True)
        return self

    def read_until(self, words):
        """What it prints from now on, up to the line with these words."""
        printed = ""
        for line in self.process.stdout:
            printed += line
            if words in line:
                return printed
        raise AssertionError(f"it never printed {words}: {printed}{self.process.stderr.read()}")

    def as_instructor(self, path, body=None):
        headers = {"Authorization": f"Bearer {self.tokens[-1]}"}
        return self.client.request("POST" if body else "GET", path, json=body, headers=headers)

    def __exit__(self, *_):
        self.client.close()
        with suppress(psutil.Error):
            self.family += psutil.Process(self.process.pid).children(recursive=True)
        self.process.kill()
        for process in self.survivors():
            with suppress(psutil.Error):
                process.kill()
        self.process.communicate()

    def survivors(self):
        alive = []
        for process in self.family:
            with suppress(psutil.Error):
                if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                    alive.append(process)
        return alive

    def runtimes(self):
        """Of a line, by station."""
        lines = {each: each.cmdline() for each in psutil.Process(self.process.pid).children()}
        return {words[words.index("--at") + 1]: p for p, words in lines.items() if "--at" in words}

    def stations(self):
        lines = {name: process.cmdline() for name, process in self.runtimes().items()}
        return {name: words[words.index("--listen") + 1] for name, words in lines.items()}

    def get(self, route):
        try:
            return self.client.get(f"/api/v1/{route}").json()
        except httpx.TransportError:
            return {}

    def words(self, kind, name):
        return self.get("state")["elements"][kind][name]

    def command(self, text):
        return self.client.post("/api/v1/commands", json={"command": text})

    def step(self, text):
        return self.client.post("/api/v1/instructor", json={"step": text})

    def ends_with(self, status):
        assert self.process.wait(60) == status
        assert self.survivors() == []
        assert list(self.scratch.iterdir()) == []
        return self.process.stderr.read()

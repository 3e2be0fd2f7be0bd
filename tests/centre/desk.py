"""A real centre in its own process, over two real stations."""

import signal
import subprocess
import sys
from contextlib import suppress

import httpx

from support import free_port, wait_until
from support.runtime import TIMERS, Rig
from vialibera.web.users import add_user


class Desk(Rig):
    """It borrows the requests of a station's rig."""

    def __init__(self, folder, line, stations):
        folder.mkdir()
        self.folder, self.data, self.line = folder, folder / "data", line
        self.tokens = {role: add_user(self.data, role, role) for role in ("dco", "dm", "viewer")}
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.http = httpx.Client(timeout=30, trust_env=False)
        self.process = None
        self.address({name: (rig.url, rig.tokens["dco"]) for name, rig in stations.items()})

    def address(self, stations):
        lines = ["format: 1", "stations:"]
        for name, (url, token) in stations.items():
            (self.folder / f"{name}.token").write_text(f"{token}\n")
            lines.append(f'  {name}: {{url: "{url}", token_file: {name}.token}}')
        (self.folder / "addresses.yaml").write_text("\n".join(lines))

    def start(self, *options):
        files = (self.line.file, self.folder / "addresses.yaml", "--data", self.data)
        arguments = map(str, (*files, "--listen", self.port, *TIMERS, *options))
        with (self.folder / "log").open("w") as log:
            command = [sys.executable, "-m", "vialibera", "centre", *arguments]
            self.process = subprocess.Popen(command, stderr=log)
        wait_until(self.state, "the centre", timeout_s=90)
        return self

    def close(self):
        if self.process:
            self.stop(signal.SIGKILL)
        self.http.close()

    def state(self):
        assert self.process.poll() is None, self.log()
        with suppress(httpx.TransportError):
            return self.get("state").json()

    def wait_until_ready(self):
        wait_until(lambda: self.get("/readyz").status_code == 200, "every station", timeout_s=60)

    def places(self, number):
        train = self.state()["trains"].get(number)
        return train and train["seen"] and [place["name"] for place in train["places"]]

    def at(self, station, path, body=None, role="dco"):
        url = f"{self.url}/stations/{station}/api/v1/{path}"
        return self.http.request(
            "POST" if body else "GET", url, json=body, headers=self.headers(role)
        )

"""A running demo, and the panel in a browser as a dispatcher sees it."""

import re
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil
from playwright.sync_api import expect

from support import free_port, wait_until
from vialibera.field import build_io_map, io_map_yaml, on_free_ports
from vialibera.railway import load_station
from vialibera.web.users import add_user

PATIENCE_S = 60
# Without these Chromium keeps calling its maker.
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
_TIDY = """async () => {
  const { set } = await import("./static/core/store.js");
  for (const topic of ["selected", "drawer", "enlarged"]) set(topic, null);
  (await import("./static/core/language.js")).chooseLanguage("en");
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  document.getElementById("command").value = "";
  document.getElementById("answer").replaceChildren();
  document.activeElement.blur();
}"""

expect.set_options(timeout=PATIENCE_S * 1000)


@contextmanager
def started(*arguments):
    """A vialibera command and what it has printed; it and its children end with the block."""
    with tempfile.NamedTemporaryFile("w+") as output:
        command = [sys.executable, "-m", "vialibera", *map(str, arguments)]
        process = psutil.Popen(command, stdout=output, stderr=subprocess.STDOUT)
        try:
            yield process, Path(output.name).read_text
        finally:
            family = []
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                process.terminate()
            for survivor in psutil.wait_procs(family, timeout=20)[1]:
                survivor.kill()


class Runtime:
    def __init__(self, process, address, token):
        self.process, self.address, self.token = process, address, token
        self.link = f"{address}/#token={token}"

    def call(self, path, body=None):
        return httpx.request(
            "POST" if body else "GET",
            f"{self.address}/api/v1/{path}",
            json=body,
            headers={"Authorization": f"Bearer {self.token}"},
            timeout=PATIENCE_S,
            trust_env=False,
        )

    def step(self, text):
        answer = self.call("instructor", {"step": text})
        assert answer.status_code == 200, answer.text

    def command(self, text):
        answer = self.call("commands", {"command": text})
        assert answer.status_code == 200, answer.text

    def words(self, kind, name):
        return self.call("state").json()["elements"][kind][name]

    def commands_seen(self):
        log = self.call("log?limit=1000").json()["log"]
        return [entry["command"] for entry in log if entry["type"] == "command"]

    @contextmanager
    def frozen(self):
        """As if the network had gone: every socket stays open, and nothing comes."""
        family = [self.process, *self.process.children(recursive=True)]
        try:
            for member in family:
                member.suspend()
            yield
        finally:
            for member in family:
                member.resume()


@contextmanager
def demo(*options, solo=True):
    """Alone, the one link both commands and works the field."""
    options += ("--solo",) if solo else ()
    with started("demo", "--listen", f"127.0.0.1:{free_port()}", *options) as (process, printed):

        def link():
            assert process.poll() is None, printed()
            return re.findall(r"(http://\S+)/#token=(\S+)\n", printed())

        wait_until(lambda: link() and "Ctrl-C" in printed(), "the links", 2 * PATIENCE_S, 0.1)
        dco, *others = (Runtime(process, *found) for found in link())
        dco.printed, dco.instructor = printed, others[-1] if others else dco
        yield dco


class Desk:
    def __init__(self, page):
        self.page = page
        self.errors = []
        page.set_default_timeout(PATIENCE_S * 1000)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", self._note)

    def _note(self, message):
        # A refusal is an HTTP error, which the browser logs by itself.
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            self.errors.append(message.text)

    def __getitem__(self, selector):
        return self.page.locator(selector)

    def open(self, link):
        self.page.goto(link)
        self.wait_for_link()
        return self

    def tidy(self):
        """Leaves a page that several tests share as the next expects it."""
        self.page.keyboard.press("Escape")
        self.page.evaluate(_TIDY)
        errors, self.errors = self.errors, []
        assert errors == []

    def wait_for_link(self):
        expect(self["body"]).not_to_have_class("stale")

    def element(self, kind, name):
        quoted = name.replace("\\", "\\\\").replace("'", "\\'")
        return self[f".element[data-kind='{kind}'][data-name='{quoted}']"]

    def click(self, kind, name, **options):
        self.element(kind, name).locator(".plate").click(**options)

    def set_route(self, origin, destination, kind="signal"):
        self.page.keyboard.press("Escape")
        self.click("signal", origin)
        self.click(kind, destination)
        self["#set-route"].click()

    def choose(self, *labels):
        for label in labels:
            self["#menu"].get_by_role("menuitem").filter(has_text=label).first.click()

    def menu(self, kind, name, *labels):
        self.click(kind, name, button="right")
        self.choose(*labels)

    def type(self, command):
        self.wait_for_link()
        self["#command"].fill(command)
        self["#command"].press("Enter")

    def sees(self, kind, name, word):
        words = re.compile(rf"(^| ){word}( |$)")
        expect(self.element(kind, name)).to_have_attribute("data-words", words)

    def reads(self, selector, text):
        expect(self[selector]).to_contain_text(text)


@contextmanager
def window(browser, width=1440, height=900, **options):
    """A new window, in which no script error or breach of the content policy may occur."""
    size = {"width": width, "height": height}
    with browser.new_context(viewport=size, **{"locale": "en-GB", **options}) as context:
        desk = Desk(context.new_page())
        yield desk
    assert desk.errors == []


@contextmanager
def rack_runtime(station_file, folder, role="dco"):
    """`run` as on a rack, with no instructor; nothing answers on its devices' loopback ports."""
    io_map = on_free_ports(build_io_map(load_station(station_file), ["modbus-tcp"]))
    (folder / "map.yaml").write_text(io_map_yaml(io_map), encoding="utf-8")
    token = add_user(folder / "data", "desk1", role)
    listen = f"127.0.0.1:{free_port()}"
    options = ["--data", folder / "data", "--listen", listen]
    with started("run", station_file, folder / "map.yaml", *options) as (process, printed):
        runtime = Runtime(process, f"http://{listen}", token)

        def answers():
            assert process.poll() is None, printed()
            with suppress(httpx.TransportError):
                return runtime.call("state").status_code == 200

        wait_until(answers, "the runtime", 2 * PATIENCE_S, 0.1)
        yield runtime

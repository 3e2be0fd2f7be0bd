"""`status`, against a running station."""

import json
import re

import pytest
from typer.testing import CliRunner

from support import wait_until
from support.runtime import rig  # noqa: F401
from vialibera.cli._main import build_app
from vialibera.cli.status import RESTRICTIONS
from vialibera.files import BadInput
from vialibera.web.serving import PANEL


def status(url, token, *options):
    arguments = ["status", "--url", url, "--token", token, *options]
    return CliRunner().invoke(build_app(arguments), arguments, catch_exceptions=False)


def test_status_tells_how_a_station_stands_and_exits_1_unless_it_is_ready(rig):  # noqa: F811
    rig.start()
    asking = (rig.url, rig.tokens["viewer"])
    rig.accept("hold H3 on")
    rig.clear_h1()
    wait_until(lambda: rig.get("/readyz").is_success)
    ready = status(*asking)
    assert ready.exit_code == 0
    assert " ".join(ready.stdout.split()) == (
        "Borgo Alto is ready alarms none devices up: io1, plc1 regime J keys proved "
        "routes H1-E1: locked restrictions signal H3: held"
    )
    with pytest.raises(BadInput, match="unknown or revoked"):
        status(rig.url, "vl_wrong")

    rig.on_rack("set_inputs", {"point.3b.normal": False})
    wait_until(rig.alarms)
    (alarm,) = json.loads(status(*asking, "--json").stdout)["alarms"]
    assert (alarm["active"], alarm["acknowledged_by"]) == (True, None)
    assert f"{alarm['text']} (unacknowledged)" in status(*asking).stdout

    with rig.suspended(rig.process.pid):
        wait_until(lambda: not rig.get("/healthz").is_success)
        silent = status(*asking)
    assert silent.stdout == "Borgo Alto is NOT READY: the scan is not running\n"
    assert silent.exit_code == 1


def test_status_lists_the_restrictions_that_the_panel_lists():
    on_the_panel = {
        file.stem: tuple(re.findall(r'"(\w+)"', found[1]))
        for file in (PANEL / "kinds").glob("*.js")
        if (found := re.search(r"restrictions: \[(.*?)\]", file.read_text(), re.DOTALL))
    }
    assert on_the_panel == RESTRICTIONS

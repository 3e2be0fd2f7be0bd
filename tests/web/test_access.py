"""Tokens, origins, TLS and the stated limits, against a runtime that the test starts."""

import http.server
import json
import os
import resource
import socket
import ssl
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import httpx
import pytest

from support import need_program, run_cli, wait_until
from support.runtime import PROCEED
from vialibera.web import limits
from vialibera.web.users import add_user, list_users, revoke_user

API_ROUTES = ["state", "events", "station", "diagram", "charts", "alarms", "log", "elements/key/9"]


def connect(rig):
    return socket.create_connection(("127.0.0.1", rig.port), timeout=60)


def request(rig, path, role="dco"):
    authorization = rig.headers(role)["Authorization"]
    return f"GET {path} HTTP/1.1\r\nHost: x\r\nAuthorization: {authorization}\r\n\r\n".encode()


@pytest.mark.parametrize("authorization", [None, "Bearer", "Bearer vl_wrong", "Basic {token}"])
def test_the_api_needs_a_valid_bearer_token(running, authorization):
    headers = (
        {"Authorization": authorization.format(token=running.tokens["dco"])}
        if authorization
        else {}
    )
    for route in API_ROUTES:
        assert running.http.get(f"{running.url}/api/v1/{route}", headers=headers).status_code == 401
    body = {"command": "set H1-E1"}
    answer = running.http.post(f"{running.url}/api/v1/commands", json=body, headers=headers)
    assert (answer.status_code, answer.headers["www-authenticate"]) == (401, "Bearer")
    assert running.words("route", "H1-E1") == ["idle"]


def test_probes_metrics_and_the_panel_are_open(running):
    for path in ("/healthz", "/readyz", "/metrics", "/"):
        answer = running.http.get(running.url + path)
        assert answer.status_code == 200
        assert "frame-ancestors 'none'" in answer.headers["content-security-policy"]


def test_a_viewer_may_look_but_not_command(running):
    assert running.get("state", "viewer").status_code == 200
    assert running.send("set H1-E1", "viewer").status_code == 403
    assert running.words("route", "H1-E1") == ["idle"]


@pytest.mark.parametrize("origin", ["null", "http://127.0.0.1:1", "http://localhost"])
def test_a_page_of_another_origin_cannot_command_even_with_a_token(running, origin):
    url, headers = f"{running.url}/api/v1/commands", running.headers() | {"Origin": origin}
    for answer in (
        running.http.post(url, json={"command": "set H1-E1"}, headers=headers),
        running.http.options(url, headers={"Origin": origin}),
    ):
        assert answer.status_code == 403
        assert "access-control-allow-origin" not in answer.headers
    assert running.words("route", "H1-E1") == ["idle"]
    own = running.headers() | {"Origin": running.url}
    assert running.http.post(url, json={"command": "cancel H1-E1"}, headers=own).status_code == 409


def test_a_user_added_or_revoked_while_running_takes_effect(running):
    running.tokens["relief"] = add_user(running.data, "relief", "dco")
    with running.events("relief") as events:
        assert next(events)[0] == "state"
        revoke_user(running.data, "relief")
        assert running.get("state", "relief").status_code == 401
        assert len(list(events)) < 20
    assert running.get("state").status_code == 200


def test_a_damaged_users_file_admits_nobody_until_it_is_mended(running):
    path = running.data / "users.json"
    sound = path.read_text()
    path.write_text(sound[:-20])
    status = running.get("state").status_code
    path.write_text(sound)
    assert (status, running.get("state").status_code) == (401, 200)


def test_a_large_request_is_refused(running):
    answer = running.post("commands", {"command": "set H1-E1" + " " * limits.BODY_BYTES})
    assert (answer.status_code, str(limits.BODY_BYTES) in answer.text) == (413, True)
    assert running.words("route", "H1-E1") == ["idle"]


def test_one_user_s_rate_does_not_hold_up_another(running):
    running.tokens["eager"] = add_user(running.data, "eager", "dco")
    answers = (running.post("commands", {}, "eager") for _ in range(50 * limits.POSTS_IN_A_BURST))
    count, limited = next((n, a) for n, a in enumerate(answers) if a.status_code != 400)
    assert (limited.status_code, limited.headers["retry-after"]) == (429, "1")
    assert count >= limits.POSTS_IN_A_BURST
    assert running.send("cancel H1-E1").status_code == 409


def test_the_command_queue_is_bounded(running):
    running.tokens["many"] = add_user(running.data, "many", "dco")
    body = b'{"command": "cancel H1-E1"}'
    head = request(running, "/api/v1/commands", "many").replace(b"GET", b"POST")[:-2]
    with ExitStack() as stack:
        connections = [stack.enter_context(connect(running)) for _ in range(90)]
        with running.suspended(running.web_process().pid):
            for connection in connections:
                length = b"Content-Length: %d\r\nConnection: close\r\n\r\n" % len(body)
                connection.sendall(head + length + body)
        answers = [connection.makefile("rb").read() for connection in connections]
    assert any(b"the limit of 32 waiting commands" in answer for answer in answers)
    assert {answer.split()[1] for answer in answers} == {b"409", b"503"}


def test_event_streams_are_limited_and_freed(running):
    with ExitStack() as stack:
        opened = [stack.enter_context(running.events()) for _ in range(limits.STREAMS_PER_USER)]
        assert running.get("events").status_code == 429
        while len(opened) < limits.STREAMS:
            opened.append(stack.enter_context(running.events("dm")))
        assert running.get("events", "viewer").status_code == 429
        assert running.metric("event_streams") == limits.STREAMS
    wait_until(lambda: running.metric("event_streams") == 0)


def test_idle_connections_cannot_lock_the_dispatcher_out(running):
    with ExitStack() as stack:
        idle = [stack.enter_context(connect(running)) for _ in range(limits.CONNECTIONS + 20)]
        with httpx.Client(trust_env=False, timeout=30) as newcomer:
            assert newcomer.get(f"{running.url}/healthz").status_code == 200
        idle[0].settimeout(limits.SLOW_CLIENT_S / 2)
        assert idle[0].recv(1) == b""


def test_under_a_flood_and_stalled_clients_the_station_works_and_they_are_dropped(running):
    flooding = threading.Event()
    flooding.set()
    under_way = set()

    def flood(path):
        with httpx.Client(trust_env=False, timeout=60, headers=running.headers("viewer")) as client:
            statuses = set()
            while flooding.is_set():
                statuses.add(client.get(running.url + path).status_code)
                under_way.add(threading.get_ident())
            return statuses

    def connected_ports():
        return {c.raddr.port for c in running.web_process().net_connections() if c.raddr}

    with connect(running) as unfinished, connect(running) as deaf, ThreadPoolExecutor(6) as pool:
        unfinished.sendall(b"POST /api/v1/commands HTTP/1.1\r\nHost:")
        deaf.sendall(request(running, "/metrics") * 300)
        stalled = {unfinished.getsockname()[1], deaf.getsockname()[1]}
        wait_until(lambda: stalled <= connected_ports())
        paths = ("/metrics", "/api/v1/state", "/api/v1/elements/signal/H1") * 2
        floods = [pool.submit(flood, path) for path in paths]
        try:
            wait_until(lambda: len(under_way) == len(paths), "every flood to begin")
            running.clear_h1()
            running.on_rack("set_inputs", {"section.I.clear": False})
            wait_until(lambda: PROCEED not in running.energised())
        finally:
            flooding.clear()
        assert all(200 in done.result() for done in floods)
        wait_until(lambda: not stalled & connected_ports(), "both to be dropped", interval_s=0.2)
    assert running.metric("web_restarts_total") == 0


def start_with_tls(rig, tmp_path, **launching):
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    options = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=rig"
    names = ("-addext", "subjectAltName=IP:127.0.0.1", "-out", certificate, "-keyout", key)
    subprocess.run([need_program("openssl"), *options.split(), *names], check=True)
    rig.url = rig.url.replace("http", "https")
    rig.http.close()
    rig.trust = ssl.create_default_context(cafile=certificate)
    rig.http = httpx.Client(verify=rig.trust, trust_env=False, timeout=30)
    rig.start("--tls-cert", certificate, "--tls-key", key, **launching)
    return certificate


def test_tls_is_served_and_send_checks_the_certificate(rig, tmp_path):
    certificate = start_with_tls(rig, tmp_path)
    environment = os.environ | {"VIALIBERA_URL": rig.url, "VIALIBERA_TOKEN": rig.tokens["dco"]}

    untrusted = run_cli("send", "set H1-E1", env=environment)
    assert (untrusted.returncode, "--ca" in untrusted.stderr) == (2, True)
    assert rig.words("route", "H1-E1") == ["idle"]
    assert run_cli("send", "--ca", certificate, "set H1-E1", env=environment).returncode == 0


def test_the_instructor_is_reached_only_through_a_token(rig):
    class Emulator(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            asked = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            body = json.dumps([self.path, asked, self.headers["Authorization"]]).encode()
            self.send_response(409)
            self.end_headers()
            self.wfile.write(body)

    with http.server.HTTPServer(("127.0.0.1", 0), Emulator) as emulator:
        rig.start("--instructor", f"127.0.0.1:{emulator.server_port}")
        threading.Thread(target=emulator.handle_request, daemon=True).start()
        step = {"step": "field take 3b"}
        assert rig.post("instructor", step, "viewer").status_code == 403
        answer = rig.post("instructor", step)
        assert (answer.status_code, answer.json()) == (409, ["/instructor", step, None])
    assert rig.get("instructor").status_code == 502
    assert rig.get("station").json()["instructor"] is True


def test_silent_connections_under_tls_cannot_use_up_the_files(rig, tmp_path):
    files = "import resource as r; r.setrlimit(r.RLIMIT_NOFILE, (1024, 1024))"
    start_with_tls(rig, tmp_path, prelude=files)
    rig.clear_h1()
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most, 4096), most))
    web = rig.web_process()
    with ExitStack() as stack:
        silent = [stack.enter_context(connect(rig)) for _ in range(1100)]
        with httpx.Client(verify=rig.trust, trust_env=False, timeout=30) as newcomer:
            url, body = f"{rig.url}/api/v1/commands", {"command": "cancel H1-E1"}
            assert newcomer.post(url, json=body, headers=rig.headers()).status_code == 200
        assert web.num_fds() < 2 * limits.CONNECTIONS
        assert "Too many open files" not in rig.log()
        silent[-1].settimeout(4 * limits.SLOW_CLIENT_S)
        assert silent[-1].recv(1) == b""


def test_viewers_with_every_event_stream_give_way_to_the_dispatcher(running):
    running.tokens["guest"] = add_user(running.data, "guest", "viewer")
    with ExitStack() as stack:
        for user in ("viewer", "guest"):
            for _ in range(limits.STREAMS // 2):
                stack.enter_context(running.events(user))
        events = stack.enter_context(running.events())
        assert next(events)[0] == "state"
        assert running.metric("event_streams") == limits.STREAMS
    wait_until(lambda: running.metric("event_streams") == 0)


def test_a_token_is_revoked_on_a_disk_that_takes_no_writes(running):
    def take_no_writes():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    running.tokens["leaver"] = add_user(running.data, "leaver", "dco")
    assert running.get("state", "leaver").status_code == 200
    done = run_cli("user", "revoke", "leaver", "--data", running.data, preexec_fn=take_no_writes)
    assert done.returncode == 0, done.stderr
    assert running.get("state", "leaver").status_code == 401
    assert running.get("state").status_code == 200
    assert "leaver" not in [user.name for user in list_users(running.data)]
    add_user(running.data, "leaver", "viewer")
    assert running.get("state", "leaver").status_code == 401
    assert {path.name for path in running.data.glob("users.*")} == {"users.json", "users.lock"}

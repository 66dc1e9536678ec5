"""Who gets in, over plain HTTP to our own server on loopback."""

import http.client
import re

import psutil
import pytest

from calib.cli.commands import app as app_command

HANDSHAKE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "dGhlIHNhbXBsZSBub25jZQ==",
}
SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport="
UPLOAD = "/_nicegui/client/any/upload/1"
REQUESTS = {
    "page": ("GET", "/", {}),
    "results": ("GET", "/results?case=a.toml", {}),
    "script": ("GET", "/static/app.js", {}),
    "upload": ("POST", UPLOAD, {}),
    "polling": ("GET", SOCKET + "polling", {}),
    "socket": ("GET", SOCKET + "websocket", HANDSHAKE),
}


def ask(server, method, path, headers, signed=True):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
    cookie = {"Cookie": f"calib-{server.port}={server.token}"} if signed else {}
    connection.request(method, path, headers=cookie | headers)
    answer = connection.getresponse()
    answer.text = "" if answer.status == 101 else answer.read().decode()
    connection.close()
    return answer


@pytest.mark.parametrize("kind", REQUESTS)
def test_it_takes_the_token_our_host_and_our_origin(server, kind):
    method, path, headers = REQUESTS[kind]

    def status(more, signed=True):
        return ask(server, method, path, headers | more, signed).status

    assert status({"Origin": server.origin}) == {"socket": 101, "upload": 404}.get(kind, 200)
    for cookie in ({}, {"Cookie": f"calib-{server.port}={server.token[:-1]}"}, {"Cookie": f"calib-{server.port}=é"}):
        assert status(cookie, signed=False) in (401, 403)
    for host in ("example.test", f"example.test:{server.port}", f"127.0.0.1.example.test:{server.port}", "127.0.0.1"):
        assert status({"Host": host}) == 403
    for origin in (
        "http://example.test",
        "null",
        f"http://127.0.0.1:{server.port + 1}",
        f"{server.origin}.example.test",
    ):
        assert status({"Origin": origin}) == 403
    assert status({"Sec-Fetch-Site": "same-site"}) == 403


def test_the_printed_address_gives_a_cookie_that_no_script_or_other_site_gets(server):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{40,}", server.address)
    answer = ask(server, "GET", f"/?token={server.token}", {}, signed=False)
    assert answer.status == 200
    assert answer.headers["Set-Cookie"] == f"calib-{server.port}={server.token}; Path=/; HttpOnly; SameSite=Strict"
    policy = answer.headers["Content-Security-Policy"]
    assert "default-src 'self'" in policy and re.findall(r"\w+://[^ ;]+", policy) == [f"ws://127.0.0.1:{server.port}"]
    wrong = ask(server, "GET", "/?token=guess", {}, signed=False)
    assert (wrong.status, wrong.headers["Set-Cookie"]) == (401, None) and "完整网址" in wrong.text


def test_it_listens_on_loopback_alone(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    assert [tuple(s.laddr) for s in sockets if s.status == psutil.CONN_LISTEN] == [("127.0.0.1", server.port)]
    assert {s.raddr.ip for s in sockets if s.raddr} <= {"127.0.0.1"}


def test_an_upload_over_the_limit_is_refused_before_it_is_read(server):
    assert ask(server, "POST", UPLOAD, {"Content-Length": "150000000"}).status == 413
    assert ask(server, "POST", UPLOAD, {"Transfer-Encoding": "chunked"}).status == 411


@pytest.mark.parametrize("path", ["/static/../guard.py", "/static/%2e%2e/guard.py", "/static/..%5cguard.py"])
def test_no_address_leads_to_a_file(server, path):
    assert ask(server, "GET", path, {}).status == 404


def test_a_folder_or_a_port_that_is_in_use_is_named(server, cli, tmp_path):
    again = cli("app", server.folder, "--no-browser")
    assert again.status == 2 and "is open in another `calib app`" in again.err
    taken = cli("app", tmp_path, "--port", server.port, "--no-browser")
    assert taken.status == 2 and f"Port {server.port} cannot be used" in taken.err


def test_without_the_extra_it_says_what_to_install(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(app_command, "find_spec", lambda name: None)
    outcome = cli("app", tmp_path / "new")
    assert outcome.status == 2 and 'pip install ".[app]"' in outcome.err and not (tmp_path / "new").exists()

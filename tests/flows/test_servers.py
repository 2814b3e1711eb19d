"""What is wrong with a user's Prefect server is named, and our own servers keep out of each other's way."""

import json
import socket
import threading
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest

from flows.runtime import own_server, prefect_setup  # isort: skip

from prefect.client.orchestration import get_client
from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

import flows
from evcore.core.errors import InputError
from evcore.core.platforms import private_temporary_folder
from flows.runtime.prefect_server import prefect_server
from flows.runtime.ticks import recover
from tests.flows.processes import ask

STUDY = {"hindcast": {"files": "never read"}}


@contextmanager
def answering(status, body):
    """Stands for a server that cannot be installed beside ours, or is not Prefect's."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body.encode())

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/api"
        server.shutdown()


@pytest.mark.parametrize(
    ("status", "body", "words"),
    [
        (200, json.dumps("2.20.1"), "is of version 2.20.1.*PREFECT_API_URL"),
        (200, "<html>The UI</html>", "PREFECT_API_URL, which ends in /api"),
        (404, "{}", "PREFECT_API_URL, which ends in /api"),
        (400, "{}", "may be of another version.*PREFECT_API_URL"),
        (500, "{}", r"does not answer \(status 500\).*PREFECT_API_URL"),
    ],
)
def test_another_kind_of_server_is_named(status, body, words):
    with (
        answering(status, body) as url,
        temporary_settings({PREFECT_API_URL: url}),
        pytest.raises(InputError, match=words),
    ):
        flows.assess(STUDY)


def test_a_server_that_is_down_is_named_without_its_password():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        place = f"127.0.0.1:{closed.getsockname()[1]}/api"
        with (
            temporary_settings({PREFECT_API_URL: f"http://me:secret@{place}"}),
            pytest.raises(InputError, match=f"at http://{place} does not answer.*unset PREFECT_API_URL"),
        ):
            flows.assess(STUDY)


@pytest.mark.unattended
def test_a_password_is_asked_for_and_a_server_that_goes_is_named(prefect_url, monkeypatch):
    monkeypatch.setenv("PREFECT_SERVER_API_AUTH_STRING", "me:secret")
    server = own_server.OwnServer(deployment="guarded")
    try:
        with (
            temporary_settings({PREFECT_API_URL: server.url}),
            pytest.raises(InputError, match="PREFECT_API_AUTH_STRING"),
        ):
            flows.assess(STUDY)
        with temporary_settings({PREFECT_API_URL: server.url, PREFECT_API_AUTH_STRING: "me:secret"}):
            with pytest.raises(InputError, match="No NetCDF file"):
                flows.assess(STUDY)
            with pytest.raises(OSError, match=r"does not answer.*PREFECT_API_URL"), prefect_server():  # noqa: PT012
                server.stop()
                get_client(sync_client=True).read_flows()
    finally:
        server.stop()


def test_a_database_has_one_server_and_a_deployment_keeps_its_own(tmp_path, monkeypatch):
    monkeypatch.setattr(own_server, "server_home", lambda: tmp_path)
    (first, of_first), (served, of_served) = own_server._own_home(""), own_server._own_home("a")
    assert (first, served) == (tmp_path, tmp_path / "server-2")
    of_first.release()
    of_served.release()
    assert own_server._own_home("a")[0] == served
    held = [own_server._own_home("") for _ in range(2)]
    assert [home for home, _ in held] == [first, tmp_path / "server-3"]


def test_a_restart_frees_the_slot_that_0_1_0_took_and_drops_only_missed_ticks(prefect_url):
    def post(path, **body):
        return (
            httpx.post(f"{prefect_url}/{path}", json=body, trust_env=False, timeout=60)
            .raise_for_status()
            .json()
        )

    flow = post("flows/", name="restarted")["id"]
    deployment = post("deployments/", name="a", flow_id=flow)["id"]
    past = {"scheduled_time": (datetime.now(UTC) - timedelta(hours=1)).isoformat()}
    for name, kind in [("dead", "PENDING"), ("by hand", "SCHEDULED")]:
        post(
            f"deployments/{deployment}/create_flow_run",
            name=name,
            state={"type": kind, "state_details": past},
        )
    with prefect_server():
        assert recover(deployment) == 1
    runs = ask(prefect_url, "flow_runs", flows={"id": {"any_": [flow]}})
    assert {run["name"]: run["state_type"] for run in runs} == {"dead": "CRASHED", "by hand": "SCHEDULED"}


def test_the_database_leaves_a_home_on_the_network(monkeypatch):
    monkeypatch.setattr(prefect_setup, "is_on_network", lambda path: path == prefect_setup.prefect_home())
    assert prefect_setup.server_home().parent == private_temporary_folder()

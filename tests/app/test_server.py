"""The app's server and workers, asked as the page asks them."""

import signal
import socket
import subprocess
import sys

import psutil
import pytest

import scsim
from tests.support.app import TABLES, Client
from tests.support.commands import scsim_json
from tests.support.processes import wait_until
from tests.support.tables import write_folder

RISKIER = ["dc:N.disruption_probability=x2"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_folder(tmp_path_factory.mktemp("app") / "mine", TABLES)


@pytest.fixture(scope="module")
def client(folder):
    with scsim.app(folder, browser=False, wait=False, workspace=folder.parent / "kept") as app:
        yield Client(app.address)


def repeated(command):
    return scsim_json(command.removeprefix("scsim "))


def test_it_listens_on_loopback_only(client):
    listening = {c.laddr for c in psutil.Process().net_connections() if c.status == "LISTEN"}
    assert {ip for ip, port in listening if port == client.address.port} == {"127.0.0.1"}


@pytest.mark.parametrize(
    ("path", "headers"),
    [
        ("/", {}),
        ("/wrong-key/api/start", {}),
        ("api/start", {"Host": "example.org"}),
        ("api/start", {"Origin": "http://example.org"}),
        ("api/start", {"Sec-Fetch-Site": "cross-site"}),
    ],
)
def test_a_request_without_the_key_or_from_elsewhere_is_refused(client, path, headers):
    assert client.send("GET", "api/start")[0] == 200
    assert client.send("GET", path, headers=headers)[0] == 403


def test_no_path_that_the_page_names_is_read(client, folder):
    body = {"tab": "t", "topic": "edit", "about": str(folder), "question": {}}
    assert client.send("POST", "api/jobs", body)[0] == 404
    assert client.send("GET", "api/networks/given/downloads/..%2Fstudy.json")[0] == 404
    assert client.send("GET", "..%2Fserver.py")[0] == 404
    for question in ({"design": str(folder / "dcs.csv")}, {"basis": {"design": str(folder)}}):
        assert client.finish(client.start("edit", **question))["state"] == "failed"
    upload = client.send("POST", "api/imports")[1]["id"]
    assert client.send("PUT", f"api/imports/{upload}/files?name=..%2Fa.csv", b"a")[0] == 400
    assert client.send("PUT", f"api/imports/{upload}/files?name=a.csv", b"a\n1\n")[0] == 200
    section = {"table": "dcs", "mapping": {"file": str(folder / "dcs.csv")}}
    (error,) = client.finish(client.start("import", upload, sections=[section]))["errors"]
    assert "a.csv" in error


def test_an_upload_over_the_command_lines_limit_is_refused(client):
    upload = client.send("POST", "api/imports")[1]["id"]
    size = {"Content-Length": str(client.send("GET", "api/start")[1]["most_file_bytes"] + 2)}
    assert client.send("PUT", f"api/imports/{upload}/files?name=a.csv", headers=size)[0] == 413


def test_the_figures_are_those_of_the_command_that_it_shows(client):
    answer = client.ask("figures", changes=RISKIER)
    row = repeated(answer["command"])["results"][1]
    assert {key: tile["value"] for key, tile in answer["tiles"].items()} == {
        key: row[key] for key in answer["tiles"]
    }
    assert (row["total_cost"], row["saving"]) == pytest.approx((74_000, -36_500))


def test_a_change_that_breaks_the_design_gets_new_routes(client):
    answer = client.ask("edit", changes=["dc:N.status=excluded"])
    assert answer["repaired"] and "opens South" in answer["design_change"]
    assert answer["figures"]["tiles"]["total_cost"]["value"] == pytest.approx(1_500 + 3_650)


def test_a_newer_question_cancels_the_older_of_the_same_tab_only(client):
    older, other = client.start("figures", "us"), client.start("figures", tab="other")
    newer = client.start("figures", changes=RISKIER)
    states = [client.finish(job)["state"] for job in (older, other, newer)]
    assert states == ["cancelled", "done", "done"]


def test_a_worker_that_dies_fails_its_job_and_is_replaced(client):
    job = client.start("figures", "importer")
    wait_until(lambda: client.send("GET", f"api/jobs/{job}")[1]["state"] == "running")
    (worker,) = [p for p in psutil.Process().children() if '["figures"]' in " ".join(p.cmdline())]
    worker.kill()
    assert "stopped unexpectedly" in client.finish(job)["errors"][0]
    assert client.ask("figures")["tiles"]["net_loss"]["value"] == pytest.approx(36_500)


def test_a_stress_test_marks_the_zones_that_go_short_on_each_day(client):
    outage = {"source": "outbound:N:B", "start_day": 2, "days": 3, "percent": 50}
    answer = client.ask("stress", outages=[outage])
    short = [day["day"] for day in answer["days"] if day["short"] == [4]]  # after 1 + 2 + 1 sites
    assert short == [2, 3, 4] and answer["days"][2]["readout"]["Service"] == "80%"
    assert repeated(answer["command"])["results"][0]["net_loss"] == pytest.approx(3 * 20 * 10)


def test_advice_can_be_applied_and_the_workbook_holds_it(client, tmp_path):
    """The wall halves North's time down for 5,000, and South is cheaper still."""
    wall, south = client.ask("protect")["apply"], client.ask("recommend")["apply"]
    kept = [{"name": "Wall", **wall}, {"name": "South", **south}]
    name = client.ask("download", what="workbook", alternatives=kept)["file"]
    book = tmp_path / "book.xlsx"
    book.write_bytes(client.send("GET", f"api/networks/given/downloads/{name}")[1])
    totals = scsim.compare(book, "efficient").to_frame().set_index("alternative")["total_cost"]
    assert totals.to_dict() == pytest.approx({"baseline": 37_500, "Wall": 24_250, "South": 5_150})


def test_the_command_prints_its_address_ends_on_ctrl_c_and_keeps_alternatives(
    client, folder, tmp_path
):
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    kept = {"name": "Riskier", "changes": RISKIER, "design": ""}
    assert client.send("PUT", "api/networks/given/alternatives", kept)[0] == 200
    assert client.send("PUT", "api/networks/given/alternatives", kept)[0] == 400
    words = ["app", str(folder), "--no-browser", "--workspace", str(folder.parent / "kept")]
    command = [sys.executable, "-m", "scsim", *words]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as app:
        try:
            again = Client(app.stdout.readline().strip())
            assert again.send("GET", "api/networks/given/study")[1]["alternatives"] == [kept]
            workers = psutil.Process(app.pid).children()
        finally:
            app.send_signal(signal.SIGTERM)
        assert app.wait(30) == 0
    assert workers and not any(worker.is_running() for worker in workers)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


def test_a_port_that_is_taken_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(scsim.InputError, match=f"port {port} cannot be used"):
            scsim.app(port=port, workspace=tmp_path)

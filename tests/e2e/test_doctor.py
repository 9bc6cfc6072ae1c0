"""`ectap doctor` passes only if `ectap live` would start."""

import contextlib
import socket
import sqlite3

import pytest

from harness import Live, run
from ixlab.netns import wait_until
from test_live import link_of

NULL_PORT = '[capture]\nvdevs = ["net_null0,no-rx=1"]\n'
NO_HTTP = '[http]\nlisten = "off"\n'


def test_the_doctors_remedy_mends_the_fault(ectap, cable):
    doctor = cable.namespace.command(ectap, "doctor", "--interface", cable.interface)
    cable.namespace.ip("link", "set", cable.interface, "down")
    report = run(*doctor, status=2).stdout
    assert "error    tap0: is down" in report
    cable.namespace.run("sh", "-c", report.split("as root, run: ")[1].splitlines()[0])
    wait_until(lambda: link_of(cable.namespace, cable.interface)["operstate"] == "UP", "a carrier")
    assert "ok       tap0: is up" in run(*doctor).stdout


def test_the_doctor_and_live_agree_on_missing_rights(ectap, cable):
    powerless = cable.namespace.command("setpriv", "--bounding-set=-net_raw", ectap)
    assert "setcap cap_net_raw+ep" in run(*powerless, "doctor", "--interface", "tap0", status=2).stdout
    assert "needs root or cap_net_raw" in run(*powerless, "live", "--interface", "tap0", status=2).stderr


def test_af_xdp_without_rights_names_them(ectap, cable):
    powerless = cable.namespace.command("setpriv", "--bounding-set=-all", ectap)
    error = run(*powerless, "live", "--xdp", "tap0", status=2).stderr
    assert "setcap cap_net_raw,cap_net_admin,cap_ipc_lock,cap_sys_admin+ep" in error and error.count("\n") == 1


def test_the_doctor_leaves_an_interface_as_it_found_it(ectap, cable):
    assert "every port starts" in run(*cable.namespace.command(ectap, "doctor", "--interface", "tap0")).stdout
    link = link_of(cable.namespace, cable.interface)
    assert (link["stats64"]["tx"]["packets"], link["promiscuity"], link["operstate"]) == (0, 0, "UP")


@pytest.mark.parametrize("config, cause", [
    (NO_HTTP, "no port to capture on"),
    (NO_HTTP + '[capture]\nvdevs = ["net_nothing0"]', "cannot open net_nothing0"),
    (NO_HTTP + '[capture]\nvdevs = ["net_null0,size=nonsense,what=1"]', "cannot open net_null0"),
    (NO_HTTP + NULL_PORT + 'eal_args = ["--nonsense"]', "--nonsense"),
    (NULL_PORT + '[http]\nlisten = "127.0.0.1:TAKEN"', "already in use"),
    (NULL_PORT + NO_HTTP + '[store]\npath = "other.db"', "another program's database"),
    (NULL_PORT + NO_HTTP + '[store]\npath = "other.db/ectap.db"', "Not a directory"),
    (NULL_PORT + NO_HTTP + '[evidence]\ndirectory = "other.db/evidence"', "Not a directory"),
])
def test_whatever_stops_live_fails_the_doctor(ectap, tmp_path, config, cause):
    with contextlib.closing(sqlite3.connect(tmp_path / "other.db")) as database:
        database.execute("CREATE TABLE other (a)")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        (tmp_path / "ectap.toml").write_text(config.replace("TAKEN", str(taken.getsockname()[1])))
        assert cause in run(ectap, "live", "--config", tmp_path / "ectap.toml", status=2).stderr
        assert cause in run(ectap, "doctor", "--config", tmp_path / "ectap.toml", status=2).stdout


def test_the_doctor_creates_no_file_and_sees_a_store_in_use(ectap, tmp_path):
    config = tmp_path / "ectap.toml"
    config.write_text(NULL_PORT + NO_HTTP + '[store]\npath = "new/ectap.db"\n[evidence]\ndirectory = "evidence"')
    run(ectap, "doctor", "--config", config)
    assert list(tmp_path.iterdir()) == [config]
    with Live(ectap, "--config", config):
        assert "another ectap is using it" in run(ectap, "doctor", "--config", config, status=2).stdout
    run(ectap, "doctor", "--config", config)

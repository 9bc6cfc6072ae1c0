"""Alerts through a real proxy, tinyproxy."""

import contextlib
import os
import socket
import subprocess

import pytest

from harness import Live, free_port, run
from ixlab.netns import wait_until
from receivers import WebReceiver, alert, localhost_tls


@contextlib.contextmanager
def tinyproxy(directory, port, settings=""):
    (directory / "proxy.conf").write_text(f"Port {port}\nListen 127.0.0.1\nTimeout 60\n{settings}\n")

    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(["tinyproxy", "-d", "-c", directory / "proxy.conf"], stdout=subprocess.DEVNULL) as process:
        try:
            wait_until(listens, "the proxy")
            yield
        finally:
            process.kill()


@pytest.fixture
def chat(tmp_path):
    """An HTTPS receiver, with the configuration and the environment that lead to it through a proxy."""
    tls, certificate = localhost_tls(tmp_path)
    with WebReceiver(tls=tls) as made:
        made.config, made.proxy_port = tmp_path / "ectap.toml", free_port()
        made.config.write_text(alert("webhook", url=made.url.replace("127.0.0.1", "localhost"), min_severity="error"))
        made.environment = {**os.environ, "SSL_CERT_FILE": str(certificate), "no_proxy": "",
                            "https_proxy": f"http://me:s3cret%2d@127.0.0.1:{made.proxy_port}"}
        yield made


def test_the_proxys_password_goes_to_the_proxy_alone(ectap, chat, tmp_path):
    with tinyproxy(tmp_path, chat.proxy_port, "BasicAuth me other"):
        refused = run(ectap, "test-alert", "--config", chat.config, env=chat.environment, status=2).stdout
    assert "to the proxy" in refused and "HTTP status 40" in refused and "s3cret" not in refused
    with tinyproxy(tmp_path, chat.proxy_port, "BasicAuth me s3cret-"):
        run(ectap, "test-alert", "--config", chat.config, env=chat.environment)
    (post,) = chat.posts
    assert not [name for name in post.headers if "authorization" in name.lower()]


def test_a_refused_connect_is_reported_and_tried_again(ectap, sample, chat, tmp_path):
    with contextlib.ExitStack() as refusing:
        refusing.enter_context(tinyproxy(tmp_path, chat.proxy_port, "ConnectPort 1"))
        with Live(ectap, "--vdev", f"net_pcap0,rx_pcap={sample}", "--listen", "off", "--config", chat.config,
                  env=chat.environment) as live:
            wait_until(lambda: "got HTTP status 403" in live.stderr, "the refusal in the log")
            refusing.close()
            with tinyproxy(tmp_path, chat.proxy_port):
                wait_until(lambda: sorted(chat.notices) == ["opened"] * 4 + ["resolved"], "the sample's leaks")


def test_sigterm_ends_it_while_the_proxy_says_nothing(ectap, sample, chat):
    with socket.create_server(("127.0.0.1", chat.proxy_port)) as proxy:
        proxy.settimeout(30)
        with Live(ectap, "--vdev", f"net_pcap0,rx_pcap={sample}", "--listen", "off", "--config", chat.config,
                  env=chat.environment) as live, proxy.accept()[0] as connection:
            assert connection.recv(8) == b"CONNECT "
            assert live.stop() == 0
    assert "has missed news" in live.stderr and "in time" not in live.stderr, "it did not wait for a timeout"


def test_other_proxy_variables_are_not_obeyed(ectap, tmp_path):
    with WebReceiver() as plain:
        (tmp_path / "ectap.toml").write_text(alert("webhook", url=plain.url))
        nowhere = f"http://127.0.0.1:{free_port()}"
        run(ectap, "test-alert", "--config", tmp_path / "ectap.toml",
            env={**os.environ, "no_proxy": "", "http_proxy": nowhere, "all_proxy": nowhere, "https_proxy": nowhere})

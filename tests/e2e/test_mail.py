"""Alerts by mail, through a real SMTP server on loopback."""

import contextlib
import datetime
import email
import email.policy
import os
import re
import signal

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from harness import ROOT, Live, clock_at, free_port, run
from ixlab.netns import wait_until
from receivers import alert, localhost_tls

PASSWORD = "s3cret wörd"
OPERATORS = ["noc@ix.example", "duty@ix.example"]


class Mailbox:
    def __init__(self):
        self.envelopes, self.answer, self.closed = [], "250 OK", set()

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.closed:
            return "550 5.1.1 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.answer.startswith("250"):
            self.envelopes.append(envelope)
        return self.answer

    @property
    def mails(self):
        return [email.message_from_bytes(each.content, policy=email.policy.strict) for each in self.envelopes]


@contextlib.contextmanager
def smtp_server(directory, starttls=True):
    tls, certificate = localhost_tls(directory)
    mailbox = Mailbox()

    def authenticate(server, session, envelope, mechanism, given):
        return AuthResult(success=(given.login, given.password) == (b"ectap@ix.example", PASSWORD.encode()), handled=False)

    options = {"tls_context": tls, "require_starttls": True, "auth_required": True, "authenticator": authenticate}
    controller = Controller(mailbox, hostname="127.0.0.1", port=free_port(), **(options if starttls else {}))
    mailbox.url = f"smtp://localhost:{controller.port}"
    mailbox.environment = {**os.environ, "SSL_CERT_FILE": str(certificate)}
    controller.start()
    try:
        yield mailbox
    finally:
        controller.stop()


def configure(directory, mailbox, password=PASSWORD, before="", **keys):
    (directory / "password").write_text(f"{password}\r\n")
    login = {"user": "ectap@ix.example", "password_file": "password"} if password else {}
    (directory / "ectap.toml").write_text(
        before + alert("mail", url=mailbox.url, to=OPERATORS, **{"from": "ectap@ix.example"}, **login, **keys))
    return directory / "ectap.toml"


def watch_sample(ectap, sample, mailbox, config):
    return Live(ectap, "--vdev", f"net_pcap0,rx_pcap={sample}", "--listen", "off", "--config", config, env=mailbox.environment)


def test_mail_goes_to_the_operator_and_never_to_a_member(ectap, sample, tmp_path):
    members = re.sub(r"(asn = (\d+)\n)", r'\1email = "noc@as\2.example"\n', (ROOT / "samples/lab.toml").read_text())
    assert "noc@as64498.example" in members
    with smtp_server(tmp_path) as mailbox:
        config = configure(tmp_path, mailbox, before=members + '[http]\npublic_url = "http://tap.example:9179"\n', min_severity="error")
        with watch_sample(ectap, sample, mailbox, config):
            wait_until(lambda: {"64498", "64499"} <= set(re.findall(r"#member/(\d+)", "".join(
                mail.get_content() for mail in mailbox.mails))), "a mail about each leaker")
    assert all(each.rcpt_tos == OPERATORS and b"noc@as" not in each.content for each in mailbox.envelopes)
    first = mailbox.mails[0]
    assert re.match(r"\[ectap\] ERROR \w+ opened: GoBGP .* leaks .*, and 2 more$", first["Subject"])
    assert first["Auto-Submitted"] == "auto-generated" and first["Message-ID"].endswith("@ix.example>")
    assert "http://tap.example:9179/#member/64498" in first.get_content()


def test_each_failure_is_named_and_no_password_goes_in_the_clear(ectap, tmp_path):
    def send(mailbox, status=2, environment=None, **keys):
        result = run(ectap, "test-alert", "--config", configure(tmp_path, mailbox, **keys),
                     env=environment or mailbox.environment, status=status)
        assert "s3cret" not in result.stdout + result.stderr
        return result.stdout + result.stderr

    with smtp_server(tmp_path) as mailbox:
        assert "535" in send(mailbox, password="wrong")
        assert "530" in send(mailbox, password="")
        assert "certificate" in send(mailbox, environment=dict(os.environ))
        mailbox.answer = "554 5.7.1 Looks like spam"
        assert "Looks like spam" in send(mailbox)
        assert not mailbox.envelopes
        mailbox.answer, mailbox.closed = "250 OK", {OPERATORS[0]}
        assert "No such user" in send(mailbox, status=0)
        assert mailbox.envelopes[0].rcpt_tos == OPERATORS[1:] and "TEST" in mailbox.mails[0]["Subject"]
    with smtp_server(tmp_path, starttls=False) as relay:
        assert "does not offer STARTTLS" in send(relay)
        assert "not sent without TLS" in send(relay, starttls=False)
        assert "delivered" in send(relay, status=0, password="", starttls=False)
    assert "s3cret" not in run(ectap, "check-config", configure(tmp_path, relay, digest="8:05")).stdout


def test_a_deferred_mail_is_sent_again(ectap, sample, tmp_path):
    with smtp_server(tmp_path) as mailbox:
        mailbox.answer = "451 4.7.1 Greylisted"
        with watch_sample(ectap, sample, mailbox, configure(tmp_path, mailbox, min_severity="error")) as live:
            wait_until(lambda: "Greylisted" in live.stderr, "the deferral")
            mailbox.answer = "250 OK"
            wait_until(lambda: b"AS64498" in b"".join(each.content for each in mailbox.envelopes), "the mail")


def test_the_daily_digest_lists_all_that_is_open(ectap, sample, tmp_path):
    with smtp_server(tmp_path) as mailbox:
        # A digest's time is a whole minute, so ectap's clock starts just before one.
        now = datetime.datetime.now(datetime.timezone.utc)
        started = now.replace(second=52)
        mailbox.environment = clock_at(started) | {"SSL_CERT_FILE": mailbox.environment["SSL_CERT_FILE"]}
        with watch_sample(ectap, sample, mailbox, configure(tmp_path, mailbox, min_severity="error")) as live:
            soon = datetime.datetime.now(datetime.timezone.utc) + (started - now) + datetime.timedelta(seconds=65)
            configure(tmp_path, mailbox, min_severity="error", digest=f"{soon:%H:%M}")
            live.send_signal(signal.SIGHUP)
            (digest,) = wait_until(lambda: [mail for mail in mailbox.mails if "digest" in mail["Subject"]], "the digest")
    assert digest["Subject"] == "[ectap] daily digest: 3 members at fault, no blind spots"
    assert all(incident["id"] in digest.get_content() for incident in live.events.incidents)

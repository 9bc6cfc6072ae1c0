"""What an installed package must do, on any release of Debian."""

import json
import re
from collections import Counter

from harness import ROOT, Cable, Live
from ixlab.netns import wait_until
from roots import Root

SAMPLE = ROOT / "samples/lab.pcap"
CONFIG = "/etc/ectap/ectap.toml"


def capture_in_a_minimal_root(package, release, namespace):
    cable = Cable(namespace)
    with Root(release) as root:
        root.install(package)
        assert "librte-net-pcap" not in root.sh("dpkg-query --show"), "the root is not minimal"

        # The line that the shipped configuration gives, before the service has ever run.
        assert ": delivered" in root.sh(re.search(r"runuser .*", root.sh(f"cat {CONFIG}"))[0])

        # Without its driver, doctor and live both refuse a port, and the remedy mends that.
        pcap = "--vdev net_pcap0,rx_pcap=/usr/share/ectap/samples/lab.pcap"
        remedy = re.search(r"run: apt (install librte-net-pcap\d+)$", root.sh(f"ectap doctor {pcap}", status=2), re.M)
        assert remedy[0] in root.sh(f"ectap live {pcap} --listen off", status=2)

        inside = root.command(namespace=namespace)
        with Live("ectap", "--findings", "--interface", cable.interface, prefix=inside) as live:
            cable.play(SAMPLE)
            live.wait_for("incident", kind="leak", state="resolved")
            live.wait_for("finding", count=15, kind="crossing")
            live.stop()
        # As samples/README.md tells it.
        leaks = Counter((f["sender"]["asn"], f["evidence"]) for f in live.events.of("finding", kind="leak"))
        assert leaks == {(64498, "observed"): 3, (64499, "observed"): 1}

        root.sh(f"apt-get --yes --no-install-recommends {remedy[1]}")
        assert "every port starts" in root.sh(f"ectap doctor {pcap}")


class Service:
    """ectap.service on a booted machine."""

    def __init__(self, machine):
        self.sh = machine.sh

    def show(self, name):
        return self.sh(f"systemctl show --value --property={name} ectap").strip()

    def journal(self, options=""):
        return self.sh(f"journalctl --sync; journalctl --unit=ectap --quiet --output=cat {options}").splitlines()

    def name_the_port(self, interface):
        self.sh(f"""sed -i 's/^# interfaces = .*/interfaces = ["{interface}"]/' {CONFIG}""")

    def open_leaks(self):
        """The id and responsible AS of each."""
        answer = self.sh("curl --silent 'http://127.0.0.1:9179/api/v1/incidents?state=open&kind=leak'", status=None)
        incidents = json.loads(answer or "{}").get("incidents", [])
        return {incident["id"]: incident["responsible"]["asn"] for incident in incidents}

    def catch_the_sample(self, cable):
        """GoBGP's leaks of link bandwidth, one from each address, and OpenBGPD's stay open. The fourth resolves."""
        cable.play(SAMPLE)
        wait_until(lambda: '"notice":"resolved"' in self.sh("cat /var/log/ectap/alerts.jsonl", status=None), "an alert")
        wait_until(lambda: sorted(self.open_leaks().values()) == [64498, 64498, 64499], "the sample's leaks")
        return self.open_leaks()

    def alerts(self):
        return self.sh("cat /var/log/ectap/alerts.jsonl").splitlines()


def serve_under_systemd(package, release, namespace):
    cable = Cable(namespace)
    with Root(release, ["systemd", "curl"]) as root:
        root.install(package)
        with root.booted(namespace) as machine:
            service = Service(machine)
            assert (service.show("ActiveState"), service.show("UnitFileState")) == ("inactive", "disabled")

            machine.sh("systemctl start ectap", status=1)
            assert any("no port to capture on" in line for line in service.journal("--priority=err"))
            machine.sh(f"systemctl stop ectap; cp {CONFIG} /opt/good.toml; echo '[limits' >> {CONFIG}")
            machine.sh("systemctl start ectap", status=1)
            machine.sh(f"systemctl stop ectap; cp /opt/good.toml {CONFIG}")

            service.name_the_port(cable.interface)
            machine.sh("systemctl enable --now ectap")
            leaks = service.catch_the_sample(cable)
            errors = "\n".join(service.journal("--priority=err"))
            assert len(re.findall(r"^ERROR .* leaks ", errors, re.M)) == 4 and not re.search("^warning ", errors, re.M)
            assert re.search(r"^warning ", "\n".join(service.journal("--priority=warning")), re.M)
            wait_until(lambda: service.show("StatusText").startswith("Capturing; "), "the status line")

            reload_with_300_members(root, service)
            assert service.open_leaks() == leaks

            alerts = service.alerts()
            for restarts, how in enumerate(["KILL", "STOP"], int(service.show("NRestarts")) + 1):
                machine.sh(f"systemctl kill --signal={how} --kill-whom=main ectap")
                wait_until(lambda: service.show("NRestarts") == str(restarts) and service.show("SubState") == "running",
                           f"a restart after SIG{how}", timeout=180)
                assert service.open_leaks() == leaks
            assert any("Watchdog timeout" in line for line in service.journal())
            assert service.alerts() == alerts

            machine.sh("apt-get purge --yes ectap")
            assert service.show("ActiveState") == "inactive"
            machine.sh("for path in /etc/ectap /var/lib/ectap /var/log/ectap /usr/bin/ectap "
                       "/etc/systemd/system/*/ectap.service; do test ! -e $path -a ! -L $path || exit; done")


def reload_with_300_members(root, service):
    process, lines = service.show("MainPID"), len(service.journal())
    with (root.path / CONFIG[1:]).open("a") as config:
        config.writelines(f'[[member]]\nasn = {65100 + n}\nname = "Member {n}"\n' for n in range(300))
    service.sh("systemctl reload ectap")
    wait_until(lambda: any(line.startswith(f"ectap: reloaded {CONFIG}: members: 300 added") for line in service.journal()), "the reload")
    assert len(service.journal()) - lines <= 5

    service.sh(f"cp {CONFIG} /opt/good.toml; echo '[limits' >> {CONFIG}")
    service.sh("systemctl reload ectap", status=1)
    wait_until(lambda: any("the old policy stays" in line for line in service.journal()), "the service to hear of the failed reload")
    service.sh(f"cp /opt/good.toml {CONFIG}")
    assert (service.show("MainPID"), service.show("SubState")) == (process, "running")


def upgrade_under_systemd(released_package, package, release, namespace):
    cable = Cable(namespace)
    with Root(release, ["systemd", "curl"]) as root:
        # The first release names too few drivers to start. The booted machine has no way to a mirror.
        root.install(released_package, "--no-install-recommends '?name(^librte-net-ring[0-9]+$)'")
        root.install(package, "--no-install-recommends --download-only")
        with root.booted(namespace) as machine:
            service = Service(machine)
            service.name_the_port(cable.interface)
            # Nor does it start without /sys/module, which a container lacks.
            machine.sh("mount -o remount,rw /sys && mkdir -p /sys/module && systemctl enable --now ectap")
            wait_until(lambda: any("Capturing" in line for line in service.journal()), "the released program")
            leaks = service.catch_the_sample(cable)
            version, alerts = machine.sh("ectap --version"), service.alerts()

            machine.sh("apt-get install --yes --no-install-recommends /opt/ectap.deb")
            assert machine.sh("ectap --version") != version
            assert (service.show("Type"), service.show("SubState")) == ("notify", "running")
            assert service.open_leaks() == leaks
            machine.sh("systemctl stop ectap")
            assert service.alerts() == alerts

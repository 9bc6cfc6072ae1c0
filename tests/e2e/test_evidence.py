"""The evidence captures, as tshark reads them."""

import json
import subprocess

import wire
from harness import replay, run

BANDWIDTH = "4004fbf44e9502f9"
ORIGIN, LEAKER, VICTIM = (wire.Router(f"192.0.2.{n}", 64499 + n) for n in (1, 2, 3))
FIELDS = ("frame.time_epoch", "frame.comment", "ip.src", "ipv6.src", "tcp.payload", "tcp.checksum.status",
          "ip.checksum.status", "bgp.type", "bgp.length", "bgp.nlri_prefix", "_ws.expert.message")


def dissect(path):
    command = ["tshark", "-n", "-r", path, "-o", "tcp.check_checksum:TRUE", "-o", "ip.check_checksum:TRUE",
               "-T", "json", *(word for field in FIELDS for word in ("-e", field))]
    packets = json.loads(subprocess.run(command, capture_output=True, check=True, timeout=60).stdout)
    return [{name: " ".join(values) for name, values in p["_source"]["layers"].items()} for p in packets]


def test_an_observed_leak_holds_both_updates_as_they_were_sent(ectap, tmp_path):
    capture = wire.Capture()
    inward, outward = capture.session(ORIGIN, LEAKER), capture.session(LEAKER, VICTIM)
    messages = [wire.announcement(["203.0.113.0/24"], path, [BANDWIDTH]) for path in ([64500], [64501, 64500])]
    inward.send(messages[0])
    outward.send(messages[1], mss=7)
    events = replay(ectap, capture.write(tmp_path / "in.pcap"), "--evidence", tmp_path / "new/evidence")

    assert {f.name for f in (tmp_path / "new/evidence").iterdir()} == {f"{i['id']}.pcapng" for i in events.incidents}
    packets = dissect(tmp_path / f"new/evidence/{events.of('incident', kind='leak')[0]['id']}.pcapng")
    assert [p["ip.src"] for p in packets] == [ORIGIN.ip, LEAKER.ip]
    assert [p["tcp.payload"] for p in packets] == [message.hex() for message in messages]
    assert round(float(packets[1]["frame.time_epoch"]) * 1e6) == capture.packets[-1][0]
    for packet in packets:
        assert (packet["bgp.type"], packet["bgp.nlri_prefix"]) == ("2", "203.0.113.0")
        assert packet["ip.checksum.status"] == packet["tcp.checksum.status"] == "1"
        assert "Rebuilt" in packet["frame.comment"]
        assert packet["_ws.expert.message"] == packet["frame.comment"], "Wireshark has a complaint"


def test_a_long_message_over_ipv6_on_another_port_is_still_dissected(ectap, tmp_path):
    capture = wire.Capture()
    session = capture.session(wire.Router("2001:db8::1", 64500), wire.Router("2001:db8::2", 64501), port=1790)
    message = wire.announcement(["2001:db8:1::/48"], [64500], [BANDWIDTH], wire.attribute(200, bytes(3001)))
    session.send(message)
    replay(ectap, capture.write(tmp_path / "in.pcap"), "--port", 1790, "--evidence", tmp_path / "evidence")
    ((packet,),) = map(dissect, (tmp_path / "evidence").iterdir())
    assert (packet["ipv6.src"], packet["tcp.checksum.status"]) == ("2001:db8::1", "1")
    assert (packet["bgp.type"], packet["bgp.length"]) == ("2", str(len(message)))
    assert "Port 1790" in packet["frame.comment"]


def test_a_message_longer_than_an_ip_packet_is_split(ectap, tmp_path):
    capture = wire.Capture()
    filler = 65535 - len(wire.announcement(["203.0.113.0/24"], [64500], [BANDWIDTH])) - 4
    message = wire.announcement(["203.0.113.0/24"], [64500], [BANDWIDTH], wire.attribute(200, bytes(filler)))
    capture.session(ORIGIN, LEAKER).send(message)
    events = replay(ectap, capture.write(tmp_path / "in.pcap"), "--evidence", tmp_path / "evidence")
    packets = dissect(tmp_path / f"evidence/{events.of('incident', kind='crossing')[0]['id']}.pcapng")
    assert len(packets) > 1 and "".join(packet["tcp.payload"] for packet in packets) == message.hex()
    assert {packet["tcp.checksum.status"] for packet in packets} == {"1"}


def test_replay_says_when_the_cap_costs_files(ectap, tmp_path):
    capture = wire.Capture()
    for host in range(10, 310):
        capture.session(wire.Router(f"10.0.{host // 256}.{host % 256}", 65000 + host), VICTIM).announce(
            ["203.0.113.0/24"], [BANDWIDTH])
    (tmp_path / "ectap.toml").write_text('[evidence]\ndirectory = "evidence"\nmax_bytes = "1MiB"\n')
    result = run(ectap, "replay", "--config", tmp_path / "ectap.toml", capture.write(tmp_path / "in.pcap"))
    assert len(list((tmp_path / "evidence").iterdir())) == 2**20 // 4096
    assert "deleted 44 older evidence files" in result.stderr

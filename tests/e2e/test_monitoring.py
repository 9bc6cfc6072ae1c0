"""The Prometheus rules and the Grafana dashboard in conf/, judged by promtool."""

import json
import re
import socket
import subprocess
import urllib.request

from harness import ROOT, Live
from receivers import alert as alert_table

RULES = ROOT / "conf/prometheus-rules.yml"
DASHBOARD = ROOT / "conf/grafana-dashboard.json"

RISING, STILL = "0+1x30", "7+0x30"
# For each alert: a series, values that must fire it, and values that must not.
CASES = [
    ("EctapDown", 'up{job="ectap"}', "0+0x30", "1+0x19 0 1+0x10"),
    ("EctapUnhealthy", "ectap_healthy", "0+0x30", "1+0x30"),
    ("EctapPortDown", 'ectap_port_link_up{port="tap0"}', "0+0x30", "1+0x30"),
    ("EctapPortDropping", 'ectap_port_dropped_packets_total{port="tap0",reason="missed"}', RISING, STILL),
    ("EctapAlertsFailing", 'ectap_alert_receiver_failing{receiver="webhook-1"}', "1+0x30", "0+0x17 1+0x12"),
    ("EctapAlertsPending", 'ectap_alerts_pending{receiver="webhook-1"}', "3+0x30", "3+0x14 0 3+0x14"),
    ("EctapStoreFailing", "ectap_store_failing", "1+0x30", "0+0x30"),
    ("EctapStoreBehind", "ectap_store_lag_seconds", "0+60x30", "1+0x19 90 1+0x10"),
    ("EctapBlindSpotLasts", 'ectap_blind_spot_current{name="gaps"}', "1+0x30", "0+0x9 1+0x20"),
    ("EctapBrokerUnreachable", "ectap_broker_failing", "1+0x30", "0+0x19 1 0+0x10"),
    ("EctapTapSilent", 'ectap_tap_up{tap="sw1"}', "0+0x30", "1+0x19 0 1+0x10"),
    ("EctapTapPolicyDiffers", 'ectap_tap_policy_matches{tap="sw1"}', "0+0x30", "1+0x14 0+0x15"),
    ("EctapIncidentsOpen", 'ectap_incidents_open{kind="leak",severity="error"}', "1+0x30", "0+0x30"),
    *((alert, f"ectap_{name}_total", RISING, STILL) for alert, names in {
        "EctapRingFull": "dropped_records dropped_handovers",
        "EctapMirrorIncomplete": "gaps truncated_packets dropped_fragments one_way_sessions",
        "EctapTrafficUnreadable": "malformed_packets unknown_link_packets out_of_window_packets "
                                  "unreadable_updates unread_bgp_packets spoofed_packets uncovered_packets",
        "EctapLimitReached": "refused_packets unbuffered_bytes deep_tunnel_packets unremembered_routes "
                             "ungrouped_findings unjudged_communities evidence_limits",
        "EctapOutputLost": "alerts_dropped alerts_refused store_dropped_changes evidence_failures evidence_dropped",
        "EctapTapRecordsLost": "lost_batches stream_losses refused_batches tap_restarts",
        "EctapReloadFailed": "reload_failures",
    }.items() for name in names.split()),
]


def promtool(*arguments):
    result = subprocess.run(["promtool", *map(str, arguments)], capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, result.stdout + result.stderr


def rule_test(series, alerts):
    """Given `series`, exactly `alerts` fire after 20 minutes."""
    return {
        "name": str(series),
        "interval": "1m",
        "input_series": [{"series": name, "values": values} for name, values in series.items()],
        "promql_expr_test": [{
            "expr": 'count by (alertname) (ALERTS{alertstate="firing"})',
            "eval_time": "20m",
            "exp_samples": [{"labels": f'{{alertname="{alert}"}}', "value": 1} for alert in alerts],
        }],
    }


def test_each_rule_fires_on_its_fault_alone(tmp_path):
    promtool("check", "rules", RULES)
    assert {case[0] for case in CASES} == set(re.findall(r"alert: (\w+)", RULES.read_text()))
    up = {'up{job="ectap"}': "1+0x30"}
    tests = [
        rule_test({}, ["EctapDown"]),
        rule_test({**up, 'ectap_incidents_open{kind="relayed",severity="info"}': STILL}, []),
    ]
    for alert, series, bad, good in CASES:
        tests += [rule_test({**up, series: bad}, [alert]), rule_test({**up, series: good}, [])]
    (tmp_path / "tests.yml").write_text(json.dumps({"rule_files": [str(RULES)], "tests": tests}))
    promtool("test", "rules", tmp_path / "tests.yml")


def test_the_dashboard_holds_valid_queries(tmp_path):
    panels = json.loads(DASHBOARD.read_text())["panels"]
    queries = [re.sub(r"\$__\w+", "5m", target["expr"]) for panel in panels for target in panel.get("targets", [])]
    assert queries
    rules = [{"record": f"query:{index}", "expr": query} for index, query in enumerate(queries)]
    (tmp_path / "rules.yml").write_text(json.dumps({"groups": [{"name": "dashboard", "rules": rules}]}))
    promtool("check", "rules", tmp_path / "rules.yml")


def test_the_dashboard_and_the_rules_keep_up_with_the_metrics(ectap, sample, free_port, tmp_path):
    (tmp_path / "ectap.toml").write_text('[store]\npath = "ectap.db"\n' + alert_table("file", path="alerts.jsonl"))
    text = b""
    # This socket refuses connections, and a collector names its metrics all the same.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for command, *source in (("live", "--vdev", f"net_pcap0,rx_pcap={sample}"),
                                 ("collect", "--broker", f"127.0.0.1:{closed.getsockname()[1]}")):
            with Live(ectap, *source, "--listen", f"127.0.0.1:{free_port}", "--config", tmp_path / "ectap.toml", command=command):
                text += urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"http://127.0.0.1:{free_port}/metrics").read()
    helps = dict(re.findall(r"^# HELP ectap_(\w+) (.*)", text.decode(), re.M))
    in_rules, on_dashboard = (set(re.findall(r"ectap_(\w+)", path.read_text())) for path in (RULES, DASHBOARD))
    in_manual = set(re.findall(r"`ectap_([a-z_]+)`", "".join(path.read_text() for path in (ROOT / "docs").glob("*.md"))))
    assert in_rules | on_dashboard | in_manual <= set(helps)

    troubles = {name for name, words in helps.items()
                if words.startswith("Blind spot") or re.search("dropped|refused|fail|pending", name)}
    troubles -= {"skipped_mrt_records_total", "damaged_files_total", "dump_without_communities_total"}  # Replay has those.
    assert len(troubles) > 30
    assert troubles - on_dashboard == {"store_failing", "broker_failing", "http_dropped_clients_total"}
    # Each of these is ordinary, or comes with another that has a rule.
    assert troubles - in_rules == {"gap_bytes_total", "skipped_bytes_total", "dropped_packets_total", "alert_failures_total",
                                   "store_failures_total", "store_pending_changes", "http_dropped_clients_total"}

"""Lists what programs may rely on in an installed ectap. Run it on a release to hold later versions to that:

    PYTHONPATH=scripts python3 tests/e2e/surface.py PREFIX tests/releases/VERSION
"""

import hashlib
import json
import re
import shutil
import sys
import tempfile
import tomllib
import urllib.request
from pathlib import Path

import story
import wire
from harness import ROOT, Live, free_port, replay, run
from ixlab.netns import wait_until
from receivers import WebReceiver, alert, file_alerts

RELEASES = ROOT / "tests/releases"
# The receiver's address is part of what the store remembers, so it is one that every machine has.
STORE_CONFIG = story.CONFIG + alert("file", path="/dev/stderr", repeat=0) + '[store]\nretention = "36500d"\n'


def fields(value, path):
    """Each path in a JSON value, with its type. A null says nothing of the type."""
    if isinstance(value, dict):
        return {path} | {found for key, inner in value.items() for found in fields(inner, f"{path}.{key}")}
    if isinstance(value, list):
        return {path} | {found for inner in value for found in fields(inner, f"{path}[]")}
    kind = {bool: "boolean", int: "number", float: "number", str: "string"}.get(type(value))
    return {path, f"{path}: {kind}"} if kind else {path}


def schema_entries(node, path=""):
    """Each field and each enumerated value that the published schema names."""
    if not isinstance(node, dict):
        return set()
    found = {f"{path} = {json.dumps(value)}" for value in node.get("enum", [])}
    for name, inner in (node.get("$defs", {}) | node.get("properties", {})).items():
        found |= {f"{path}.{name}"} | schema_entries(inner, f"{path}.{name}")
    return found | (schema_entries(node["items"], f"{path}[]") if "items" in node else set())


def flags(ectap):
    def options(*command):
        return re.findall(r"^  (?:-.,)?(--[a-z-]+)", run(ectap, *command, "--help").stdout, re.M)

    commands = re.findall(r"^  ([a-z-]+)", run(ectap, "--help").stdout.split("Subcommands:")[1], re.M)
    return set(options()) | {f"{command} {option}" for command in commands for option in options(command)}


def settings(ectap, file):
    """The effective settings of a configuration, as `key = value`."""
    def entries(value, path):
        if isinstance(value, dict):
            return {found for key, inner in value.items() for found in entries(inner, f"{path}.{key}")}
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return {found for index, inner in enumerate(value) for found in entries(inner, f"{path}[{index}]")}
        return {f"{path} = {value}".replace(f"{file.parent}/", "")}

    return entries(tomllib.loads(run(ectap, "check-config", file).stdout), file.name)


class Served:
    """`ectap live` on a capture file, with its HTTP."""

    def __init__(self, ectap, capture, config, store):
        self._port = free_port()
        self.live = Live(ectap, "--vdev", f"net_pcap0,rx_pcap={capture}", "--config", config, "--store", store,
                         "--listen", f"127.0.0.1:{self._port}")

    def get(self, path):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"http://127.0.0.1:{self._port}{path}", timeout=30) as answer:
            return answer.headers.get_content_type(), answer.read()

    def json(self, path):
        return json.loads(self.get(path)[1])

    def wait_for_story(self):
        wait_until(lambda: self.json("/api/v1/incidents?kind=malformed-message")["total"], "the story's end")

    def incidents(self):
        """Each in full, with a digest of its evidence."""
        found = {}
        for listed in self.json("/api/v1/incidents")["incidents"]:
            path = f"/api/v1/incidents/{listed['id']}"
            found[listed["id"]] = listed | {"sha256": hashlib.sha256(self.get(f"{path}/evidence")[1]).hexdigest()}
        return found


def served_surface(ectap, scratch):
    found = {"json": set(), "routes": set(), "metrics": set()}
    with WebReceiver() as chat, WebReceiver() as manager:
        _, config, capture = story.write(scratch, '[evidence]\ndirectory = "evidence"\n' + alert("file", path="alerts")
                                         + alert("webhook", url=chat.url) + alert("alertmanager", url=manager.url))
        served = Served(ectap, capture, config, scratch / "ectap.db")
        with served.live:
            served.wait_for_story()
            leak = served.json("/api/v1/incidents?kind=leak")["incidents"][0]["id"]
            sorts = {"incidents": "severity member kind type routes receivers opened",
                     "sessions": "updates member peer losses routes last_seen"}
            for route in ["/", "/healthz", "/metrics", "/api/v1/status", "/api/v1/incidents/ID",
                          "/api/v1/incidents/ID/evidence", "/api/v1/sessions?q=as&type=ebgp&offset=0&limit=9",
                          "/api/v1/incidents?q=as&state=open&severity=error&kind=leak&offset=0&limit=9",
                          *(f"/api/v1/{name}?sort=-{key}" for name, keys in sorts.items() for key in keys.split())]:
                kind, body = served.get(route.replace("ID", leak))
                found["routes"].add(f"{route}: {kind}")
                if kind == "application/json":
                    found["json"] |= fields(json.loads(body), route.partition("?")[0])
            metrics = served.get("/metrics")[1].decode()
        found["metrics"] |= set(re.findall(r"^# TYPE (.*)", metrics, re.M))
        for name, labels in re.findall(r"^(\w+)\{(.*)\} ", metrics, re.M):
            found["metrics"].add(name + str(re.findall(r'(\w+)="(?:[^"\\]|\\.)*"', labels)))
        for name, bodies in [("webhook", [post.body for post in chat.posts]), ("alert", file_alerts(scratch / "alerts")),
                             ("alertmanager", [post.body for post in manager.posts]),
                             *((f"live {event['event']}", [event]) for event in served.live.events)]:
            found["json"] |= fields(bodies, name)
    return found


def surface(prefix, release):
    """Sets of strings, by the kind of interface. `release` holds the configurations to try."""
    ectap = prefix / "bin/ectap"
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        found = served_surface(ectap, scratch)
        arguments = story.write(scratch)
        printed = run(ectap, "dump", *arguments).stdout
        printed += run(ectap, "decode", "--format", "json", "rt:65000:1", "4004fbf14e9502f9").stdout
        for event in [*replay(ectap, *arguments), *map(json.loads, printed.splitlines())]:
            found["json"] |= fields(event, event["event"])
    schema = json.loads((prefix / "share/doc/ectap/docs/output.schema.json").read_text())
    return found | {
        "schema": schema_entries(schema),
        "flags": flags(ectap),
        "configuration": {entry for file in release.glob("conf/*.toml") for entry in settings(ectap, file)},
        "headers": {str(path.relative_to(prefix / "include")) for path in prefix.glob("include/**/*.hpp")},
    }


def write_store(ectap, release):
    """Leaves ectap.db with the story's incidents, what the API said of them, and the frames that end its leak."""
    (release / "store.toml").write_text(STORE_CONFIG)
    (release / "ectap.db").unlink(missing_ok=True)
    capture, leaker = story.tell()
    with tempfile.NamedTemporaryFile() as file:
        served = Served(ectap, capture.write(file.name), release / "store.toml", release / "ectap.db")
        with served.live:
            served.wait_for_story()
            (release / "incidents.json").write_text(json.dumps(served.incidents(), indent=1) + "\n")
    capture.take()
    leaker.send(wire.withdrawal(story.LEAKED))
    capture.write(release / "withdrawal.pcap")


def record(prefix, release):
    """First write conf/every-key.toml from the release's manual, and copy its example.cpp."""
    for file in [*prefix.glob("share/ectap/conf/*.toml"), prefix / "share/ectap/conf/ixf-members.json"]:
        shutil.copy(file, release / "conf")
    shutil.copy(prefix / "share/ectap/service/ectap.toml", release / "conf/service.toml")
    listed = {kind: sorted(entries) for kind, entries in sorted(surface(prefix, release).items())}
    (release / "surface.json").write_text(json.dumps(listed, indent=1) + "\n")
    write_store(prefix / "bin/ectap", release)


if __name__ == "__main__":
    record(*(Path(argument).resolve() for argument in sys.argv[1:]))

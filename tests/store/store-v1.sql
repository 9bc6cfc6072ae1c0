-- A store of schema version 1. Every later ectap must read it, so this file is never edited.
PRAGMA application_id = 1162040400;
PRAGMA user_version = 1;
CREATE TABLE incidents (
    id TEXT NOT NULL PRIMARY KEY, kind TEXT NOT NULL, severity TEXT NOT NULL, sender TEXT NOT NULL,
    responsible_asn INTEGER NOT NULL, opened INTEGER NOT NULL, resolved INTEGER, document TEXT NOT NULL,
    incomplete INTEGER NOT NULL DEFAULT 0);
CREATE INDEX incidents_by_resolved ON incidents (resolved);
CREATE TABLE routes (
    incident TEXT NOT NULL, sender TEXT NOT NULL, sender_port INTEGER NOT NULL, receiver TEXT NOT NULL,
    receiver_port INTEGER NOT NULL, afi INTEGER NOT NULL, safi INTEGER NOT NULL, bits BLOB NOT NULL,
    length INTEGER NOT NULL, path_id INTEGER NOT NULL, prefix TEXT NOT NULL,
    PRIMARY KEY (incident, sender, sender_port, receiver, receiver_port, afi, safi, bits, length, path_id)
) WITHOUT ROWID;
CREATE TABLE alerts (
    incident TEXT NOT NULL, receiver TEXT NOT NULL, sent INTEGER, PRIMARY KEY (incident, receiver)
) WITHOUT ROWID;

INSERT INTO incidents VALUES ('0123456789ab', 'leak', 'error', '2001:db8::1', 4200000000, 1700000000000000001, NULL, '{
  "id": "0123456789ab",
  "example": {
    "kind": "leak", "evidence": "observed", "severity": "error",
    "route": {
      "stamp": {"time": 1700000000000000001, "frame": 193},
      "sender": {"ip": "2001:db8::1", "port": 179, "asn": 4200000000, "name": "Café ''Net''"},
      "receiver": {"ip": "2001:db8::2", "port": 40000, "asn": 64502, "name": ""},
      "family": "ipv6-unicast", "prefix": "2001:db8:1::80/121", "path_id": 7, "prefix_certain": false,
      "as_path": "4200000000 64500", "message": "ff00a5", "message_rebuilt": false},
    "source": {
      "stamp": null,
      "sender": {"ip": "192.0.2.3", "port": 0, "asn": 64500, "name": ""},
      "receiver": {"ip": "::", "port": 0, "asn": 0, "name": ""},
      "family": "ipv6-unicast", "prefix": "2001:db8:1::80/121", "path_id": null, "prefix_certain": true,
      "as_path": null, "message": "", "message_rebuilt": true},
    "responsible": {"ip": "::", "port": 0, "asn": 4200000000, "name": ""},
    "session_facts": "configured", "community": "4300000000000001", "community_name": "Validation state",
    "rule": "", "reason": "It came in and went out.", "reference": "RFC 4360", "exception": null},
  "type": {"attribute": 16, "code": 17152},
  "opened": 1700000000000000001, "updated": 1700000060000000000, "resolved": null, "resolution": "",
  "routes": 1, "peak_routes": 2, "findings": 3, "receiver_count": 4,
  "receivers": [{"ip": "2001:db8::2", "port": 40000, "asn": 64502, "name": ""}],
  "prefixes": ["2001:db8:1::80/121"]}', 0);
INSERT INTO routes VALUES ('0123456789ab', '2001:db8::1', 179, '2001:db8::2', 40000, 2, 1,
    x'20010db8000100000000000000000080', 121, 7, '2001:db8:1::80/121');
INSERT INTO alerts VALUES ('0123456789ab', 'file-2d06800538d394c2-1', 1700000001000000000);

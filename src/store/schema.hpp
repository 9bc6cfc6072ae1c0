// The tables of the store, as the steps that made them. docs/store.md describes them.
#pragma once

#include <array>

namespace ectap::store {

/// Entry N takes a store from version N to N + 1. One that has been released is never edited. The step to
/// version 4 also needs old_routes.hpp.
inline constexpr std::array migrations{R"(
CREATE TABLE incidents (
    id              TEXT NOT NULL PRIMARY KEY,
    kind            TEXT NOT NULL,
    severity        TEXT NOT NULL,
    sender          TEXT NOT NULL,
    responsible_asn INTEGER NOT NULL, -- 0 when not known
    opened          INTEGER NOT NULL, -- nanoseconds since 1970, like every time here
    resolved        INTEGER,
    document        TEXT NOT NULL,    -- JSON: the whole incident
    incomplete      INTEGER NOT NULL DEFAULT 0 -- 1 if some of its routes never reached the store
);
CREATE INDEX incidents_by_resolved ON incidents (resolved);

CREATE TABLE routes (
    incident      TEXT NOT NULL,
    sender        TEXT NOT NULL,
    sender_port   INTEGER NOT NULL,
    receiver      TEXT NOT NULL,
    receiver_port INTEGER NOT NULL,
    afi           INTEGER NOT NULL,
    safi          INTEGER NOT NULL,
    bits          BLOB NOT NULL,      -- 16 octets: the prefix, or the XXH3-128 of any other kind of route
    length        INTEGER NOT NULL,
    path_id       INTEGER NOT NULL,
    prefix        TEXT NOT NULL,      -- for people
    PRIMARY KEY (incident, sender, sender_port, receiver, receiver_port, afi, safi, bits, length, path_id)
) WITHOUT ROWID;

CREATE TABLE alerts (
    incident TEXT NOT NULL,
    receiver TEXT NOT NULL,           -- its type and a digest of its address
    sent     INTEGER,                 -- NULL until it has been told
    PRIMARY KEY (incident, receiver)
) WITHOUT ROWID;
)",
                                       R"(
CREATE TABLE routes_2 (
    incident      TEXT NOT NULL,      -- empty for a route that holds none open, such as an excepted one
    sender        TEXT NOT NULL,
    sender_port   INTEGER NOT NULL,
    receiver      TEXT NOT NULL,
    receiver_port INTEGER NOT NULL,
    afi           INTEGER NOT NULL,
    safi          INTEGER NOT NULL,
    bits          BLOB NOT NULL,      -- 16 octets: the prefix, or the XXH3-128 of any other kind of route
    length        INTEGER NOT NULL,
    path_id       INTEGER NOT NULL,
    prefix        TEXT NOT NULL,      -- for people
    detail        BLOB,               -- its path and verdicts, in one of the route's rows
    PRIMARY KEY (sender, sender_port, receiver, receiver_port, afi, safi, bits, length, path_id, incident)
) WITHOUT ROWID;
INSERT INTO routes_2 SELECT *, NULL FROM routes;
DROP TABLE routes;
ALTER TABLE routes_2 RENAME TO routes;

CREATE TABLE directions (
    sender        TEXT NOT NULL,
    sender_port   INTEGER NOT NULL,
    receiver      TEXT NOT NULL,
    receiver_port INTEGER NOT NULL,
    record        BLOB NOT NULL,      -- an encoded record: what its OPENs and UPDATEs showed
    PRIMARY KEY (sender, sender_port, receiver, receiver_port)
) WITHOUT ROWID;

CREATE TABLE routers (
    address TEXT NOT NULL PRIMARY KEY,
    facts   BLOB NOT NULL             -- its AS numbers, its role, and the community types that it attaches
) WITHOUT ROWID;
)",
                                       R"(
CREATE INDEX incidents_by_member ON incidents (responsible_asn, resolved);

ALTER TABLE alerts ADD COLUMN routes INTEGER NOT NULL DEFAULT 0;    -- these three as they were when it was told
ALTER TABLE alerts ADD COLUMN severity INTEGER NOT NULL DEFAULT 0;
ALTER TABLE alerts ADD COLUMN evidence INTEGER NOT NULL DEFAULT 0;

CREATE TABLE acknowledgements (
    member   TEXT NOT NULL,           -- its AS number, or else its address
    incident TEXT NOT NULL,           -- empty for all of the member's
    made     INTEGER NOT NULL,
    ended    INTEGER,
    document TEXT NOT NULL,           -- JSON: all of it
    PRIMARY KEY (member, incident, made)
);

CREATE TABLE broker (
    position BLOB NOT NULL            -- at most one row: how far a collector has read each tap's batches
);
)",
                                       R"(
DROP TABLE routes;
DROP TABLE directions;

ALTER TABLE incidents ADD COLUMN finding_group INTEGER; -- a digest of its sender, kind, type and so on
CREATE INDEX open_incidents ON incidents (finding_group) WHERE resolved IS NULL;

CREATE TABLE checkpoint (             -- at most one row
    time        INTEGER NOT NULL,     -- the moment that the store shows
    instant     INTEGER NOT NULL,     -- the same, by the clock that the binary columns use
    recent_ends BLOB                  -- after a clean stop: the communities that had just been taken off routes
);

CREATE TABLE all_directions (
    id            INTEGER PRIMARY KEY,
    sender        TEXT NOT NULL,
    sender_port   INTEGER NOT NULL,
    receiver      TEXT NOT NULL,
    receiver_port INTEGER NOT NULL,
    had_routes    INTEGER NOT NULL,
    slot          INTEGER NOT NULL,   -- its number in sets of receivers, or 0 if it is in none
    record        BLOB NOT NULL       -- its facts, next sequence number, sight, losses and timers
);
CREATE INDEX directions_by_slot ON all_directions (slot) WHERE slot != 0;

CREATE TABLE receiver_sets (
    id         INTEGER PRIMARY KEY,
    receivers  BLOB NOT NULL,
    words      TEXT NOT NULL          -- JSON, for the view: each is a block of 32 slots, above a bit for each slot
);

CREATE TABLE classifications (
    id       INTEGER PRIMARY KEY,
    outcomes BLOB NOT NULL            -- a list of communities, each with its proof and verdict
);

CREATE TABLE holds (                  -- for the view
    classification INTEGER NOT NULL,
    finding_group  INTEGER NOT NULL,
    PRIMARY KEY (classification, finding_group)
) WITHOUT ROWID;

CREATE TABLE route_blocks (           -- up to 32 routes of one sender
    id         INTEGER PRIMARY KEY,
    entries    BLOB NOT NULL,
    -- The rest is for the view. A route is listed as [classification, receivers, 256 * N + length].
    -- For a plain IPv4 prefix that is all, and N is its address. Any other goes on with afi, safi, path_id
    -- and prefix, and N is its place in other_bits.
    listing    TEXT NOT NULL,
    first_bits BLOB NOT NULL,         -- 4 octets for each
    other_bits BLOB                   -- 12 for each that is no plain IPv4 prefix
);

CREATE VIEW directions AS
SELECT sender, sender_port, receiver, receiver_port, record FROM all_directions WHERE had_routes;

CREATE VIEW routes AS
SELECT coalesce(held.id, '') AS incident, sender, sender_port, receiver, receiver_port, afi, safi,
       CAST(first_bits || CASE WHEN text IS NULL THEN zeroblob(12)
                               ELSE substr(other_bits, 12 * (number >> 8) + 1, 12) END AS BLOB) AS bits,
       number & 255 AS length, path_id,
       coalesce(text, printf('%d.%d.%d.%d/%d', number >> 32, number >> 24 & 255, number >> 16 & 255,
                             number >> 8 & 255, number & 255)) AS prefix,
       NULL AS detail
FROM (SELECT json_extract(value, '$[0]') AS classification, json_extract(value, '$[1]') AS receiver_set,
             json_extract(value, '$[2]') AS number, coalesce(json_extract(value, '$[3]'), 1) AS afi,
             coalesce(json_extract(value, '$[4]'), 1) AS safi, coalesce(json_extract(value, '$[5]'), 0) AS path_id,
             json_extract(value, '$[6]') AS text, substr(first_bits, 4 * key + 1, 4) AS first_bits, other_bits
      FROM route_blocks CROSS JOIN json_each(listing))
LEFT JOIN (SELECT classification, id FROM holds JOIN incidents USING (finding_group) WHERE resolved IS NULL) AS held
       USING (classification)
CROSS JOIN receiver_sets AS receivers ON receivers.id = receiver_set
CROSS JOIN json_each(receivers.words) AS word
CROSS JOIN all_directions AS direction
      ON slot != 0 AND slot BETWEEN 32 * (word.value >> 32) AND 32 * (word.value >> 32) + 31
         AND word.value >> (slot & 31) & 1;
)"};

/// These belong to version 4 too. A store of that version may lack them, so they are made at each opening.
inline constexpr const char* tables_of_totals = R"(
BEGIN;

CREATE TABLE IF NOT EXISTS census (
    sender          TEXT NOT NULL,
    receiver        TEXT NOT NULL,
    sender_asn      INTEGER NOT NULL, -- 0 when not known
    receiver_asn    INTEGER NOT NULL,
    sender_server   INTEGER NOT NULL, -- 1 for a route server
    receiver_server INTEGER NOT NULL,
    counts          BLOB NOT NULL,
    lossy           INTEGER NOT NULL, -- 1 if the tap has lost an UPDATE of it
    PRIMARY KEY (sender, receiver)
);

CREATE TABLE IF NOT EXISTS trend (
    period TEXT NOT NULL PRIMARY KEY, -- a day or a month, as 2026-11-30 or 2026-11
    totals BLOB NOT NULL
);

CREATE TABLE IF NOT EXISTS trend_rosters (
    period  TEXT NOT NULL PRIMARY KEY,
    members BLOB NOT NULL             -- who was heard and who was at fault, so that none counts twice
);

COMMIT;
)";

}  // namespace ectap::store

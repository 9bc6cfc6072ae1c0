#include "store/store.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>

#include <filesystem>

#include "base/error.hpp"
#include "base/log.hpp"
#include "base/paths.hpp"
#include "store/stored_form.hpp"

namespace ectap::store {
namespace {

constexpr std::int64_t store_application_id = 0x45435450;  // "ECTP"

/// Entry N takes a store from version N to N + 1. One that has been released is never edited.
constexpr std::array<const char*, Store::schema_version> migrations{R"(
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
)"};

Descriptor lock_store(const std::filesystem::path& path) {
    std::error_code reported_by_open;
    std::filesystem::create_directories(path.parent_path(), reported_by_open);
    Descriptor file{::open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0640)};
    if (!file.valid() || ::flock(file.get(), LOCK_EX | LOCK_NB) != 0) {
        throw Error{errno == EWOULDBLOCK ? "another ectap is using it" : errno_text()};
    }
    return file;
}

std::int64_t usable_version(sqlite::Database& database) {
    const std::int64_t version = database.number("PRAGMA user_version");
    const bool blank = version == 0 && database.number("SELECT count(*) FROM sqlite_schema") == 0;
    if (!blank && (version < 1 || database.number("PRAGMA application_id") != store_application_id)) {
        throw Error{"it is another program's database"};
    }
    if (version > Store::schema_version) {
        throw Error{
            fmt::format("its schema is version {}, and this ectap knows only up to {}; upgrade ectap, "
                        "or move the file away",
                        version, Store::schema_version)};
    }
    return version;
}

std::array<std::uint8_t, 16> route_bits(const bgp::RouteKey& key) {
    std::array<std::uint8_t, 16> bits{};
    for (std::size_t index = 0; index < 8; ++index) {
        bits[index] = static_cast<std::uint8_t>(key.high >> (56 - 8 * index));
        bits[index + 8] = static_cast<std::uint8_t>(key.low >> (56 - 8 * index));
    }
    return bits;
}

std::optional<analysis::HeldRoute> read_route(const sqlite::Statement& row) {
    const auto sender = IpAddress::parse(row.text(1));
    const auto receiver = IpAddress::parse(row.text(3));
    const Bytes bits = row.blob(7);
    if (!sender || !receiver || bits.size() != 16) {
        return std::nullopt;
    }
    const auto port = [&row](int column) { return static_cast<std::uint16_t>(row.number(column)); };
    const auto word = [&row](int column) { return static_cast<std::uint32_t>(row.number(column)); };
    return analysis::HeldRoute{
        {{*sender, port(2)}, {*receiver, port(4)}},
        {word(5) << 16U | word(6) << 8U | word(8), word(9), load_be64(bits.data()), load_be64(&bits[8])},
        std::string{row.text(0)}};
}

}  // namespace

// An absolute path keeps SQLite from reading a name such as ":memory:" or "file:x" in its own way.
Store::Store(const std::string& path) : lock_(lock_store(path)), database_(std::filesystem::absolute(path)) {
    prepare_schema();
}

void Store::check(const std::string& path) {
    if (const std::error_code error = why_not_writable(std::filesystem::path{path}.parent_path())) {
        throw Error{error.message()};
    }
    if (std::error_code error; std::filesystem::exists(path, error)) {
        const Descriptor lock = lock_store(path);
        sqlite::Database database{std::filesystem::absolute(path)};
        usable_version(database);
    }
}

void Store::prepare_schema() {
    const std::int64_t version = usable_version(database_);
    // With a write-ahead log, readers never hold up the writer, and a commit outlives the process without
    // waiting for the disk. A power cut can lose the last commits but cannot damage the file.
    database_.execute(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA journal_size_limit = 16777216;"
        "PRAGMA cache_size = -32768");
    for (auto from = static_cast<std::size_t>(version); from < migrations.size(); ++from) {
        sqlite::Transaction transaction{database_};
        database_.execute(migrations[from]);
        database_.execute(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}",
                                      store_application_id, from + 1)
                              .c_str());
        transaction.commit();
    }
}

StoreContents Store::load() {
    StoreContents contents;
    load_incidents(contents.state);
    load_routes(contents.state);
    for (sqlite::Statement row{database_, "SELECT incident, receiver, sent FROM alerts"}; row.next();) {
        contents.marks.push_back({std::string{row.text(0)}, std::string{row.text(1)}, row.time(2)});
    }
    return contents;
}

void Store::load_incidents(analysis::StoredState& state) {
    sqlite::Statement row{database_, R"(
        SELECT id, document FROM incidents
        WHERE resolved IS NULL
           OR id IN (SELECT id FROM incidents WHERE resolved IS NOT NULL ORDER BY resolved DESC LIMIT 1000)
           OR id IN (SELECT incident FROM alerts)
        ORDER BY resolved, opened, id)"};
    while (row.next()) {
        try {
            state.incidents.push_back(from_stored_form(row.text(1)));
        } catch (const Error& failure) {
            log_warning(
                fmt::format("store: incident {} cannot be restored: {}", row.text(0), failure.what()));
        }
    }
}

void Store::load_routes(analysis::StoredState& state) {
    struct Tally {
        std::uint64_t listed = 0;
        bool incomplete = false;
    };
    std::unordered_map<std::string_view, Tally> open;
    for (const analysis::Incident& incident : state.incidents) {
        if (!incident.resolved) {
            open[incident.id] = {};
        }
    }
    for (sqlite::Statement row{database_, "SELECT id FROM incidents WHERE incomplete"}; row.next();) {
        if (const auto tally = open.find(row.text(0)); tally != open.end()) {
            tally->second.incomplete = true;
        }
    }
    sqlite::Statement row{database_, R"(
        SELECT incident, sender, sender_port, receiver, receiver_port, afi, safi, bits, length, path_id
        FROM routes)"};
    while (row.next()) {
        const auto tally = open.find(row.text(0));
        if (tally == open.end()) {
            continue;
        }
        if (auto route = read_route(row)) {
            state.routes.push_back(std::move(*route));
            ++tally->second.listed;
        } else {
            tally->second.incomplete = true;
        }
    }
    for (analysis::Incident& incident : state.incidents) {
        if (incident.resolved) {
            continue;
        }
        // The document's count can be a second older than the rows.
        const Tally& tally = open.at(incident.id);
        incident.routes = tally.incomplete ? std::max(incident.routes, tally.listed + 1) : tally.listed;
        if (tally.incomplete) {
            log_warning(
                fmt::format("store: incident {} lacks routes, so only the end of its session can resolve it",
                            incident.id));
        }
    }
}

void Store::write(const StoreBatch& batch) {
    sqlite::Transaction transaction{database_};
    write_routes(batch.routes);

    sqlite::Statement save{database_, R"(
        INSERT OR REPLACE INTO incidents
        VALUES (?1, ?, ?, ?, ?, ?, ?, ?, coalesce((SELECT incomplete FROM incidents WHERE id = ?1), 0)))"};
    sqlite::Statement sweep{database_, "DELETE FROM routes WHERE incident = ?"};
    for (const auto& [id, incident] : batch.incidents) {
        const analysis::Finding& example = *incident->example;
        save.run(id, name(example.kind), name(example.severity), to_string(example.route.sender.endpoint.ip),
                 number(example.responsible.asn), incident->opened, incident->resolved,
                 to_stored_form(*incident));
        if (incident->resolved) {
            sweep.run(id);  // A full queue may have dropped some of its releases.
        }
    }

    sqlite::Statement flag{database_, "UPDATE incidents SET incomplete = 1 WHERE id = ?"};
    for (const std::string& id : batch.incomplete) {
        flag.run(id);
    }

    sqlite::Statement keep{database_, "INSERT OR REPLACE INTO alerts VALUES (?, ?, ?)"};
    sqlite::Statement settle{database_, "DELETE FROM alerts WHERE incident = ? AND receiver = ?"};
    for (const AlertMark& mark : batch.marks) {
        if (mark.settled) {
            settle.run(mark.incident, mark.receiver);
        } else {
            keep.run(mark.incident, mark.receiver, mark.sent);
        }
    }
    transaction.commit();
}

void Store::write_routes(const std::deque<RouteChange>& changes) {
    sqlite::Statement hold{database_,
                           "INSERT OR IGNORE INTO routes VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"};
    sqlite::Statement release{database_, R"(
        DELETE FROM routes
        WHERE (incident, sender, sender_port, receiver, receiver_port, afi, safi, bits, length, path_id)
            = (?, ?, ?, ?, ?, ?, ?, ?, ?, ?))"};
    // Routes come in long runs on one session.
    std::optional<DirectionKey> direction;
    std::string sender;
    std::string receiver;
    for (const RouteChange& change : changes) {
        const analysis::HeldRoute& held = change.route;
        if (direction != held.direction) {
            direction = held.direction;
            sender = to_string(held.direction.sender.ip);
            receiver = to_string(held.direction.receiver.ip);
        }
        const auto bits = route_bits(held.route);
        const auto run = [&](sqlite::Statement& statement, const auto&... more) {
            statement.run(held.incident, sender, held.direction.sender.port, receiver,
                          held.direction.receiver.port, held.route.family().afi, held.route.family().safi,
                          Bytes{bits}, held.route.length(), held.route.path_id, more...);
        };
        change.held ? run(hold, change.prefix) : run(release);
    }
}

void Store::delete_orphans() {
    database_.execute(R"(
        DELETE FROM alerts WHERE incident NOT IN (SELECT id FROM incidents);
        DELETE FROM routes WHERE incident NOT IN (SELECT id FROM incidents WHERE resolved IS NULL))");
}

void Store::delete_resolved_before(Time limit) {
    sqlite::Transaction transaction{database_};
    sqlite::Statement{database_,
                      "DELETE FROM alerts WHERE incident IN (SELECT id FROM incidents WHERE resolved < ?)"}
        .run(limit);
    sqlite::Statement{database_, "DELETE FROM incidents WHERE resolved < ?"}.run(limit);
    transaction.commit();
}

}  // namespace ectap::store

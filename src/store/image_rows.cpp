#include "store/image_rows.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "explain/explain.hpp"
#include "store/encodings.hpp"

namespace ectap::store {
namespace {

void write_directions(sqlite::Database& database, const Image& image) {
    sqlite::Statement keep{database, "INSERT OR REPLACE INTO all_directions VALUES (?, ?, ?, ?, ?, ?, ?, ?)"};
    sqlite::Statement end{database, "DELETE FROM all_directions WHERE id = ?"};
    for (const auto& [id, row] : image.directions) {
        const auto& [sender, receiver] = row.key;
        row.octets.empty() ? end.run(id)
                           : keep.run(id, to_string(sender.ip), sender.port, to_string(receiver.ip),
                                      receiver.port, row.had_routes, row.slot, Bytes{row.octets});
    }
}

void write_routers(sqlite::Database& database, const Image& image) {
    sqlite::Statement keep{database, "INSERT OR REPLACE INTO routers VALUES (?, ?)"};
    sqlite::Statement forget{database, "DELETE FROM routers WHERE address = ?"};
    for (const auto& [address, facts] : image.routers) {
        facts.empty() ? forget.run(to_string(address)) : keep.run(to_string(address), Bytes{facts});
    }
}

void write_receiver_sets(sqlite::Database& database, const Image& image) {
    sqlite::Statement keep{database, "INSERT INTO receiver_sets VALUES (?, ?, ?)"};
    sqlite::Statement free{database, "DELETE FROM receiver_sets WHERE id = ?"};
    for (const auto& [id, octets] : image.receiver_sets) {
        SavedReceivers receivers;
        if (!decode(octets, Shift::none, receivers)) {
            free.run(id);
            continue;
        }
        std::vector<std::uint64_t> words(receivers.size());
        std::ranges::transform(receivers, words.begin(), [](const rib::SlotWord& word) {
            return std::uint64_t{word.block} << 32U | word.bits;
        });
        keep.run(id, Bytes{octets}, fmt::format("[{}]", fmt::join(words, ",")));
    }
}

void write_classifications(sqlite::Database& database, const Image& image) {
    sqlite::Statement keep{database, "INSERT INTO classifications VALUES (?, ?)"};
    sqlite::Statement free{database, "DELETE FROM classifications WHERE id = ?"};
    sqlite::Statement hold{database, "INSERT OR IGNORE INTO holds VALUES (?, ?)"};
    sqlite::Statement let_go{database, "DELETE FROM holds WHERE classification = ?"};
    for (const Image::Classification& row : image.classifications) {
        if (row.octets.empty()) {
            free.run(row.id);
            let_go.run(row.id);
            continue;
        }
        keep.run(row.id, Bytes{row.octets});
        for (const std::uint64_t group : row.groups) {
            hold.run(row.id, static_cast<std::int64_t>(group));
        }
    }
}

/// The columns of a block that only the view reads. Most of a store is plain IPv4 prefixes, which SQL can
/// spell out.
struct Listing {
    static constexpr std::size_t other_size = 12;

    void add(const SavedEntry& entry) {
        const bgp::RouteKey& key = entry.key;
        const bool is_plain =
            key.family() == bgp::ipv4_unicast && key.path_id == 0 && entry.wire.empty() && entry.text.empty();
        const std::uint64_t number = is_plain ? key.high >> 32U : other_bits.size() / other_size;
        Encoder{first_bits}.number(key.high >> 32U, 4);
        text += text.empty() ? "[[" : ",[";
        for (const std::uint64_t each : {entry.classification, entry.receivers}) {
            append(each) += ',';
        }
        append(number << 8U | key.length());
        if (!is_plain) {
            Encoder{other_bits}.number(key.high & UINT32_MAX, 4);
            Encoder{other_bits}.number(key.low, 8);
            const nlohmann::json prefix = explain::route_text(key, entry.wire, entry.text);
            text += fmt::format(",{},{},{},{}", key.family().afi, key.family().safi, key.path_id,
                                prefix.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace));
        }
        text += ']';
    }
    std::string& append(std::uint64_t number) {
        const fmt::format_int digits{number};
        return text.append(digits.data(), digits.size());
    }

    std::string text;
    ByteVector first_bits;
    ByteVector other_bits;
};

void write_blocks(sqlite::Database& database, const Image& image) {
    sqlite::Statement keep{database, "INSERT OR REPLACE INTO route_blocks VALUES (?, ?, ?, ?, ?)"};
    sqlite::Statement free{database, "DELETE FROM route_blocks WHERE id = ?"};
    Listing listing;
    for (const auto& [id, octets] : image.blocks) {
        listing.text.clear();
        listing.first_bits.clear();
        listing.other_bits.clear();
        decode_block(octets, Shift::none, [&listing](const SavedEntry& each) { listing.add(each); })
            ? keep.run(id, Bytes{octets}, std::string_view{listing.text += ']'}, Bytes{listing.first_bits},
                       Bytes{listing.other_bits})
            : free.run(id);
    }
}

template <class Row>
void read_rows(sqlite::Database& database, const char* sql, std::deque<Row>& rows) {
    for (sqlite::Statement row{database, sql}; row.next();) {
        Image::Row& read = rows.emplace_back();
        read = {static_cast<std::uint32_t>(row.number(0)), row.octets(1)};
    }
}

}  // namespace

void write_image(sqlite::Database& database, const Image& image) {
    if (image.whole) {
        database.execute(R"(
            DELETE FROM route_blocks; DELETE FROM receiver_sets; DELETE FROM classifications; DELETE FROM holds;
            DELETE FROM all_directions; DELETE FROM routers)");
    }
    sqlite::Statement{
        database, "INSERT OR REPLACE INTO checkpoint (rowid, time, instant, recent_ends) VALUES (1, ?, ?, ?)"}
        .run(image.time, image.instant.time_since_epoch().count(), Bytes{image.recent_ends});
    write_directions(database, image);
    write_routers(database, image);
    write_receiver_sets(database, image);
    write_classifications(database, image);
    write_blocks(database, image);
}

Image read_image(sqlite::Database& database) {
    Image image{.whole = true};
    for (sqlite::Statement row{database, "SELECT time, instant, recent_ends FROM checkpoint"}; row.next();) {
        image.time = row.time(0).value_or(Time{});
        image.instant = record::Instant{Duration{row.number(1)}};
        image.recent_ends = row.octets(2);
    }
    for (sqlite::Statement row{database, "SELECT id, record FROM all_directions"}; row.next();) {
        image.directions[static_cast<std::uint32_t>(row.number(0))].octets = row.octets(1);
    }
    for (sqlite::Statement row{database, "SELECT address, facts FROM routers"}; row.next();) {
        if (const auto address = IpAddress::parse(row.text(0))) {
            image.routers[*address] = row.octets(1);
        }
    }
    read_rows(database, "SELECT id, receivers FROM receiver_sets", image.receiver_sets);
    read_rows(database, "SELECT id, outcomes FROM classifications", image.classifications);
    read_rows(database, "SELECT id, entries FROM route_blocks ORDER BY id", image.blocks);
    return image;
}

}  // namespace ectap::store

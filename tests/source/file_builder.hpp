// Capture and MRT files built field by field from their specifications, and a way to read them back.
#pragma once

#include <algorithm>
#include <ostream>
#include <string>
#include <vector>

#include "source/file/reader.hpp"
#include "support/octets.hpp"

namespace ectap::source::test {

using ectap::test::field;
using ectap::test::unhex;
using ectap::test::view;

struct Pcap {
    bool big_endian = false;
    std::uint32_t magic = 0xa1b2c3d4;
    std::uint32_t link = 1;
    std::uint16_t minor_version = 4;

    [[nodiscard]] std::string u32(std::uint64_t value) const { return field(value, 4, big_endian); }
    [[nodiscard]] std::string header() const {
        return u32(magic) + field(2, 2, big_endian) + field(minor_version, 2, big_endian) + u32(0) + u32(0) +
               u32(262144) + u32(link);
    }
    [[nodiscard]] std::string packet(std::uint32_t seconds, std::uint32_t fraction, const std::string& data,
                                     std::size_t missing = 0) const {
        return u32(seconds) + u32(fraction) + u32(data.size()) + u32(data.size() + missing) + data;
    }
};

struct Pcapng {
    bool big_endian = false;

    static std::string padded(std::string data) {
        data.resize((data.size() + 3) / 4 * 4);
        return data;
    }
    [[nodiscard]] std::string u16(std::uint64_t value) const { return field(value, 2, big_endian); }
    [[nodiscard]] std::string u32(std::uint64_t value) const { return field(value, 4, big_endian); }
    [[nodiscard]] std::string block(std::uint32_t type, const std::string& body) const {
        const std::string length = u32(padded(body).size() + 12);
        return u32(type) + length + padded(body) + length;
    }
    [[nodiscard]] std::string option(std::uint16_t code, const std::string& value) const {
        return u16(code) + u16(value.size()) + padded(value);
    }
    [[nodiscard]] std::string section(std::uint16_t version = 1) const {
        return block(0x0a0d0d0a, u32(0x1a2b3c4d) + u16(version) + u16(0) + std::string(8, '\xff'));
    }
    [[nodiscard]] std::string interface(std::uint16_t link, std::uint32_t snap_length = 0,
                                        const std::string& options = "") const {
        return block(1, u16(link) + u16(0) + u32(snap_length) + options);
    }
    [[nodiscard]] std::string packet(std::uint32_t from, std::uint64_t ticks, const std::string& data,
                                     std::size_t missing = 0) const {
        return block(6, u32(from) + u32(ticks >> 32U) + u32(ticks) + u32(data.size()) +
                            u32(data.size() + missing) + padded(data) + option(1, "a comment") + u32(0));
    }
};

inline std::string mrt_record(std::uint32_t seconds, std::uint16_t type, std::uint16_t subtype,
                              const std::string& body) {
    return field(seconds, 4) + field(type, 2) + field(subtype, 2) + field(body.size(), 4) + body;
}

/// A field after its length in two octets.
inline std::string sized(const std::string& data) { return field(data.size(), 2) + data; }

inline std::string bgp_message(std::uint8_t type, const std::string& body) {
    return std::string(16, '\xff') + field(19 + body.size(), 2) + field(type, 1) + body;
}

/// The start of a BGP4MP record: peer 192.0.2.1 of AS 64496, and collector 192.0.2.2 of AS 64497.
inline std::string bgp4mp_ends(std::size_t as_size) {
    return field(64496, as_size) + field(64497, as_size) + unhex("0000 0001 c0000201 c0000202");
}

/// Peer 0 is 192.0.2.1 of AS 64496, and peer 1 is 2001:db8::1 of AS 65550.
inline std::string peer_table() {
    return mrt_record(1, 13, 1,
                      unhex("c0000202") + sized("view") +
                          unhex("0002 00 0a000001 c0000201 fbf0"
                                "     03 0a000002 20010db8000000000000000000000001 0001000e"));
}

inline std::string rib_entry(std::uint16_t peer, const std::string& attributes,
                             const std::string& path_id = "") {
    return field(peer, 2) + field(12345, 4) + path_id + sized(attributes);
}

/// A packet or an archive entry that owns its bytes.
struct Item {
    std::int64_t nanoseconds = 0;
    std::string data;
    unsigned link = 1;
    std::size_t missing = 0;

    friend bool operator==(const Item&, const Item&) = default;
    friend std::ostream& operator<<(std::ostream& out, const Item& item) {
        return out << item.nanoseconds << " ns, link " << item.link << ", " << item.missing << " missing, "
                   << to_hex(view(item.data)).substr(0, 200);
    }
};

inline constexpr std::int64_t second = 1'000'000'000;

struct Content {
    std::vector<Item> items;
    std::vector<ArchiveEntry> entries;  ///< Without their messages, which are in `items`.
    std::vector<std::string> warnings;
    std::string damage;
    Totals counts;

    void add(const Batch& batch) {
        for (const Packet& packet : batch.packets) {
            items.push_back({packet.time.time_since_epoch().count(),
                             {packet.data, packet.data + packet.captured},
                             static_cast<unsigned>(packet.link),
                             packet.wire_length - packet.captured});
        }
        for (const ArchiveEntry& entry : batch.entries) {
            items.push_back(
                {entry.stamp.time.time_since_epoch().count(), {entry.message.begin(), entry.message.end()}});
            entries.emplace_back(entry).message = {};
        }
    }
};

/// Gives at most `step` bytes at a time.
class MemoryInput final : public Input {
public:
    MemoryInput(Bytes data, std::size_t step) : rest_(data), step_(step) {}

    std::size_t read(std::span<std::uint8_t> into) override {
        return take_some(rest_, into.first(std::min(step_, into.size())));
    }

private:
    Bytes rest_;
    std::size_t step_;
};

inline Content read_bytes(const std::string& file, std::size_t step = 4096) {
    Content content;
    Counters counters;
    try {
        const auto reader =
            open_reader(Window(std::make_unique<MemoryInput>(view(file), step), step), counters,
                        [&](std::string_view text) { content.warnings.emplace_back(text); });
        while (const auto batch = reader->next()) {
            content.add(*batch);
        }
    } catch (const Damage& damage) {
        content.damage = damage.what();
    }
    content.counts += counters;
    return content;
}

}  // namespace ectap::source::test

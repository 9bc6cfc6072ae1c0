// Puts an incident's BGP messages back into Ethernet frames, and those into a pcapng file.
#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "base/log.hpp"
#include "explain/evidence/evidence.hpp"
#include "report/wording.hpp"

namespace ectap::explain {
namespace {

/// Everything here is big-endian, the pcapng section included.
template <class Number>
void put(ByteVector& out, Number value) {
    for (std::size_t shift = 8 * sizeof value; shift != 0; shift -= 8) {
        out.push_back(static_cast<std::uint8_t>(value >> (shift - 8)));
    }
}

void put_octets(ByteVector& out, Bytes octets) { out.insert(out.end(), octets.begin(), octets.end()); }

/// Fills in the RFC 1071 checksum of `data`, whose length may be odd.
void put_checksum(ByteVector& data, std::size_t at) {
    std::uint32_t sum = 0;
    for (std::size_t index = 0; index < data.size(); ++index) {
        sum += std::uint32_t{data[index]} << (index % 2 == 0 ? 8U : 0U);
        sum = (sum & 0xffffU) + (sum >> 16U);
    }
    data.at(at) = static_cast<std::uint8_t>(~sum >> 8U);
    data.at(at + 1) = static_cast<std::uint8_t>(~sum);
}

/// The address as the IP header holds it. One that is not known is all zeros.
Bytes header_address(const IpAddress& address, bool v4) {
    static constexpr std::array<std::uint8_t, 16> zeros{};
    const std::size_t size = v4 ? 4 : 16;
    return address.octets().size() == size ? address.octets() : Bytes{zeros}.first(size);
}

ByteVector tcp_frame(const DirectionKey& ends, std::uint32_t sequence, std::uint32_t acknowledged,
                     Bytes data) {
    constexpr std::uint8_t tcp = 6;
    const bool v4 = (ends.sender.ip.known() ? ends.sender.ip : ends.receiver.ip).is_v4();
    const Bytes source = header_address(ends.sender.ip, v4);
    const Bytes destination = header_address(ends.receiver.ip, v4);
    const auto length = static_cast<std::uint16_t>(20 + data.size());

    ByteVector summed;  // The pseudo-header, which sums alike in both IP versions, and then the segment.
    put_octets(summed, source);
    put_octets(summed, destination);
    put<std::uint16_t>(summed, tcp);
    put(summed, length);
    const std::size_t segment_at = summed.size();
    put(summed, ends.sender.port);
    put(summed, ends.receiver.port);
    put(summed, sequence);
    put(summed, acknowledged);
    put<std::uint32_t>(summed, 0x5018'ffff);  // No options; PSH and ACK; the widest window.
    put<std::uint32_t>(summed, 0);
    put_octets(summed, data);
    put_checksum(summed, segment_at + 16);

    ByteVector ip;
    if (v4) {
        put<std::uint16_t>(ip, 0x4500);
        put(ip, static_cast<std::uint16_t>(20 + length));
        put_octets(ip, ByteVector{0, 0, 0x40, 0, 255, tcp, 0, 0});
    } else {
        put<std::uint32_t>(ip, 0x6000'0000);
        put(ip, length);
        put_octets(ip, ByteVector{tcp, 255});
    }
    put_octets(ip, source);
    put_octets(ip, destination);
    if (v4) {
        put_checksum(ip, 10);
    }

    ByteVector frame;
    for (const Bytes address : {destination, source}) {
        put<std::uint16_t>(frame, 0x0200);  // Locally administered, so that it names no vendor.
        put_octets(frame, address.last(4));
    }
    put<std::uint16_t>(frame, v4 ? 0x0800 : 0x86dd);
    put_octets(frame, ip);
    put_octets(frame, Bytes{summed}.subspan(segment_at));
    return frame;
}

/// One section with one Ethernet interface (draft-ietf-opsawg-pcapng).
class PcapngWriter {
public:
    explicit PcapngWriter(std::string_view comment) {
        ByteVector section;
        put<std::uint32_t>(section, 0x1a2b3c4d);
        put<std::uint32_t>(section, 0x0001'0000);  // Version 1.0.
        put<std::uint64_t>(section, UINT64_MAX);   // The section's length is not given.
        add_option(section, comment_option, comment);
        add_option(section, application_option, "ectap");
        add_block(0x0a0d0d0a, std::move(section));

        ByteVector interface;
        put<std::uint32_t>(interface, 0x0001'0000);  // LINKTYPE_ETHERNET.
        put<std::uint32_t>(interface, 262144);
        add_option(interface, resolution_option, "\x09");  // Nanoseconds.
        add_block(1, std::move(interface));
    }

    void add_packet(Time time, Bytes frame, std::string_view comment) {
        ByteVector packet;
        put<std::uint32_t>(packet, 0);
        put(packet, static_cast<std::uint64_t>(time.time_since_epoch().count()));
        put(packet, static_cast<std::uint32_t>(frame.size()));
        put(packet, static_cast<std::uint32_t>(frame.size()));
        put_octets(packet, frame);
        pad(packet);
        add_option(packet, comment_option, comment);
        add_block(6, std::move(packet));
    }

    [[nodiscard]] ByteVector finish() && { return std::move(file_); }

private:
    static constexpr std::uint16_t comment_option = 1;
    static constexpr std::uint16_t application_option = 4;
    static constexpr std::uint16_t resolution_option = 9;

    static void pad(ByteVector& body) { body.resize((body.size() + 3) / 4 * 4); }

    static void add_option(ByteVector& body, std::uint16_t code, std::string_view value) {
        value = value.substr(0, UINT16_MAX);
        put(body, code);
        put(body, static_cast<std::uint16_t>(value.size()));
        body.insert(body.end(), value.begin(), value.end());
        pad(body);
    }

    void add_block(std::uint32_t type, ByteVector body) {
        put<std::uint32_t>(body, 0);  // The end of the options.
        const auto length = static_cast<std::uint32_t>(body.size() + 12);
        put(file_, type);
        put(file_, length);
        put_octets(file_, body);
        put(file_, length);
    }

    ByteVector file_;
};

std::string packet_comment(const events::Sighting& sighting, std::string_view role) {
    std::string comment = fmt::format("{}: from {} to {}. ", role, report::party_text(sighting.sender),
                                      report::party_text(sighting.receiver));
    comment += sighting.message_rebuilt
                   ? "Rebuilt by ectap: the headers are made up, and the UPDATE is put together from a "
                     "record of the route."
                   : "Rebuilt by ectap: the Ethernet, IP and TCP headers are made up, and the BGP message is "
                     "exactly as it was sent.";
    comment += sighting.tap.empty() ? "" : fmt::format(" From tap {}.", sighting.tap);
    return comment + (sighting.stamp ? fmt::format(" Seen in frame {}.", sighting.stamp->frame)
                                     : " Its frame and its time are not known.");
}

class EvidenceCapture {
public:
    explicit EvidenceCapture(const events::Incident& incident)
        : file_(fmt::format("ectap incident {}: {}. {} {}", incident.id, report::headline(incident),
                            printable(incident.example->reason), printable(incident.example->reference))),
          fallback_time_(incident.example->route.stamp.value_or(Stamp{incident.opened}).time) {}

    void add(const events::Sighting& sighting, std::string_view role) {
        // An extended message can be longer than one IP packet may.
        constexpr std::size_t max_segment = 32768;
        constexpr std::uint16_t bgp_port = 179;
        std::string comment = packet_comment(sighting, role);
        DirectionKey ends{sighting.sender.endpoint, sighting.receiver.endpoint};
        if (ends.sender.port != bgp_port && ends.receiver.port != bgp_port) {
            comment +=
                fmt::format(" Port {} is shown as 179, where Wireshark looks for BGP.", ends.receiver.port);
            ends.receiver.port = bgp_port;
        }
        std::uint32_t& sent = sent_[{ends.sender, ends.receiver}];
        const std::uint32_t received = sent_[{ends.receiver, ends.sender}];
        for (Bytes rest = sighting.message; !rest.empty();) {
            const Bytes data = rest.first(std::min(rest.size(), max_segment));
            file_.add_packet(sighting.stamp ? sighting.stamp->time : fallback_time_,
                             tcp_frame(ends, sent + 1, received + 1, data), comment);
            sent += static_cast<std::uint32_t>(data.size());
            rest = rest.subspan(data.size());
        }
    }

    [[nodiscard]] ByteVector finish() && { return std::move(file_).finish(); }

private:
    PcapngWriter file_;
    Time fallback_time_;
    std::map<std::pair<Endpoint, Endpoint>, std::uint32_t> sent_;
};

}  // namespace

std::vector<std::uint8_t> evidence_capture(const events::Incident& incident) {
    EvidenceCapture capture{incident};
    if (const auto& source = incident.example->source) {
        capture.add(*source, "The UPDATE that brought the community in");
    }
    capture.add(incident.example->route, "The offending message");
    return std::move(capture).finish();
}

}  // namespace ectap::explain

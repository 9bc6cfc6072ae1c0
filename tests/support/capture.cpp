#include "support/capture.hpp"

namespace ectap::test {

Octets Talker::frame(std::uint8_t flags, const Octets& data, std::int64_t offset) const {
    const TcpHeader header{port, peer->port, sequence + static_cast<std::uint32_t>(offset),
                           (flags & ack) != 0 ? peer->sequence : 0, flags};
    return ethernet(ip_packet(ip, peer->ip, 6, tcp_segment(header, data)));
}

void Talker::segment(std::uint8_t flags, const Octets& data) {
    capture->add(frame(flags, data));
    sequence += static_cast<std::uint32_t>(data.size()) + ((flags & (syn | fin)) != 0 ? 1 : 0);
}

void Talker::send(const Octets& data, std::size_t mss) {
    for (std::size_t at = 0; at < data.size(); at += mss) {
        segment(ack, data.substr(at, mss));
    }
    peer->segment(ack);
}

void Talker::send_unseen(const Octets& data) {
    sequence += static_cast<std::uint32_t>(data.size());
    peer->segment(ack);
}

Announcement Talker::announcement(const std::string& prefix, const std::string& communities,
                                  const std::vector<std::uint32_t>& path) const {
    return {nlri(prefix), path_segment(path.empty() ? std::vector{router.asn} : path), ip,
            unhex(communities)};
}

Talker& Capture::join(const Router& client, const Router& server) {
    const auto number = static_cast<std::uint32_t>(talkers_.size() / 2);
    // The first client's numbers wrap within its first few messages.
    Talker& first = talkers_.emplace_back(Talker{this, nullptr, client, address(client.ip),
                                                 static_cast<std::uint16_t>(20000 + number % 40000),
                                                 number * 2654435761U - 300});
    first.peer =
        &talkers_.emplace_back(Talker{this, &first, server, address(server.ip), 179, number * 40503U + 5000});
    return first;
}

Talker& Capture::open(const Router& client, const Router& server, Offer offer) {
    Talker& first = join(client, server);
    establish(first, offer);
    return first;
}

void Capture::establish(Talker& client, Offer offer) {
    client.segment(syn);
    client.peer->segment(syn | ack);
    client.segment(ack);
    client.send(open_message(client.router.asn, offer));
    client.peer->send(open_message(client.peer->router.asn, offer) + keepalive());
    client.send(keepalive());
}

}  // namespace ectap::test

// TCP conversations between routers, recorded as a tap would see them.
#pragma once

#include <deque>

#include "base/packet.hpp"
#include "support/wire.hpp"

namespace ectap::test {

struct Router {
    std::string ip;
    std::uint32_t asn = 0;
};

struct Frame {
    Time time;
    Octets data;

    [[nodiscard]] Packet packet() const {
        const auto size = static_cast<std::uint32_t>(data.size());
        return {view(data).data(), size, size, time};
    }
};

class Capture;

/// What one router says on one connection.
struct Talker {
    /// The frame for a segment `offset` octets from the next one. It changes nothing.
    [[nodiscard]] Octets frame(std::uint8_t flags, const Octets& data = {}, std::int64_t offset = 0) const;
    void segment(std::uint8_t flags, const Octets& data = {});
    /// Sends the data and has the other end acknowledge it.
    void send(const Octets& data, std::size_t mss = 1448);
    /// The same, with the data hidden from the tap.
    void send_unseen(const Octets& data);

    /// With no `path`, the router originates the route. Communities are hex.
    [[nodiscard]] Announcement announcement(const std::string& prefix, const std::string& communities = {},
                                            const std::vector<std::uint32_t>& path = {}) const;
    void announce(const std::string& prefix, const std::string& communities = {},
                  const std::vector<std::uint32_t>& path = {}) {
        send(announcement(prefix, communities, path).wire());
    }
    void withdraw(const std::string& prefix) { send(update({}, {}, nlri(prefix))); }

    Capture* capture = nullptr;
    Talker* peer = nullptr;
    Router router;
    Octets ip;
    std::uint16_t port = 0;
    std::uint32_t sequence = 0;
};

class Capture {
public:
    explicit Capture(Duration step = std::chrono::milliseconds{1}) : step_(step) {}
    Capture(const Capture&) = delete;
    Capture& operator=(const Capture&) = delete;

    /// A session that was up before the capture began. Returns the client.
    Talker& join(const Router& client, const Router& server);
    /// A session with its handshake and OPENs.
    Talker& open(const Router& client, const Router& server, Offer offer = {});
    static void establish(Talker& client, Offer offer = {});

    void add(Octets frame) { frames.push_back({now += step_, std::move(frame)}); }

    std::vector<Frame> frames;
    Time now{std::chrono::seconds{1'700'000'000}};

private:
    Duration step_;
    std::deque<Talker> talkers_;
};

}  // namespace ectap::test

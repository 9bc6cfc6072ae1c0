// The socket side of the HTTP server. With a thread for each connection, as cpp-httplib has it, a handful of
// slow clients would shut out Prometheus. Here a client costs a buffer, and only whole requests reach a
// parser.
#pragma once

#include <functional>
#include <list>

#include "../background.hpp"
#include "ectap/base/descriptor.hpp"

namespace ectap::output {

/// Serves one request on each connection, from a thread of its own, until it is destroyed.
class Connections {
public:
    static constexpr std::size_t max_clients = 128;         ///< Then the oldest is closed.
    static constexpr std::size_t max_request = 16 * 1024;   ///< Of the request line and the headers.
    static constexpr std::size_t max_unsent = 64U << 20U;   ///< Over all clients; then the oldest is closed.
    static constexpr std::chrono::seconds request_time{5};  ///< To send the request.
    static constexpr std::chrono::seconds response_time{30};  ///< To read the response.

    /// Turns the head of a request into a whole response. `cut_off` counts the clients closed at a limit.
    using Responder = std::function<std::string(std::string_view head, std::uint64_t cut_off)>;

    Connections(Descriptor listener, Responder responder);

private:
    struct Client {
        enum class State : std::uint8_t { reading, writing, closing };

        Descriptor socket;
        std::chrono::steady_clock::time_point deadline;
        State state = State::reading;
        std::string buffer;  ///< The request, and then the response.
        std::size_t sent = 0;
    };

    void run(const std::stop_token& stop);
    void accept_clients();
    /// False when the connection is over.
    bool receive(Client& client);
    static bool transmit(Client& client);
    void enforce_limits();

    Descriptor listener_;
    Descriptor stop_event_;
    Responder responder_;
    std::list<Client> clients_;  ///< Oldest first.
    std::uint64_t cut_off_ = 0;
    std::jthread thread_;
};

}  // namespace ectap::output

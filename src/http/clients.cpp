#include "http/clients.hpp"

#include <netinet/in.h>
#include <sys/socket.h>

#include <linux/tcp.h>

#include <algorithm>

namespace ectap::http {
namespace {

std::uint64_t bytes_received(int socket) {
    tcp_info info{};
    socklen_t size = sizeof info;
    return ::getsockopt(socket, IPPROTO_TCP, TCP_INFO, &info, &size) == 0 ? info.tcpi_bytes_received : 0;
}

}  // namespace

void HttpClients::connected(int socket, Clock::time_point now) {
    clients_.push_back({socket, now + request_time});
}

void HttpClients::answered(int socket, std::size_t bytes, Clock::time_point now) {
    if (const auto client = std::ranges::find(clients_, socket, &Client::socket); client != clients_.end()) {
        *client = {socket, now + response_time, true, bytes};
    }
}

void HttpClients::closing(int socket) {
    if (const auto client = std::ranges::find(clients_, socket, &Client::socket); client != clients_.end()) {
        // The library refuses a request that overflows its buffer without telling us.
        cut_off_ += !client->answered && bytes_received(socket) > max_request ? 1U : 0U;
        clients_.erase(client);
    }
}

void HttpClients::enforce_limits(Clock::time_point now) {
    std::size_t unsent = 0;
    for (const Client& client : clients_) {
        unsent += client.unsent;
    }
    for (auto client = clients_.begin(); client != clients_.end();) {
        if (clients_.size() > max_clients || (unsent > max_unsent && client->answered) ||
            now > client->deadline) {
            ::shutdown(client->socket, SHUT_RDWR);
            ++cut_off_;
            unsent -= client->unsent;
            client = clients_.erase(client);
        } else {
            ++client;
        }
    }
}

}  // namespace ectap::http

#include "connections.hpp"

#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>

#include <vector>

#include "ectap/base/error.hpp"

namespace ectap::output {

Connections::Connections(Descriptor listener, Responder responder)
    : listener_(std::move(listener)),
      stop_event_(::eventfd(0, EFD_CLOEXEC)),
      responder_(std::move(responder)) {
    if (!stop_event_.valid()) {
        throw Error{"cannot start the HTTP server: " + errno_text()};
    }
    thread_ = start_thread("ectap-http", [this](const std::stop_token& stop) { run(stop); });
}

void Connections::run(const std::stop_token& stop) {
    const std::stop_callback wake{stop, [this] { ::eventfd_write(stop_event_.get(), 1); }};
    std::vector<pollfd> watched;
    while (!stop.stop_requested()) {
        watched = {{listener_.get(), POLLIN}, {stop_event_.get(), POLLIN}};
        for (const Client& client : clients_) {
            const short event = client.state == Client::State::writing ? POLLOUT : POLLIN;
            watched.push_back({client.socket.get(), event});
        }
        ::poll(watched.data(), watched.size(), clients_.empty() ? -1 : 1000);

        auto event = watched.begin() + 2;
        for (auto client = clients_.begin(); client != clients_.end(); ++event) {
            const bool stays =
                event->revents == 0 ||
                (client->state == Client::State::writing ? transmit(*client) : receive(*client));
            client = stays ? std::next(client) : clients_.erase(client);
        }
        if (watched[0].revents != 0) {
            accept_clients();
        }
        enforce_limits();
    }
}

void Connections::accept_clients() {
    // A few at a time, so that each is read before a flood of others can push it out.
    for (int taken = 0; taken < 16; ++taken) {
        Descriptor socket{::accept4(listener_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC)};
        if (!socket.valid()) {
            if (errno == EMFILE || errno == ENFILE) {
                std::this_thread::sleep_for(std::chrono::milliseconds{100});  // The listener stays ready.
            }
            return;
        }
        clients_.push_back({std::move(socket), std::chrono::steady_clock::now() + request_time});
    }
}

bool Connections::receive(Client& client) {
    std::array<char, 4096> data{};
    const ssize_t count = ::recv(client.socket.get(), data.data(), data.size(), 0);
    if (count <= 0) {
        return count < 0 && errno == EAGAIN;
    }
    if (client.state == Client::State::closing) {
        return true;
    }
    client.buffer.append(data.data(), static_cast<std::size_t>(count));
    const std::size_t end = client.buffer.find("\r\n\r\n");
    if (end == std::string::npos && client.buffer.size() <= max_request) {
        return true;
    }
    if (end > max_request) {
        client.buffer = "HTTP/1.1 431 Request Header Fields Too Large\r\nConnection: close\r\n\r\n";
        ++cut_off_;
    } else {
        client.buffer = responder_(std::string_view{client.buffer}.substr(0, end + 4), cut_off_);
    }
    client.state = Client::State::writing;
    client.deadline = std::chrono::steady_clock::now() + response_time;
    return transmit(client);
}

bool Connections::transmit(Client& client) {
    const std::string_view rest = std::string_view{client.buffer}.substr(client.sent);
    const ssize_t count = ::send(client.socket.get(), rest.data(), rest.size(), MSG_NOSIGNAL);
    if (count < 0) {
        return errno == EAGAIN;
    }
    client.sent += static_cast<std::size_t>(count);
    if (client.sent == client.buffer.size()) {
        // Closing with a request body unread would reset the connection, and could lose the response.
        ::shutdown(client.socket.get(), SHUT_WR);
        client.state = Client::State::closing;
        std::string{}.swap(client.buffer);
    }
    return true;
}

void Connections::enforce_limits() {
    const auto now = std::chrono::steady_clock::now();
    std::size_t unsent = 0;
    for (const Client& client : clients_) {
        unsent += client.buffer.size();
    }
    for (auto client = clients_.begin(); client != clients_.end();) {
        const bool hoards = unsent > max_unsent && client->state == Client::State::writing;
        if (clients_.size() > max_clients || hoards || now > client->deadline) {
            cut_off_ += client->state == Client::State::closing ? 0U : 1U;
            unsent -= client->buffer.size();
            client = clients_.erase(client);
        } else {
            ++client;
        }
    }
}

}  // namespace ectap::output

#include "http/listener.hpp"

#include <fmt/core.h>
#include <netdb.h>
#include <netinet/in.h>

#include <memory>

#include "base/error.hpp"
#include "base/log.hpp"
#include "policy/url.hpp"

namespace ectap::http {
namespace {

std::unique_ptr<addrinfo, void (*)(addrinfo*)> resolve_listen(const std::string& listen) {
    const auto place = policy::HostAndPort::parse(listen);
    if (!place || !place->port) {
        throw Error{fmt::format("http.listen: '{}' is not ADDRESS:PORT or \"off\"", listen)};
    }
    const std::string host = place->host.empty()          ? "0.0.0.0"
                             : place->host == "localhost" ? "127.0.0.1"
                                                          : place->host;
    const addrinfo hints{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
    addrinfo* found = nullptr;
    if (const int error = ::getaddrinfo(host.c_str(), std::to_string(*place->port).c_str(), &hints, &found)) {
        throw Error{fmt::format("http.listen: {}: {}", host, gai_strerror(error))};
    }
    return {found, ::freeaddrinfo};
}

bool is_loopback(const addrinfo& address) {
    if (address.ai_family == AF_INET) {
        return ntohl(reinterpret_cast<const sockaddr_in*>(address.ai_addr)->sin_addr.s_addr) >> 24U == 127;
    }
    return IN6_IS_ADDR_LOOPBACK(&reinterpret_cast<const sockaddr_in6*>(address.ai_addr)->sin6_addr);
}

}  // namespace

Listener Listener::open(const policy::HttpSettings& settings) {
    if (settings.listen == "off") {
        return {Descriptor{}};
    }
    const auto address = resolve_listen(settings.listen);
    const bool loopback = is_loopback(*address);
    if (!permits(settings, loopback)) {
        throw Error{
            fmt::format("http.listen: {} is not a loopback address; set http.token_file, or "
                        "http.allow_unauthenticated = true",
                        settings.listen)};
    }
    Descriptor socket{::socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)};
    const auto turn_on = [&socket](int level, int option) {
        const int on = 1;
        return ::setsockopt(socket.get(), level, option, &on, sizeof on) == 0;
    };
    // In a new network namespace, loopback has no address until someone brings it up.
    if (socket.valid() && turn_on(SOL_SOCKET, SO_REUSEADDR) &&
        (!loopback || turn_on(IPPROTO_IP, IP_FREEBIND)) &&
        ::bind(socket.get(), address->ai_addr, address->ai_addrlen) == 0 &&
        ::listen(socket.get(), SOMAXCONN) == 0) {
        return {std::move(socket), loopback};
    }
    const int error = errno;
    const std::string cause = fmt::format("cannot listen on {}: {}", settings.listen, errno_text(error));
    // Someone who takes a quick look beside the running service has not asked for HTTP.
    if (error == EADDRINUSE && settings.listen == policy::HttpSettings{}.listen) {
        log_warning(cause + "; running without HTTP, unless you set another http.listen");
        return {Descriptor{}};
    }
    throw Error{cause + "; change http.listen"};
}

}  // namespace ectap::http

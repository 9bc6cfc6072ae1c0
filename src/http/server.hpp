// HTTP on libmicrohttpd: one thread, and one request on each connection.
#pragma once

#include <functional>
#include <memory>

#include "base/descriptor.hpp"
#include "http/routes.hpp"

namespace ectap::http {

/// Serves from a thread of its own until it is destroyed.
class HttpServer {
public:
    /// That thread calls it. `cut_off` counts the clients closed at a limit.
    using Handler = std::function<Reply(const Question&, std::uint64_t cut_off)>;

    /// Throws Error.
    HttpServer(Descriptor listener, Handler handler);
    ~HttpServer();

private:
    class Daemon;
    std::unique_ptr<Daemon> daemon_;
};

}  // namespace ectap::http

#include "http_server.hpp"

#include <httplib.h>

#include "routes.hpp"

namespace ectap::output {
namespace {

class MemoryStream final : public httplib::Stream {
public:
    explicit MemoryStream(std::string_view input) : input_(input) {}

    [[nodiscard]] bool is_readable() const override { return true; }
    [[nodiscard]] bool is_writable() const override { return true; }
    ssize_t read(char* data, std::size_t size) override {
        size = input_.copy(data, size);
        input_.remove_prefix(size);
        return static_cast<ssize_t>(size);
    }
    ssize_t write(const char* data, std::size_t size) override {
        output_.append(data, size);
        return static_cast<ssize_t>(size);
    }
    void get_remote_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
    void get_local_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
    [[nodiscard]] socket_t socket() const override { return -1; }

    [[nodiscard]] std::string take_output() { return std::move(output_); }

private:
    std::string_view input_;
    std::string output_;
};

}  // namespace

/// cpp-httplib, as a parser of requests and a writer of responses. It never sees a socket.
class HttpServer::Codec : private httplib::Server {
public:
    std::string respond(std::string_view head, const Snapshot& snapshot, std::uint64_t cut_off) {
        set_pre_routing_handler([&](const httplib::Request& request, httplib::Response& response) {
            Reply reply = route({request.method, request.path, request.params,
                                 request.get_header_value("Host"), request.get_header_value("Authorization")},
                                snapshot, cut_off);
            response.status = reply.status;
            response.headers.insert(reply.headers.begin(), reply.headers.end());
            response.body = std::move(reply.body);
            return HandlerResponse::Handled;
        });
        MemoryStream stream{head};
        bool closed = false;
        process_request(stream, true, closed, [](httplib::Request& request) {
            // The library would choose Brotli at its slowest, and does not check ranges against the body.
            const bool gzip = request.get_header_value("Accept-Encoding").find("gzip") != std::string::npos;
            request.headers.erase("Accept-Encoding");
            request.headers.emplace("Accept-Encoding", gzip ? "gzip" : "identity");
            request.ranges.clear();
        });
        return stream.take_output();
    }
};

HttpServer::HttpServer(Descriptor listener, Snapshot first)
    : snapshot_(std::make_shared<const Snapshot>(std::move(first))),
      codec_(std::make_unique<Codec>()),
      connections_(std::move(listener), [this](std::string_view head, std::uint64_t cut_off) {
          return codec_->respond(head, *latest(), cut_off);
      }) {}

HttpServer::~HttpServer() = default;

void HttpServer::publish(Snapshot snapshot) {
    auto other = std::make_shared<const Snapshot>(std::move(snapshot));
    const std::lock_guard lock{mutex_};
    snapshot_.swap(other);
}

std::shared_ptr<const Snapshot> HttpServer::latest() const {
    const std::lock_guard lock{mutex_};
    return snapshot_;
}

}  // namespace ectap::output

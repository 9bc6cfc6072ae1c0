#pragma once

#include <mutex>

#include "connections.hpp"
#include "snapshot.hpp"

namespace ectap::output {

/// Answers from the latest snapshot. Any thread may call publish(), which does not block.
class HttpServer {
public:
    HttpServer(Descriptor listener, Snapshot first);
    ~HttpServer();

    void publish(Snapshot snapshot);

private:
    class Codec;

    [[nodiscard]] std::shared_ptr<const Snapshot> latest() const;

    mutable std::mutex mutex_;
    std::shared_ptr<const Snapshot> snapshot_;
    std::unique_ptr<Codec> codec_;
    Connections connections_;
};

}  // namespace ectap::output

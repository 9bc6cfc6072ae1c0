// Posts to one URL with libcurl.
#pragma once

#include <atomic>
#include <memory>

#include "alert/proxy.hpp"

namespace ectap::alert {

/// Makes a new connection for each post, verifies certificates and follows no redirect. One thread calls
/// post(); any thread may call interrupt().
class HttpClient {
public:
    struct Answer {
        int status = 0;
        std::string start;  ///< The first few hundred bytes of the body.
    };

    /// Reads https_proxy and no_proxy, and throws Error if the proxy cannot be used.
    explicit HttpClient(Url url);
    HttpClient(const HttpClient&) = delete;
    HttpClient& operator=(const HttpClient&) = delete;
    ~HttpClient();

    /// Takes at most 30 s. Throws Error, whose text holds no secret, if no status came.
    [[nodiscard]] Answer post_json(const std::string& body);
    /// Makes this post and every later one fail at once.
    void interrupt() noexcept;

    [[nodiscard]] const Url& url() const noexcept { return url_; }

private:
    class Transfer;

    const Url url_;
    const std::optional<Url> proxy_;
    void* multi_;  ///< A CURLM. Only a transfer that runs in one can be interrupted.
    std::atomic<bool> interrupted_{false};
};

}  // namespace ectap::alert

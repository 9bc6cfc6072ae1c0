// Alerts that leave by HTTP: Alertmanager and chat webhooks.
#include <fmt/core.h>
#include <httplib.h>

#include "channel.hpp"
#include "ectap/base/descriptor.hpp"
#include "url.hpp"

namespace ectap::output {
namespace {

std::string_view environment(const char* name, const char* other_name) {
    const char* value = std::getenv(name) != nullptr ? std::getenv(name) : std::getenv(other_name);
    return value != nullptr ? value : "";
}

std::string_view transport_failure(httplib::Error error) {
    switch (error) {
    case httplib::Error::Connection:
        return "cannot connect; check the name, the port and that it is running";
    case httplib::Error::ConnectionTimeout:
        return "cannot connect in time";
    case httplib::Error::SSLConnection:
        return "the TLS handshake failed";
    case httplib::Error::SSLLoadingCerts:
    case httplib::Error::SSLServerVerification:
        return "its certificate is not trusted or is for another name";
    default:
        return "no answer";
    }
}

/// Posts JSON on a new connection each time. It verifies certificates and follows no redirect.
class WebChannel final : public Channel {
public:
    using MakeBody = std::string (*)(std::span<const Notice>, Time);

    WebChannel(Url url, std::size_t batch_size, MakeBody make_body)
        : url_(std::move(url)),
          proxy_(proxy_for(url_, environment("https_proxy", "HTTPS_PROXY"),
                           environment("no_proxy", "NO_PROXY"))),
          batch_size_(batch_size),
          make_body_(make_body) {}

    [[nodiscard]] std::size_t batch_size() const override { return batch_size_; }

    void deliver(std::span<const Notice> notices) override {
        constexpr std::size_t max_quoted = 200;
        std::string answer;
        httplib::Request request;
        request.method = "POST";
        request.path = url_.target;
        request.headers = {{"Content-Type", "application/json"}, {"User-Agent", "ectap"}};
        request.body = make_body_(notices, std::chrono::system_clock::now());
        request.content_receiver = [&answer](const char* data, std::size_t size, std::uint64_t,
                                             std::uint64_t) {
            answer.append(data, std::min(size, max_quoted - answer.size()));
            return answer.size() < max_quoted;
        };
        httplib::Response response;
        auto error = httplib::Error::Success;
        client().send(request, response, error);
        watch(-1);

        // The status decides, even if the rest of the answer was cut short.
        if (response.status < 200) {
            throw Error{std::string{transport_failure(error)}};
        }
        if (response.status < 300) {
            return;
        }
        // Some servers echo the path, which for a webhook is the secret.
        const bool echoed =
            url_.target.size() > 1 && answer.find(url_.target.substr(0, 8)) != std::string::npos;
        const std::string cause = fmt::format("HTTP status {} {}", response.status,
                                              echoed ? "" : answer.substr(0, answer.find_first_of("\r\n")));
        if (response.status == 400 || response.status == 413 || response.status == 422) {
            throw Refusal{cause};
        }
        throw Error{cause};
    }

    // The client's own stop() would wait for a connect or a handshake to finish.
    void interrupt() override {
        const std::lock_guard lock{mutex_};
        if (socket_.valid()) {
            ::shutdown(socket_.get(), SHUT_RDWR);
        }
    }

private:
    /// Made by the delivering thread, and only when needed, since reading the trusted certificates is slow.
    httplib::ClientImpl& client() {
        if (client_) {
            return *client_;
        }
        client_ = url_.secure ? std::make_unique<httplib::SSLClient>(url_.host, url_.port)
                              : std::make_unique<httplib::ClientImpl>(url_.host, url_.port);
        const auto decoded = [](const std::string& text) { return httplib::detail::decode_url(text, false); };
        client_->set_connection_timeout(5);
        client_->set_read_timeout(10);
        client_->set_write_timeout(10);
        client_->set_url_encode(false);
        client_->set_socket_options([this](int socket) { watch(socket); });
        if (!url_.user.empty()) {
            client_->set_basic_auth(decoded(url_.user), decoded(url_.password));
        }
        if (proxy_) {
            client_->set_proxy(proxy_->host, proxy_->port);
            client_->set_proxy_basic_auth(decoded(proxy_->user), decoded(proxy_->password));
        }
        return *client_;
    }

    /// Keeps a copy of the descriptor, so that interrupt() can never hit a number that has been reused.
    void watch(int socket) {
        Descriptor copy{socket < 0 ? -1 : ::fcntl(socket, F_DUPFD_CLOEXEC, 0)};
        const std::lock_guard lock{mutex_};
        std::swap(socket_, copy);
    }

    const Url url_;
    const std::optional<Url> proxy_;
    const std::size_t batch_size_;
    const MakeBody make_body_;
    std::mutex mutex_;
    Descriptor socket_;
    std::unique_ptr<httplib::ClientImpl> client_;
};

}  // namespace

std::unique_ptr<Channel> make_alertmanager_channel(const std::string& url) {
    constexpr std::string_view api = "/api/v2/alerts";
    Url parsed = Url::parse(url);
    std::string path = parsed.target.substr(0, parsed.target.find('?'));
    const std::string query = parsed.target.substr(path.size());
    path.erase(path.find_last_not_of('/') + 1);
    parsed.target = fmt::format("{}{}{}", path, path.ends_with(api) ? "" : api, query);
    return std::make_unique<WebChannel>(std::move(parsed), 64, alertmanager_body);
}

std::unique_ptr<Channel> make_webhook_channel(const std::string& url) {
    return std::make_unique<WebChannel>(Url::parse(url), 1, [](std::span<const Notice> notices, Time now) {
        return webhook_body(notices.front(), now);
    });
}

}  // namespace ectap::output

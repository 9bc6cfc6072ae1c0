#include "alert/http_client.hpp"

#include <curl/curl.h>
#include <fmt/core.h>

#include <cstdlib>

#include "base/error.hpp"

namespace ectap::alert {
namespace {

std::string_view environment(const char* name, const char* other_name) {
    const char* value = std::getenv(name) != nullptr ? std::getenv(name) : std::getenv(other_name);
    return value != nullptr ? value : "";
}

std::string percent_decoded(const std::string& text) {
    const std::unique_ptr<char, void (*)(void*)> plain{curl_easy_unescape(nullptr, text.c_str(), 0, nullptr),
                                                       curl_free};
    return plain ? plain.get() : "";
}

CURLM* new_multi_handle() {
    static const CURLcode started = curl_global_init(CURL_GLOBAL_DEFAULT);
    CURLM* multi = started == CURLE_OK ? curl_multi_init() : nullptr;
    if (multi == nullptr) {
        throw Error{"cannot start libcurl"};
    }
    return multi;
}

}  // namespace

class HttpClient::Transfer {
public:
    Transfer(HttpClient& client, const std::string& body) : client_(client) {
        for (const char* header : {"Content-Type: application/json", "User-Agent: ectap", "Expect:"}) {
            headers_.reset(curl_slist_append(headers_.release(), header));
        }
        if (!easy_ || !headers_) {
            throw std::bad_alloc{};
        }
        set(CURLOPT_HTTPHEADER, headers_.get());
        set(CURLOPT_POSTFIELDS, body.data());
        set(CURLOPT_POSTFIELDSIZE, static_cast<long>(body.size()));
        set(CURLOPT_WRITEFUNCTION, &keep_start);
        set(CURLOPT_WRITEDATA, &answer_.start);
        set_address();
        set_trust();
        set_patience();
        curl_multi_add_handle(client_.multi_, easy_.get());
    }
    Transfer(const Transfer&) = delete;
    Transfer& operator=(const Transfer&) = delete;
    ~Transfer() { curl_multi_remove_handle(client_.multi_, easy_.get()); }

    Answer run() {
        int running = 1;
        while (!client_.interrupted_ && curl_multi_perform(client_.multi_, &running) == CURLM_OK &&
               running != 0) {
            curl_multi_poll(client_.multi_, nullptr, 0, 1000, nullptr);
        }
        // The status decides, even if the rest of the answer was cut short.
        answer_.status = static_cast<int>(number(CURLINFO_RESPONSE_CODE));
        if (answer_.status < 200) {
            const CURLMsg* end = curl_multi_info_read(client_.multi_, &running);
            throw Error{failure(end != nullptr ? end->data.result : CURLE_GOT_NOTHING)};
        }
        return std::move(answer_);
    }

private:
    template <class Value>
    void set(CURLoption option, Value value) {
        if (const CURLcode result = curl_easy_setopt(easy_.get(), option, value); result != CURLE_OK) {
            throw Error{fmt::format("libcurl refuses a setting: {}", curl_easy_strerror(result))};
        }
    }

    [[nodiscard]] long number(CURLINFO what) const {
        long value = 0;
        curl_easy_getinfo(easy_.get(), what, &value);
        return value;
    }

    void set_address() {
        const Url& url = client_.url_;
        const std::optional<Url>& proxy = client_.proxy_;
        set(CURLOPT_URL, (url.origin() + url.target).c_str());
        set(CURLOPT_PATH_AS_IS, 1L);
        set(CURLOPT_HTTP_VERSION, long{CURL_HTTP_VERSION_1_1});
        if (!url.user.empty()) {
            set(CURLOPT_USERNAME, percent_decoded(url.user).c_str());
            set(CURLOPT_PASSWORD, percent_decoded(url.password).c_str());
        }
        // Both are always set, or libcurl would also obey http_proxy and all_proxy.
        set(CURLOPT_PROXY, proxy ? proxy->origin().c_str() : "");
        set(CURLOPT_NOPROXY, "");
        if (proxy && !proxy->user.empty()) {
            set(CURLOPT_PROXYUSERNAME, percent_decoded(proxy->user).c_str());
            set(CURLOPT_PROXYPASSWORD, percent_decoded(proxy->password).c_str());
        }
    }

    /// libcurl leaves OpenSSL's variables to its caller.
    void set_trust() {
        if (const char* file = std::getenv("SSL_CERT_FILE")) {
            set(CURLOPT_CAINFO, file);
            set(CURLOPT_PROXY_CAINFO, file);
        }
        if (const char* directory = std::getenv("SSL_CERT_DIR")) {
            set(CURLOPT_CAPATH, directory);
            set(CURLOPT_PROXY_CAPATH, directory);
        }
    }

    void set_patience() {
        set(CURLOPT_CONNECTTIMEOUT, 10L);
        set(CURLOPT_LOW_SPEED_LIMIT, 1L);
        set(CURLOPT_LOW_SPEED_TIME, 10L);
        set(CURLOPT_TIMEOUT, 30L);
        set(CURLOPT_FORBID_REUSE, 1L);
        set(CURLOPT_NOSIGNAL, 1L);
        set(CURLOPT_QUICK_EXIT, 1L);  // Else giving up waits for a name server that does not answer.
    }

    static std::size_t keep_start(char* data, std::size_t /*one*/, std::size_t size, void* kept) noexcept {
        constexpr std::size_t most = 200;
        std::string& start = *static_cast<std::string*>(kept);
        start.append(data, std::min(size, most - start.size()));
        return start.size() < most ? size : 0;
    }

    /// In our own words, since libcurl's may quote the URL.
    [[nodiscard]] std::string failure(CURLcode result) const {
        const std::string proxy = client_.proxy_ ? " to the proxy " + client_.proxy_->origin() : "";
        if (const long status = number(CURLINFO_HTTP_CONNECTCODE); status >= 300) {
            return fmt::format("the request{} got HTTP status {}", proxy, status);
        }
        switch (result) {
        case CURLE_COULDNT_RESOLVE_HOST:
        case CURLE_COULDNT_RESOLVE_PROXY:
        case CURLE_COULDNT_CONNECT:
            return fmt::format("cannot connect{}; check the name, the port and that it is running", proxy);
        case CURLE_OPERATION_TIMEDOUT:
            return number(CURLINFO_NUM_CONNECTS) == 0 ? fmt::format("cannot connect{} in time", proxy)
                                                      : "no answer in time";
        case CURLE_SSL_CONNECT_ERROR:
            return "the TLS handshake failed";
        case CURLE_PEER_FAILED_VERIFICATION:
            return "its certificate is not trusted or is for another name";
        case CURLE_SSL_CACERT_BADFILE:
            return "cannot read the trusted certificates; install ca-certificates, or check SSL_CERT_FILE";
        default:
            return "no answer";
        }
    }

    HttpClient& client_;
    Answer answer_;
    std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers_{nullptr, curl_slist_free_all};
    std::unique_ptr<CURL, void (*)(CURL*)> easy_{curl_easy_init(), curl_easy_cleanup};
};

HttpClient::HttpClient(Url url)
    : url_(std::move(url)),
      proxy_(proxy_for(url_, environment("https_proxy", "HTTPS_PROXY"), environment("no_proxy", "NO_PROXY"))),
      multi_(new_multi_handle()) {}

HttpClient::~HttpClient() { curl_multi_cleanup(multi_); }

HttpClient::Answer HttpClient::post_json(const std::string& body) { return Transfer{*this, body}.run(); }

void HttpClient::interrupt() noexcept {
    interrupted_ = true;
    curl_multi_wakeup(multi_);
}

}  // namespace ectap::alert

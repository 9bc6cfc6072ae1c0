#include "cli/service_client.hpp"

#include <curl/curl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <nlohmann/json.hpp>

#include "base/error.hpp"
#include "base/log.hpp"
#include "config/config.hpp"
#include "policy/url.hpp"
#include "report/taps.hpp"
#include "report/wording.hpp"

namespace ectap::cli {
namespace {

constexpr const char* service_configuration = "/etc/ectap/ectap.toml";

std::string url_of(const std::string& listen) {
    auto place = policy::HostAndPort::parse(listen);
    if (listen == "off" || !place || !place->port) {
        throw Error{"the configuration has http.listen = \"off\", so the service cannot be asked"};
    }
    const std::string host = place->host.empty() || place->host == "0.0.0.0" ? "127.0.0.1"
                             : place->host == "::"                           ? "::1"
                                                                             : place->host;
    return policy::Url{.host = host, .port = *place->port}.origin();
}

std::string with_query(std::string path, const http::Query& query) {
    char separator = '?';
    for (const auto& [key, value] : query) {
        const std::unique_ptr<char, void (*)(void*)> escaped{
            curl_easy_escape(nullptr, value.c_str(), static_cast<int>(value.size())), curl_free};
        if (!value.empty() && escaped) {
            path += fmt::format("{}{}={}", std::exchange(separator, '&'), key, escaped.get());
        }
    }
    return path;
}

struct Download {
    CURL* transfer;
    const ServiceClient::Output& output;
    std::string refusal;
    std::exception_ptr failure;

    [[nodiscard]] long status() const {
        long code = 0;
        curl_easy_getinfo(transfer, CURLINFO_RESPONSE_CODE, &code);
        return code;
    }

    static std::size_t take(char* data, std::size_t /*one*/, std::size_t size, void* self) noexcept {
        constexpr std::size_t longest_refusal = 64U << 10U;
        auto& download = *static_cast<Download*>(self);
        try {
            download.status() == 200 ? download.output({data, size})
                                     : void(download.refusal.append(data, size));
            return download.refusal.size() > longest_refusal ? 0 : size;
        } catch (...) {
            download.failure = std::current_exception();
            return 0;
        }
    }
};

Error refusal_of(const Download& download, const std::string& base, bool has_token) {
    if (download.status() == 401) {
        return Error{has_token ? "the service refuses that token"
                               : "the service asks for its token: give --token-file, or run this as a user "
                                 "who can read its configuration"};
    }
    const auto body = nlohmann::json::parse(download.refusal, nullptr, false);
    return Error{body.is_object() && body.value("error", nlohmann::json{}).is_string()
                     ? body["error"].get<std::string>()
                     : fmt::format("{} answers with HTTP status {}; is it ectap?", base, download.status())};
}

}  // namespace

ServiceClient::ServiceClient(const ServiceOptions& options) {
    policy::HttpSettings http;
    // The local service's token must not go to whichever address --url names.
    if (!options.config.empty() || (options.url.empty() && ::access(service_configuration, R_OK) == 0)) {
        http = config::load_http(options.config.empty() ? service_configuration : options.config);
    }
    token_ = options.token_file.empty() ? http.token : config::load_token(options.token_file);
    if (options.url.empty()) {
        base_ = url_of(http.listen);
        return;
    }
    const auto url = policy::Url::parse(options.url.find("://") == std::string::npos ? "http://" + options.url
                                                                                     : options.url);
    base_ = url.origin() + url.target.substr(0, url.target.find_last_not_of('/') + 1);
}

void ServiceClient::request(const char* method, const std::string& target, const std::string& body,
                            const Output& output) const {
    const std::unique_ptr<CURL, void (*)(CURL*)> transfer{curl_easy_init(), curl_easy_cleanup};
    std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers{
        curl_slist_append(nullptr, "Content-Type: application/json"), curl_slist_free_all};
    if (!token_.empty()) {
        headers.reset(curl_slist_append(headers.release(), ("Authorization: Bearer " + token_).c_str()));
    }
    if (!transfer || !headers) {
        throw std::bad_alloc{};
    }
    Download download{transfer.get(), output};
    const auto set = [&transfer](CURLoption option, auto value) {
        curl_easy_setopt(transfer.get(), option, value);
    };
    set(CURLOPT_URL, fmt::format("{}/api/v1/{}", base_, target).c_str());
    set(CURLOPT_CUSTOMREQUEST, method);
    if (!body.empty()) {
        set(CURLOPT_POSTFIELDS, body.c_str());
    }
    set(CURLOPT_HTTPHEADER, headers.get());
    set(CURLOPT_PROXY, "");  // The token is for the service alone.
    set(CURLOPT_CONNECTTIMEOUT, 10L);
    set(CURLOPT_LOW_SPEED_LIMIT, 1L);
    set(CURLOPT_LOW_SPEED_TIME, 60L);
    set(CURLOPT_WRITEFUNCTION, &Download::take);
    set(CURLOPT_WRITEDATA, &download);
    const CURLcode result = curl_easy_perform(transfer.get());
    if (download.failure) {
        std::rethrow_exception(download.failure);
    }
    if (download.status() == 0) {
        throw Error{fmt::format("no ectap answers at {} ({}); check that it runs, or give --url", base_,
                                curl_easy_strerror(result))};
    }
    if (download.status() != 200) {
        throw refusal_of(download, base_, !token_.empty());
    }
    if (result != CURLE_OK) {
        throw Error{fmt::format("the answer from {} was cut short: {}", base_, curl_easy_strerror(result))};
    }
}

report::Json ServiceClient::request_json(const char* method, const std::string& target,
                                         const std::string& body) const {
    std::string text;
    request(method, target, body, [&text](std::string_view piece) { text += piece; });
    auto answer = report::Json::parse(text, nullptr, false);
    if (!answer.is_object()) {
        throw Error{fmt::format("{} does not answer in JSON; is it ectap?", base_)};
    }
    return answer;
}

report::Json ServiceClient::get(const std::string& path, const http::Query& query) const {
    return request_json("GET", with_query(path, query), {});
}

report::Json ServiceClient::get_list(const std::string& name, http::Query query, std::size_t most) const {
    constexpr std::size_t page_size = 1000;
    report::Json list{{"total", 0}, {name, report::Json::array()}};
    for (bool more = true; more;) {
        report::Json& rows = list[name];
        query.erase("offset");
        query.erase("limit");
        query.insert({{"offset", std::to_string(rows.size())},
                      {"limit", std::to_string(std::min(page_size, most - rows.size()))}});
        const report::Json page = get(name, query);
        rows.insert(rows.end(), page.at(name).begin(), page.at(name).end());
        more = !page.at(name).empty() && rows.size() < std::min<std::size_t>(most, page.at("total"));
        list["total"] = page.at("total");
        for (const char* field : {"complete", "unsearched"}) {
            if (page.contains(field)) {
                list[field] = page[field];
            }
        }
    }
    return list;
}

std::string ServiceClient::require_verdicts(const std::string& member) const {
    if (const report::Json broker = get("status").value("broker", report::Json{});
        broker.is_object() && !broker.at("tap").is_null()) {
        throw Error{report::tap_refusal(broker.at("tap").get<std::string>())};
    }
    // An older service does not say.
    const report::Json sight =
        member.empty()
            ? report::Json{}
            : get("incidents", {{"member", member}, {"limit", "1"}}).value("member", report::Json{});
    if (sight.is_null()) {
        return {};
    }
    if (sight.at("heard") == false) {
        const policy::MemberKey key = policy::MemberKey::parse(member).value_or(policy::MemberKey{});
        throw Error{
            fmt::format("{} was never heard, so nothing is known of its routes; check the number, and "
                        "the coverage in 'ectap status'",
                        report::party_text({{key.router}, key.asn}))};
    }
    const std::uint64_t sessions = sight.at("sessions");
    const std::uint64_t unseen = sessions - sight.at("covered").get<std::uint64_t>();
    return sessions == 0 ? "The tap sees no session of this member now.\n"
           : unseen != 0 ? fmt::format("The tap has not seen this member's earlier routes on {} of its {}.\n",
                                       report::grouped(unseen), report::quantity(sessions, "session"))
                         : "";
}

void ServiceClient::download(const std::string& path, const http::Query& query, const Output& output) const {
    request("GET", with_query(path, query), {}, output);
}

report::Json ServiceClient::change(const std::string& path, const std::string& body) const {
    return request_json(body.empty() ? "DELETE" : "POST", path, body);
}

bool is_incident_id(std::string_view text) {
    constexpr std::size_t id_size = 12;
    return text.size() == id_size && text.find_first_not_of("0123456789abcdef") == std::string_view::npos;
}

}  // namespace ectap::cli

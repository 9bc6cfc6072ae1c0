// Who may ask, and what each path answers.
#pragma once

#include "http/snapshot.hpp"
#include "report/api.hpp"

namespace ectap::http {

struct Question {
    std::string method;
    std::string path;
    report::Query query;
    std::string host;
    std::string authorization;
};

struct Reply {
    int status = 200;
    std::map<std::string, std::string> headers;
    std::string body;
};

/// `cut_off` is the server's own count of clients closed at a limit, for the metrics.
[[nodiscard]] Reply route(const Question& question, const Snapshot& snapshot, std::uint64_t cut_off);

}  // namespace ectap::http

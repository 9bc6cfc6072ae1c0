// Who may ask, and what each path answers.
#pragma once

#include "ectap/output/api.hpp"
#include "snapshot.hpp"

namespace ectap::output {

struct Question {
    std::string method;
    std::string path;
    Query query;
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

}  // namespace ectap::output

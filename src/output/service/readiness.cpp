#include "ectap/output/service/readiness.hpp"

#include <functional>

#include "ectap/base/paths.hpp"
#include "listener.hpp"
#include "receiver.hpp"
#include "store.hpp"

namespace ectap::output {

std::vector<Readiness> check_outputs(const policy::Settings& settings) {
    std::vector<Readiness> results;
    const auto attempt = [&results](const std::string& subject, const std::function<std::string()>& check) {
        try {
            results.push_back({subject, true, check()});
        } catch (const Error& failure) {
            results.push_back({subject, false, failure.what()});
        }
    };
    attempt("HTTP", [&] {
        return Listener::open(settings.http).socket.valid() ? "can listen on " + settings.http.listen : "off";
    });
    if (!settings.store.path.empty()) {
        attempt("store " + settings.store.path, [&] {
            Store::check(settings.store.path);
            return "can be used";
        });
    }
    if (!settings.evidence.directory.empty()) {
        const std::error_code error = why_not_writable(settings.evidence.directory);
        results.push_back(
            {"evidence " + settings.evidence.directory, !error, error ? error.message() : "can be used"});
    }
    for (const Receiver& receiver : list_receivers(settings.alerts)) {
        attempt("alert " + receiver.name, [&] {
            std::ignore = receiver.make_channel();
            return "is set up; `ectap test-alert` tries it";
        });
    }
    return results;
}

}  // namespace ectap::output

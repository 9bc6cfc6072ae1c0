// Times the replay of one file with a policy and with none, apart from the time to load the policy.
#include <fmt/format.h>

#include "base/error.hpp"
#include "base/log.hpp"
#include "config/config.hpp"
#include "engine/replay.hpp"

namespace ectap {
namespace {

double replay_seconds(const std::string& path, const std::shared_ptr<const policy::Policy>& policy) {
    const auto start = std::chrono::steady_clock::now();
    Counters counters;
    source::FileSource source{{path}, counters, false};
    engine::Engine engine{{}, policy, {}};
    engine::replay(engine, source);
    engine.finish({}, {});
    return std::chrono::duration<double>{std::chrono::steady_clock::now() - start}.count();
}

void compare(const std::vector<std::string>& arguments) {
    if (arguments.size() != 3) {
        throw Error{"usage: rules_bench CAPTURE CONFIG ROUNDS"};
    }
    const auto policy = config::load(arguments[1]);
    std::vector<double> with;
    std::vector<double> without;
    while (with.size() < std::stoul(arguments[2])) {
        with.push_back(replay_seconds(arguments[0], policy));
        without.push_back(replay_seconds(arguments[0], policy::Policy::defaults()));
    }
    fmt::print("{{\"with_rules\":[{}],\"without_rules\":[{}]}}\n", fmt::join(with, ","),
               fmt::join(without, ","));
}

}  // namespace
}  // namespace ectap

int main(int count, char** arguments) {
    try {
        ectap::compare({arguments + 1, arguments + count});
        return 0;
    } catch (const std::exception& failure) {
        ectap::log_error(failure.what());
        return 2;
    }
}

// Writes a benchmark capture, and prints its true counts as JSON.
#include <fstream>
#include <iostream>
#include <map>

#include "base/error.hpp"
#include "traffic.hpp"

namespace {

using namespace ectap;

bench::Workload parse(const std::vector<std::string>& words) {
    const std::map<std::string, bench::Shape> shapes{
        {"table", bench::Shape::table}, {"storm", bench::Shape::storm}, {"real", bench::Shape::real},
        {"churn", bench::Shape::churn}, {"proof", bench::Shape::proof}, {"fanout", bench::Shape::fanout},
        {"lan", bench::Shape::lan}};
    // Twenty UPDATEs of one route fill a segment.
    const std::map<std::string, bench::Relaying> relayings{{"shuffled", {.own_order = true}},
                                                           {"single", {1, 20}},
                                                           {"single-shuffled", {1, 20, true}},
                                                           {"trickle", {1, 1}}};
    const auto relaying = relayings.find(words.at(0));
    const bool relayed = relaying != relayings.end();
    bench::Workload workload{relayed ? bench::Shape::fanout : shapes.at(words[0]), std::stoull(words.at(2))};
    workload.relaying = relayed ? relaying->second : bench::Relaying{};
    if (workload.shape == bench::Shape::real || workload.shape == bench::Shape::churn) {
        workload.archives.assign(words.begin() + 3, words.end());
        return workload;
    }
    workload.seed = words.size() > 3 ? static_cast<std::uint32_t>(std::stoul(words[3])) : workload.seed;
    workload.sessions =
        words.size() > 4 ? static_cast<std::uint32_t>(std::stoul(words[4])) : workload.sessions;
    if (workload.sessions == 0 || words.size() > 5) {
        throw std::invalid_argument{"usage"};
    }
    return workload;
}

int write(const bench::Workload& workload, const std::string& path) {
    const auto u32 = [](std::uint64_t value) { return test::field(value, 4, false); };
    std::ofstream file{path, std::ios::binary};
    file << u32(0xa1b2c3d4) + u32(0x00040002) + u32(0) + u32(0) + u32(262144) + u32(1);
    const bench::Truth truth = generate(workload, [&](const test::Frame& frame) {
        const auto micro = static_cast<std::uint64_t>(frame.time.time_since_epoch().count() / 1000);
        file << u32(micro / 1'000'000) + u32(micro % 1'000'000) + u32(frame.data.size()) +
                    u32(frame.data.size())
             << frame.data;
    });
    if (!file.flush()) {
        std::cerr << "workload: cannot write " << path << '\n';
        return 2;
    }
    std::cout << R"({"packets": )" << truth.packets << R"(, "updates": )" << truth.updates
              << R"(, "extended_communities": )" << truth.extended_communities << R"(, "non_transitive": )"
              << truth.non_transitive;
    if (workload.archives.empty()) {
        std::cout << R"(, "findings": )" << truth.findings;
    }
    std::cout << "}\n";
    return 0;
}

}  // namespace

int main(int count, char** arguments) {
    try {
        const std::vector<std::string> words{arguments + 1, arguments + count};
        return write(parse(words), words.at(1));
    } catch (const ectap::Error& failure) {
        std::cerr << "workload: " << failure.what() << '\n';
    } catch (const std::exception&) {
        std::cerr
            << "usage: workload table|storm|proof|fanout|lan OUT.pcap COUNT [SEED [SESSIONS]]\n"
               "       workload shuffled|single|single-shuffled|trickle OUT.pcap COUNT [SEED [SESSIONS]]\n"
               "       workload real|churn OUT.pcap COUNT MRT-FILE...\n";
    }
    return 2;
}

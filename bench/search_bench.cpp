// Replays a file, asks each kind of question about its routes, and times every call that the control thread
// would have to make for them.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "base/error.hpp"
#include "base/log.hpp"
#include "engine/replay.hpp"
#include "report/route_list.hpp"
#include "thread_time.hpp"

namespace ectap {
namespace {

using bench::thread_seconds;
using events::RouteFilter;
using events::RouteMatch;

class TimedReader final : public events::RouteReader {
public:
    explicit TimedReader(events::RouteReader& reader) : reader_(reader) {}

    std::optional<std::uint32_t> scan(const RouteFilter& filter, std::uint32_t from,
                                      std::vector<RouteMatch>& matches) override {
        return timed([&] { return reader_.scan(filter, from, matches); });
    }
    std::optional<std::uint32_t> tally(const RouteFilter& filter, std::uint32_t from,
                                       events::RouteTally& counts) override {
        return timed([&] { return reader_.tally(filter, from, counts); });
    }
    std::size_t describe(const RouteFilter& filter, std::span<const RouteMatch> matches,
                         std::vector<events::FoundRoute>& routes) override {
        return timed([&] { return reader_.describe(filter, matches, routes); });
    }
    [[nodiscard]] double longest() const noexcept { return longest_; }

private:
    template <class Call>
    std::invoke_result_t<Call> timed(Call call) {
        const double start = thread_seconds();
        const auto result = call();
        longest_ = std::max(longest_, thread_seconds() - start);
        return result;
    }

    events::RouteReader& reader_;
    double longest_ = 0;
};

void measure(const std::vector<std::string>& files) {
    if (files.size() != 1) {
        throw Error{"usage: search_bench CAPTURE"};
    }
    Counters counters;
    source::FileSource source{files, counters, false};
    policy::Policy::Contents contents;
    contents.settings.limits.routes = 20'000'000;
    engine::Engine engine{{}, std::make_shared<const policy::Policy>(std::move(contents)), {}};
    engine::replay(engine, source);
    engine.finish({}, {});

    TimedReader reader{engine.analyzer().routes()};
    const report::Json last = report::route_page(reader, {}, 999'000, 1000);
    const report::Json& route = last.at("routes").at(0);
    const auto key = [](const report::Json& party) { return policy::MemberKey{Asn{party.at("asn")}}; };
    const double start = thread_seconds();
    const report::Json found = report::route_page(
        reader, {.prefix = IpPrefix::parse(route.at("prefix").get<std::string>())}, 0, 100);
    const double one_search = thread_seconds() - start;
    for (const RouteFilter& filter : {RouteFilter{.prefix = IpPrefix::parse("0.0.0.0/0")},
                                      {.member = key(route.at("sender"))},
                                      {.receiver = key(route.at("receiver"))},
                                      {.incident = route.at("findings").at(0).at("incident")}}) {
        std::ignore = report::route_page(reader, filter, 0, 1000);
    }
    std::uint64_t lines = 0;
    report::RouteCsv csv{reader, {}};
    for (std::string piece; csv.next(piece); piece.clear()) {
        lines += static_cast<std::uint64_t>(std::ranges::count(piece, '\n'));
    }
    fmt::print("{}", report::dump_line({{"routes", last.at("total")},
                                        {"csv_rows", lines - 1},
                                        {"found", found.at("total")},
                                        {"longest_call", reader.longest()},
                                        {"one_search", one_search}}));
}

}  // namespace
}  // namespace ectap

int main(int count, char** arguments) {
    try {
        ectap::measure({arguments + 1, arguments + count});
        return 0;
    } catch (const std::exception& failure) {
        ectap::log_error(failure.what());
        return 2;
    }
}

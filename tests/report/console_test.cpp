#include <fcntl.h>

#include <algorithm>
#include <future>

#include "base/error.hpp"
#include "events.hpp"

namespace ectap::report {
namespace {

struct Pipe {
    Descriptor reader;
    Descriptor writer;

    Pipe() {
        std::array<int, 2> ends{-1, -1};
        EXPECT_EQ(::pipe(ends.data()), 0);
        reader = Descriptor{ends[0]};
        writer = Descriptor{ends[1]};
    }
};

std::size_t occurrences(std::string_view text, std::string_view part) {
    std::size_t count = 0;
    for (std::size_t at = text.find(part); at != std::string_view::npos; at = text.find(part, at + 1)) {
        ++count;
    }
    return count;
}

TEST(Console, PrintsAnIncidentInJsonOnlyAtItsStartAndEnd) {
    const std::string text = printed(Format::json, [](analysis::Sink& sink) {
        for (const IncidentChange change : {IncidentChange::opened, IncidentChange::proven,
                                            IncidentChange::counted, IncidentChange::still_open}) {
            sink.on_incident(incident_of(observed_leak()), change);
        }
    });
    EXPECT_EQ(occurrences(text, "\n"), 2U);
    EXPECT_THAT(text,
                testing::AllOf(HasSubstr(R"("change":"opened")"), HasSubstr(R"("change":"still-open")")));
}

TEST(Console, InReplayAFailedWriteIsAnErrorAndNoSignal) {
    Pipe pipe;
    pipe.reader = Descriptor{};
    const auto sink = make_console({.descriptor = pipe.writer.get()});
    EXPECT_THAT([&] { end_run(*sink); },
                testing::ThrowsMessage<Error>(HasSubstr("standard output: Broken pipe")));
}

TEST(Console, LiveAReaderThatBlocksCostsCountedFindingsButNoIncident) {
    constexpr std::size_t findings = 600;
    Pipe pipe;
    auto sink = make_console(
        {.format = Format::json, .findings = true, .live = true, .descriptor = pipe.writer.get()});
    analysis::Finding finding = observed_leak();
    finding.reason.assign(10'000, 'x');
    for (std::size_t sent = 0; sent < findings; ++sent) {
        sink->on_finding(finding);
    }
    sink->on_incident(incident_of(observed_leak()), IncidentChange::opened);

    auto reading = std::async(std::launch::async, read_to_end, pipe.reader.get());
    end_run(*sink);
    sink.reset();
    pipe.writer = Descriptor{};
    const std::string text = reading.get();

    const std::size_t written = occurrences(text, R"({"event":"finding")");
    const std::string lost = std::to_string(findings - written);
    EXPECT_LT(written, findings);
    EXPECT_EQ(occurrences(text, R"({"event":"incident")"), 1U);
    EXPECT_EQ(occurrences(text, R"({"event":"dropped","lines":)" + lost + "}\n"), 1U);
    EXPECT_TRUE(text.ends_with(R"("dropped_lines":)" + lost + "}\n"));
}

}  // namespace
}  // namespace ectap::report

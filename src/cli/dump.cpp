#include <fmt/format.h>

#include <cerrno>
#include <cstdio>
#include <set>

#include "base/error.hpp"
#include "base/log.hpp"
#include "cli/setup.hpp"
#include "config/config.hpp"
#include "ectap/bgp/update.hpp"
#include "report/update_line.hpp"

namespace ectap::cli {
namespace {

void check_written(bool written) {
    if (!written) {
        throw Error{
            fmt::format("cannot write to standard output: {}", std::generic_category().message(errno))};
    }
}

/// Which UPDATEs to print.
class DumpFilter {
public:
    explicit DumpFilter(const DumpOptions& options) : with_communities_(options.with_communities) {
        for (const std::string& text : options.types) {
            types_.insert(config::parse_type_code(text, "--type"));
        }
    }

    [[nodiscard]] bool admits(Bytes message) const {
        if (types_.empty()) {
            return !with_communities_ || bgp::Update{message}.has_communities();
        }
        const bgp::Update update{message};
        bool found = false;
        for (const community::Attribute attribute : bgp::community_attributes) {
            community::for_each(attribute, update.communities(attribute).entries(),
                                [&](const community::Community& value) {
                                    found = found || types_.contains(value.type_code());
                                });
        }
        return found;
    }

private:
    bool with_communities_;
    std::set<community::TypeCode> types_;
};

class DumpOutput final : public events::Sink {
public:
    DumpOutput(const policy::Policy& policy, const DumpOptions& options) : filter_(options), lines_(policy) {}

    void print(const record::Record& record, Bytes message) {
        if (filter_.admits(message)) {
            lines_.append(text_, record, message);
        }
        if (text_.size() >= write_size) {
            flush();
        }
    }
    void flush() override {
        check_written(std::fwrite(text_.data(), 1, text_.size(), stdout) == text_.size() &&
                      std::fflush(stdout) == 0);
        text_.clear();
    }
    void on_end(const std::shared_ptr<const events::Status>& status) override {
        flush();
        warn_of_blind_spots(*status, "dump");
    }

private:
    static constexpr std::size_t write_size = 64U << 10U;

    DumpFilter filter_;
    report::UpdateLines lines_;
    std::string text_;
};

}  // namespace

int run_dump(const DumpOptions& options) {
    const auto policy = load_policy(options.config);
    DumpOutput output{*policy, options};
    engine::Engine engine{{.port = options.port.value_or(policy->settings().capture.port),
                           .on_update = std::bind_front(&DumpOutput::print, &output)},
                          policy,
                          {&output}};
    read_files(engine, options.files);
    return 0;
}

}  // namespace ectap::cli

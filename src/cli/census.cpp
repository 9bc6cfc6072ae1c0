// `ectap census FILE...`
#include <fmt/core.h>

#include "base/log.hpp"
#include "base/write_all.hpp"
#include "cli/setup.hpp"
#include "http/api/census_api.hpp"

namespace ectap::cli {
namespace {

class CensusPrinter final : public events::Sink {
public:
    explicit CensusPrinter(const report::CensusRequest& request) : request_(request) {}

    [[nodiscard]] bool wants_detail() const override { return true; }

    void on_end(const std::shared_ptr<const events::Status>& status) override {
        warn_of_blind_spots(*status, "census");
        if (const std::uint64_t omissions = status->totals[Count::census_omissions];
            omissions != 0 && request_.format != report::CensusRequest::Format::text) {
            log_warning(
                fmt::format("{} {}", omissions,
                            count_table().at(static_cast<std::size_t>(Count::census_omissions)).meaning));
        }
        report::CensusOutput output{status, request_};
        for (std::string piece; output.next(piece); piece.clear()) {
            print_all(piece);
        }
    }

private:
    report::CensusRequest request_;
};

}  // namespace

int run_census(const CensusOptions& options) {
    CensusPrinter printer{
        http::census_request({{"by", options.by}, {"member", options.member}, {"format", options.format}})};
    const auto policy = load_policy(options.service.config);
    engine::Engine engine{{.workers = options.workers.value_or(1),
                           .port = options.port.value_or(policy->settings().capture.port)},
                          policy,
                          {&printer}};
    read_files(engine, options.files);
    return 0;
}

}  // namespace ectap::cli

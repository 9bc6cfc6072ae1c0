// The page as one file. Its data is JSON, gzipped and in base64: a tenth of the size, and inert in HTML
// whatever a peer or a member list put into it.
#include <absl/strings/escaping.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>

#include "base/descriptor.hpp"
#include "base/error.hpp"
#include "base/log.hpp"
#include "base/write_all.hpp"
#include "report/assessment.hpp"
#include "report/bodies.hpp"
#include "report/evidence/evidence.hpp"
#include "report/gzip.hpp"
#include "report/json_values.hpp"
#include "report/page.hpp"
#include "web/assets.hpp"

namespace ectap::report {
namespace {

/// The worst incidents get their captures first; the page says so where one is left out.
constexpr std::size_t max_evidence_bytes = 16U << 20U;

/// One row at a time, since a tree of 100,000 sessions would take hundreds of megabytes.
template <class Row, class Less, class Convert>
void add_sorted(Gzip& out, const std::vector<Row>& rows, Less less, Convert convert) {
    std::vector<std::reference_wrapper<const Row>> sorted(rows.begin(), rows.end());
    std::sort(sorted.begin(), sorted.end(), less);
    std::string_view separator;
    for (const Row& row : sorted) {
        out.add(std::exchange(separator, ","));
        out.add(dump_line(convert(row)));
    }
}

std::string packed_data(const analysis::Status& status) {
    Gzip out;
    out.add("{\"status\":" + dump_line(status_body(status)) + ",\"incidents\":[");
    std::size_t evidence_bytes = 0;
    add_sorted(out, status.incidents, worse, [&](const analysis::Incident& incident) {
        Json body = incident_body(incident);
        if (evidence_bytes < max_evidence_bytes) {
            const std::vector<std::uint8_t> capture = evidence_capture(incident);
            evidence_bytes += capture.size();
            body["capture"] = absl::Base64Escape(std::string{capture.begin(), capture.end()});
        }
        return body;
    });
    out.add("],\"sessions\":[");
    if (status.sessions) {
        add_sorted(out, *status.sessions, by_endpoints, session_json);
    }
    out.add("]}");
    return absl::Base64Escape(out.finish());
}

class Report final : public analysis::Sink {
public:
    // An earlier report stays whole until there is a new one to write.
    explicit Report(const std::string& path)
        : path_(path), file_(::open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
        if (!file_.valid()) {
            fail(errno);
        }
        // `--report *.pcap` would otherwise cost the first capture.
        char first = '<';
        if (regular() && ::pread(file_.get(), &first, 1, 0) == 1 && first != '<') {
            throw Error(fmt::format("the report would replace {}, which is not HTML", printable(path_)));
        }
    }

    /// A run that failed leaves no empty file.
    ~Report() override {
        if (struct stat facts{};
            ::lstat(path_.c_str(), &facts) == 0 && S_ISREG(facts.st_mode) && facts.st_size == 0) {
            ::unlink(path_.c_str());
        }
    }

    [[nodiscard]] bool wants_detail() const override { return true; }

    void on_end(const std::shared_ptr<const analysis::Status>& status) override {
        const std::string html =
            fmt::format("{}<script type=\"application/gzip\" id=\"report\">{}</script>\n{}", web::before_data,
                        packed_data(*status), web::after_data);
        if (regular() && ::ftruncate(file_.get(), 0) != 0) {
            fail(errno);
        }
        std::string_view rest = html;
        if (const int error = write_all(file_.get(), rest); error != 0) {
            fail(error);
        }
    }

private:
    [[nodiscard]] bool regular() const noexcept {
        struct stat facts {};
        return ::fstat(file_.get(), &facts) == 0 && S_ISREG(facts.st_mode);
    }
    [[noreturn]] void fail(int error) const {
        throw Error(fmt::format("cannot write the report {}: {}", printable(path_), errno_text(error)));
    }

    std::string path_;
    Descriptor file_;
};

}  // namespace

std::string status_page() { return fmt::format("{}{}", web::before_data, web::after_data); }

std::string status_page_policy() { return fmt::format("{}; frame-ancestors 'none'", web::policy); }

std::unique_ptr<analysis::Sink> make_report(const std::string& path) {
    return std::make_unique<Report>(path);
}

}  // namespace ectap::report

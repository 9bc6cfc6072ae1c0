#include "engine/service.hpp"

#include <fmt/core.h>

#include "alert/alerts.hpp"
#include "base/log.hpp"
#include "base/timers.hpp"
#include "engine/systemd.hpp"
#include "engine/trend_feed.hpp"
#include "http/listener.hpp"
#include "http/server.hpp"
#include "incident/acknowledgements.hpp"
#include "notice/lost_communities.hpp"
#include "report/wording.hpp"
#include "store/history.hpp"
#include "store/writer.hpp"

namespace ectap::engine {
namespace {

/// How often the census and the trend are stored. They change all the time.
constexpr Timer store_totals_period{"store_totals", std::chrono::minutes{1}};

}  // namespace

struct Service::Parts {
    void publish() {
        snapshot.receivers = alerts.status();
        if (store) {
            snapshot.store = store->status();
        }
        auto copy = std::make_shared<const http::Snapshot>(snapshot);
        const std::lock_guard lock{mutex};
        published.swap(copy);
    }

    void restate() {
        events::Status standing;
        analyzer->describe(standing, true);
        for (const events::Incident& incident : standing.incidents) {
            store->stage(std::make_shared<const events::Incident>(incident),
                         events::IncidentChange::restored);
        }
        for (const auto& acknowledgement : standing.acknowledgements) {
            store->stage(*acknowledgement);
        }
        alerts.mark_all();
        stage_totals(snapshot.status.get());
    }

    void stage_totals(const events::Status* status) {
        if (status != nullptr) {
            store->stage(status->census);
        }
        store->stage(trend.snapshot());
    }

    /// The counts of incidents are stored with the incidents, so that they agree after a crash.
    void top_up() {
        if (std::exchange(trend_lags_incidents, false)) {
            store->stage(trend.snapshot());
        }
    }

    void tell_loss(events::Incident incident) {
        const auto copy = std::make_shared<const events::Incident>(std::move(incident));
        analyzer->note_loss(*copy);
        alerts.tell_loss(copy);
        if (store) {
            store->stage(copy, events::IncidentChange::counted);
        }
    }

    /// For the HTTP thread.
    http::Reply answer(const http::Question& question, std::uint64_t cut_off) {
        std::unique_lock lock{mutex};
        const std::shared_ptr<const http::Snapshot> latest = published;
        lock.unlock();
        return http::route(question, *latest, cut_off);
    }

    std::string store_path;
    control::Analyzer* analyzer = nullptr;
    bool loopback = true;
    http::Snapshot snapshot;
    TrendFeed trend;
    bool trend_lags_incidents = false;
    std::optional<std::chrono::steady_clock::time_point> totals_staged;
    std::unique_ptr<store::StoreWriter> store;  ///< Before `alerts`, whose threads use it.
    alert::Alerts alerts{[this](store::AlertMark mark) {
        if (store) {
            store->mark(std::move(mark));
        }
    }};
    notice::LossWatch losses;
    SystemdNotifier systemd;
    AnalysisCalls calls;
    std::optional<store::StoreHistory> history;
    std::mutex mutex;  ///< Guards `published`.
    std::shared_ptr<const http::Snapshot> published;
    std::unique_ptr<http::HttpServer> http;
};

Service::Service(const policy::Settings& settings) : parts_(std::make_unique<Parts>()) {
    http::Listener listener = http::Listener::open(settings.http);
    parts_->loopback = listener.loopback;
    parts_->snapshot.http = settings.http;
    parts_->store_path = settings.store.path;
    if (!settings.store.path.empty()) {
        parts_->store = std::make_unique<store::StoreWriter>(settings.store);
        parts_->snapshot.history = &parts_->history.emplace(settings.store.path);
    }
    parts_->snapshot.routes = &parts_->calls;
    parts_->snapshot.actions = &parts_->calls;
    parts_->alerts.configure(settings);
    parts_->publish();
    if (listener.socket.valid()) {
        parts_->http = std::make_unique<http::HttpServer>(std::move(listener.socket),
                                                          std::bind_front(&Parts::answer, parts_.get()));
    }
}

Service::~Service() { parts_->calls.close(); }

store::State Service::restore() {
    if (!parts_->store) {
        return {};
    }
    store::State state = parts_->store->take_state();
    // A receiver's thread would send what is owed before the analysis could say that it is acknowledged.
    incident::Acknowledgements standing;
    for (const events::Acknowledgement& acknowledgement : state.acknowledgements) {
        standing.restore(acknowledgement);
    }
    for (events::Incident& incident : state.incidents) {
        incident.acknowledgement = standing.covering(incident, incident.updated);
    }
    parts_->alerts.restore(state.incidents, state.marks);
    parts_->trend.restore(census::Moment::now(), std::exchange(state.trend, nullptr).get(), state.incidents);
    return state;
}

void Service::attach(control::Analyzer& analyzer) {
    parts_->analyzer = &analyzer;
    if (parts_->store) {
        parts_->store->attach(
            analyzer.images(), [this] { parts_->restate(); }, [this] { parts_->top_up(); });
    }
}

void Service::reload(const policy::Settings& settings) {
    try {
        parts_->alerts.configure(settings);
    } catch (const Error& failure) {
        log_warning(std::string{failure.what()} + "; the alert receivers stay as they were");
    }
    policy::HttpSettings& http = parts_->snapshot.http;
    if (settings.http.listen != http.listen) {
        log_warning("a new http.listen takes a restart");
    }
    if (settings.store.path != parts_->store_path) {
        log_warning("a new store.path takes a restart");
    }
    // The new file may do without a token only because it names an address that is not the bound one.
    if (http::Listener::permits(settings.http, parts_->loopback)) {
        http.token = settings.http.token;
        http.allow_unauthenticated = settings.http.allow_unauthenticated;
    }
    http.max_silence = settings.http.max_silence;
    if (parts_->store) {
        parts_->store->set_retention(settings.store.retention);
    }
    parts_->publish();
}

AnalysisCalls::Served Service::serve() {
    const bool storing = parts_->store && parts_->store->step();
    const AnalysisCalls::Served served = parts_->calls.serve(*parts_->analyzer);
    return served == AnalysisCalls::Served::nothing && storing ? AnalysisCalls::Served::question : served;
}

std::vector<std::string> Service::failing_outputs() const {
    std::vector<std::string> names;
    if (parts_->store && parts_->store->status().failing) {
        names.emplace_back("store");
    }
    for (const alert::ReceiverStatus& receiver : parts_->alerts.status()) {
        if (receiver.failing) {
            names.push_back(receiver.name);
        }
    }
    return names;
}

// A reload may add a daily digest, which needs it even without HTTP.
bool Service::wants_detail() const { return true; }

void Service::on_ready() { SystemdNotifier::ready(); }

void Service::on_incident(const events::Incident& incident, events::IncidentChange change) {
    parts_->losses.on_incident(incident);
    if (change == events::IncidentChange::restored) {
        return;
    }
    auto copy = std::make_shared<const events::Incident>(incident);
    // Alerts come first, so that what they owe is stored no later than the resolution itself.
    parts_->alerts.update(copy);
    parts_->trend_lags_incidents |= parts_->trend.on_incident(census::Moment::now(), incident, change);
    if (parts_->store) {
        parts_->store->stage(std::move(copy), change);
    }
}

void Service::on_position(const ByteVector& position) {
    if (parts_->store) {
        parts_->store->stage_position(position);
    }
}

void Service::on_acknowledgement(const events::Acknowledgement& acknowledgement) {
    const auto& [member, incident] = acknowledgement.subject;
    const std::string subject =
        incident.empty() ? report::party_text({{member.router}, member.asn}) : "incident " + incident;
    log_note(acknowledgement.ended
                 ? fmt::format("the acknowledgement of {} has ended: {}{}{}", subject,
                               name(acknowledgement.ended->why),
                               acknowledgement.ended->detail.empty() ? "" : "; ",
                               acknowledgement.ended->detail)
                 : fmt::format("{} is acknowledged until {}: {}", subject,
                               report::time_text(acknowledgement.until), acknowledgement.comment));
    if (parts_->store) {
        parts_->store->stage(acknowledgement);
    }
}

void Service::on_status(const std::shared_ptr<const events::Status>& status) {
    for (events::Incident& incident : parts_->losses.on_status(status)) {
        parts_->tell_loss(std::move(incident));
    }
    const auto now = census::Moment::now();
    parts_->alerts.on_status(status);
    parts_->trend.on_status(now, *status);
    if (parts_->store &&
        (!parts_->totals_staged || now.steady - *parts_->totals_staged >= store_totals_period.length())) {
        parts_->stage_totals(status.get());
        parts_->totals_staged = now.steady;
    }
    parts_->snapshot.status = status;
    parts_->snapshot.trend = parts_->trend.snapshot();
    parts_->snapshot.reported = now.steady;
    parts_->publish();
    parts_->systemd.report(parts_->snapshot);
}

void Service::on_end(const std::shared_ptr<const events::Status>& status) {
    SystemdNotifier::stopping();
    parts_->calls.close();
    parts_->http.reset();
    parts_->alerts.finish();
    if (parts_->store) {
        // If the file was lost, the last checkpoint restates from the snapshot.
        parts_->snapshot.status = status;
        parts_->trend.on_end(census::Moment::now(), *status);
        parts_->stage_totals(status.get());
        parts_->store->finish();
    }
}

}  // namespace ectap::engine

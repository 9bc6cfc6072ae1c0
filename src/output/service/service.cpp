#include "ectap/output/service/service.hpp"

#include "alerts.hpp"
#include "ectap/base/log.hpp"
#include "http_server.hpp"
#include "listener.hpp"
#include "store_writer.hpp"
#include "systemd.hpp"

namespace ectap::output {

struct Service::Parts {
    void publish() {
        snapshot.receivers = alerts.status();
        if (store) {
            snapshot.store = store->status();
        }
        auto copy = std::make_shared<const Snapshot>(snapshot);
        const std::lock_guard lock{mutex};
        published.swap(copy);
    }

    /// For the HTTP thread.
    Reply answer(const Question& question, std::uint64_t cut_off) {
        std::unique_lock lock{mutex};
        const std::shared_ptr<const Snapshot> latest = published;
        lock.unlock();
        return route(question, *latest, cut_off);
    }

    std::string store_path;
    bool loopback = true;
    Snapshot snapshot;
    std::unique_ptr<StoreWriter> store;  ///< Before `alerts`, whose threads use it.
    Alerts alerts{[this](AlertMark mark) {
        if (store) {
            store->mark(std::move(mark));
        }
    }};
    SystemdNotifier systemd;
    std::mutex mutex;  ///< Guards `published`.
    std::shared_ptr<const Snapshot> published;
    std::unique_ptr<HttpServer> http;
};

Service::Service(const policy::Settings& settings) : parts_(std::make_unique<Parts>()) {
    Listener listener = Listener::open(settings.http);
    parts_->loopback = listener.loopback;
    parts_->snapshot.http = settings.http;
    parts_->store_path = settings.store.path;
    if (!settings.store.path.empty()) {
        parts_->store = std::make_unique<StoreWriter>(settings.store, StoreWriter::Limits{});
    }
    parts_->alerts.configure(settings.alerts);
    parts_->publish();
    if (listener.socket.valid()) {
        parts_->http = std::make_unique<HttpServer>(std::move(listener.socket),
                                                    std::bind_front(&Parts::answer, parts_.get()));
    }
}

Service::~Service() = default;

verdict::StoredState Service::restore() {
    if (!parts_->store) {
        return {};
    }
    StoreContents contents = parts_->store->take_contents();
    parts_->alerts.restore(contents.state.incidents, contents.marks);
    return std::move(contents.state);
}

void Service::reload(const policy::Settings& settings) {
    try {
        parts_->alerts.configure(settings.alerts);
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
    if (Listener::permits(settings.http, parts_->loopback)) {
        http.token = settings.http.token;
        http.allow_unauthenticated = settings.http.allow_unauthenticated;
    }
    http.max_silence = settings.http.max_silence;
    if (parts_->store) {
        parts_->store->set_retention(settings.store.retention);
    }
    parts_->publish();
}

bool Service::wants_routes() const { return parts_->store != nullptr; }

bool Service::wants_detail() const { return parts_->http != nullptr; }

void Service::on_ready() { SystemdNotifier::ready(); }

void Service::on_incident(const verdict::Incident& incident, verdict::IncidentChange change) {
    if (change == verdict::IncidentChange::restored) {
        return;
    }
    auto copy = std::make_shared<const verdict::Incident>(incident);
    // Alerts come first, so that what they owe is stored no later than the resolution itself.
    parts_->alerts.update(copy);
    if (parts_->store) {
        parts_->store->stage(std::move(copy));
    }
}

void Service::on_route_held(const verdict::HeldRoute& route, std::string_view prefix) {
    if (parts_->store) {
        parts_->store->stage(RouteChange{route, std::string{prefix}, true});
    }
}

void Service::on_route_released(const verdict::HeldRoute& route) {
    if (parts_->store) {
        parts_->store->stage(RouteChange{route, {}, false});
    }
}

void Service::on_status(const std::shared_ptr<const verdict::Status>& status) {
    flush();  // In a storm the control thread is never idle.
    parts_->alerts.reap();
    parts_->snapshot.status = status;
    parts_->snapshot.reported = std::chrono::steady_clock::now();
    parts_->publish();
    parts_->systemd.report(parts_->snapshot);
}

void Service::flush() {
    if (parts_->store) {
        parts_->store->flush();
    }
}

void Service::on_end(const std::shared_ptr<const verdict::Status>& /*status*/) {
    SystemdNotifier::stopping();
    flush();
    parts_->http.reset();
    parts_->alerts.finish();
    if (parts_->store) {
        parts_->store->finish();
    }
}

}  // namespace ectap::output

#include "engine/analysis_calls.hpp"

#include <utility>

#include "base/error.hpp"

namespace ectap::engine {

// The control thread holds the lock while it works, so a wait that times out never leaves it with stale work.
void AnalysisCalls::call(const Work& work, Served kind) {
    std::unique_lock lock{mutex_};
    work_ = &work;
    kind_ = kind;
    waiting_ = true;
    done_.wait_for(lock, std::chrono::seconds{5}, [this] { return work_ == nullptr || closed_; });
    if (std::exchange(work_, nullptr) != nullptr) {
        throw http::Unavailable{closed_ ? "ectap is stopping" : "the analysis is busy; try again"};
    }
    if (const std::exception_ptr failure = std::exchange(failure_, nullptr)) {
        std::rethrow_exception(failure);
    }
}

// The second call returns after the new status is out, so whoever made the change sees it.
void AnalysisCalls::change(const Work& work) {
    call(work, Served::change);
    call([](control::Analyzer&) {});
}

AnalysisCalls::Served AnalysisCalls::serve(control::Analyzer& analyzer) {
    if (!waiting_.load(std::memory_order_relaxed)) {
        return Served::nothing;
    }
    const std::lock_guard lock{mutex_};
    waiting_ = false;
    if (work_ == nullptr) {
        return Served::nothing;
    }
    try {
        (*std::exchange(work_, nullptr))(analyzer);
    } catch (const Error&) {
        failure_ = std::current_exception();
    }
    done_.notify_one();
    return kind_;
}

void AnalysisCalls::close() {
    const std::lock_guard lock{mutex_};
    closed_ = true;
    done_.notify_one();
}

std::optional<std::uint32_t> AnalysisCalls::scan(const events::RouteFilter& filter, std::uint32_t from,
                                                 std::vector<events::RouteMatch>& matches) {
    std::optional<std::uint32_t> next;
    call([&](control::Analyzer& analyzer) { next = analyzer.routes().scan(filter, from, matches); });
    return next;
}

std::optional<std::uint32_t> AnalysisCalls::tally(const events::RouteFilter& filter, std::uint32_t from,
                                                  events::RouteTally& counts) {
    std::optional<std::uint32_t> next;
    call([&](control::Analyzer& analyzer) { next = analyzer.routes().tally(filter, from, counts); });
    return next;
}

std::size_t AnalysisCalls::describe(const events::RouteFilter& filter,
                                    std::span<const events::RouteMatch> matches,
                                    std::vector<events::FoundRoute>& routes) {
    std::size_t taken = 0;
    call([&](control::Analyzer& analyzer) { taken = analyzer.routes().describe(filter, matches, routes); });
    return taken;
}

void AnalysisCalls::acknowledge(const events::Acknowledgement& made) {
    change([&made](control::Analyzer& analyzer) { analyzer.acknowledge(made); });
}

bool AnalysisCalls::remove(const events::Acknowledgement::Subject& subject) {
    bool removed = false;
    change([&](control::Analyzer& analyzer) {
        removed = analyzer.remove_acknowledgement(subject, std::chrono::system_clock::now());
    });
    return removed;
}

bool AnalysisCalls::close_incident(const std::string& id) {
    bool was_open = false;
    change([&](control::Analyzer& analyzer) {
        was_open = analyzer.close(id, std::chrono::system_clock::now());
    });
    return was_open;
}

}  // namespace ectap::engine

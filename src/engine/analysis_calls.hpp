// Lets the HTTP thread ask the analysis, which belongs to the control thread.
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>

#include "control/analyzer.hpp"
#include "http/snapshot.hpp"

namespace ectap::engine {

/// The HTTP thread makes the calls of the two interfaces, and each waits until the control thread has run it.
/// They throw http::Unavailable if that takes five seconds, or after close().
class AnalysisCalls final : public events::RouteReader, public http::Actions {
public:
    std::optional<std::uint32_t> scan(const events::RouteFilter& filter, std::uint32_t from,
                                      std::vector<events::RouteMatch>& matches) override;
    std::optional<std::uint32_t> tally(const events::RouteFilter& filter, std::uint32_t from,
                                       events::RouteTally& counts) override;
    std::size_t describe(const events::RouteFilter& filter, std::span<const events::RouteMatch> matches,
                         std::vector<events::FoundRoute>& routes) override;
    void acknowledge(const events::Acknowledgement& made) override;
    bool remove(const events::Acknowledgement::Subject& subject) override;
    bool close_incident(const std::string& id) override;

    // The control thread.
    enum class Served : std::uint8_t { nothing, question, change };
    /// Runs the call that waits, if there is one. After a change, publish a status before serving again.
    Served serve(control::Analyzer& analyzer);
    void close();

private:
    using Work = std::function<void(control::Analyzer&)>;

    void call(const Work& work, Served kind = Served::question);
    void change(const Work& work);

    std::mutex mutex_;
    std::condition_variable done_;
    std::atomic<bool> waiting_{false};  ///< So that a poll with nothing to do takes no lock.
    const Work* work_ = nullptr;
    Served kind_ = Served::nothing;
    std::exception_ptr failure_;
    bool closed_ = false;
};

}  // namespace ectap::engine

// A member with two routers, whose story the tap follows through reloads and restarts.
#pragma once

#include <nlohmann/json.hpp>

#include "config/config.hpp"
#include "control/scene.hpp"
#include "report/timeline.hpp"
#include "support/incidents.hpp"
#include "support/stored_engine.hpp"

namespace ectap::test {

class MemberScene : public OpenScene {
public:
    static constexpr const char* own_bandwidth = "4004fbf1 4e6e6b28";

    static std::string numbered(unsigned number) { return "10.0." + std::to_string(number) + ".0/24"; }
    /// The prefixes from `first` up to but not including `end`.
    static void announce_range(Talker& talker, unsigned first, unsigned end,
                               const std::string& communities = {}) {
        for (unsigned number = first; number < end; ++number) {
            talker.announce(numbered(number), communities);
        }
    }
    static void shut(Talker& talker) { talker.send(message(3, unhex("0602"))); }
    /// The route goes and comes back.
    void flap(unsigned times) {
        for (unsigned time = 0; time < times; ++time) {
            out.withdraw(own_prefix);
            out.announce(own_prefix, state);
        }
    }

    /// Once the tap has read all that was sent.
    control::Analyzer& analyzer() {
        run_->read(std::exchange(capture.frames, {}));
        return run_->engine.analyzer();
    }
    void reload(const std::string& text) {
        analyzer().reload(config::parse(text, "a.toml"), capture.now += 1ms);
    }
    /// The tap misses nothing.
    void restart() {
        analyzer();
        run_->engine.worker(0).finish();
        store::State stored = run_->store.save(analyzer(), scratch_ / "ectap.db", true);
        run_ = std::make_unique<StoredEngine>(std::move(stored), capture.now += 1s);
    }
    events::Status status() {
        analyzer().announce_counts(capture.now);
        analyzer().catch_up();
        events::Status made = run_->status();
        made.now = capture.now;
        made.sessions = std::make_shared<const std::vector<events::SessionStatus>>(analyzer().sessions());
        return made;
    }
    /// The middle router's AS, with its timeline.
    report::Json member() {
        const events::Status now = status();
        const std::vector<report::Member> members = report::members_of(now.incidents, now);
        const auto found =
            std::ranges::find(members, events::MemberKey{Asn{middle.asn}}, &report::Member::key);
        if (found == members.end()) {
            throw Error{"the member has no incident"};
        }
        report::Json body = report::member_json(*found, now);
        report::add_timeline(body, *found, now, {});
        return body;
    }
    std::string condition() { return member().at("condition"); }
    std::string words() { return member().at("condition_text"); }

    const Router second_router{"192.0.2.22", middle.asn};
    const Router second_target{"192.0.2.4", 64499};

private:
    ScratchDirectory scratch_;
    std::unique_ptr<StoredEngine> run_ = std::make_unique<StoredEngine>(store::State{}, capture.now);
};

}  // namespace ectap::test

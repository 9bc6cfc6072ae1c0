// The sessions whose routes held incidents open before a restart, until the wire shows what became of them.
#pragma once

#include "analysis/trial.hpp"

namespace ectap::analysis {

class RestoredSessions {
public:
    explicit RestoredSessions(Books& books) noexcept : books_(books) {}

    void restore(const StoredState& stored);
    /// A session has been reported for the first time. One joined mid-stream takes over the routes that its
    /// routers had; one that starts with an OPEN shows that those are gone.
    void hand_over(Session& session, const record::Record& first);
    void expire(Time now);

    template <class Visit>
    void for_each_direction(Visit&& visit) {
        for (auto& [routers, sessions] : waiting_) {
            for (Session& session : sessions) {
                std::for_each(session.directions.begin(), session.directions.end(), visit);
            }
        }
    }

private:
    Direction& direction_for(const DirectionKey& key);
    void end(Session& session, std::string_view why);

    Books& books_;
    absl::flat_hash_map<DirectionKey, std::vector<Session>> waiting_;  ///< By their routers, without ports.
};

}  // namespace ectap::analysis

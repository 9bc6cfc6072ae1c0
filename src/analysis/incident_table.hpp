// Incidents from their first finding to their resolution, and the events that tell of them.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <deque>

#include "analysis/direction.hpp"
#include "analysis/sink.hpp"

namespace ectap::analysis {

struct IncidentKey {
    IpAddress sender;
    Asn responsible = Asn::unknown;
    Kind kind = Kind::crossing;
    community::TypeCode type;
    std::uint64_t rule = 0;  ///< A digest of its name.

    [[nodiscard]] static std::uint64_t digest_of_rule(std::string_view name) noexcept;

    friend bool operator==(const IncidentKey&, const IncidentKey&) = default;
    template <class H>
    friend H AbslHashValue(H state, const IncidentKey& key) {
        return H::combine(std::move(state), key.sender, key.responsible, key.kind, key.type.attribute,
                          key.type.code, key.rule);
    }
};

namespace resolution {
inline constexpr std::string_view withdrawn = "withdrawn";
inline constexpr std::string_view replaced = "replaced";
inline constexpr std::string_view session_ended = "session-ended";
inline constexpr std::string_view session_silent = "session-silent";
inline constexpr std::string_view excepted = "excepted";
}  // namespace resolution

class IncidentTable {
public:
    struct Open {
        IncidentKey key;
        Incident incident;
        absl::flat_hash_set<IpAddress> receivers;
        std::optional<IpAddress> last_receiver;
        std::uint64_t serial = 0;
        std::uint64_t holds = 0;  ///< Routes and pins.
        bool announced = false;
        bool counts_moved = false;
    };

    IncidentTable(const std::vector<Sink*>& sinks, std::size_t limit);

    [[nodiscard]] Open& operator[](Slot slot) noexcept { return *slots_[static_cast<std::size_t>(slot)]; }
    /// Slot::none when the table, or the sender's share of it, is full.
    [[nodiscard]] Slot find_or_open(const IncidentKey& key, Time now);
    /// Slot::none for a resolved incident, which is only kept to be shown.
    Slot restore(const Incident& incident);

    /// True if this is the first time that the receiver gets a route of this incident.
    static bool add_receiver(Open& open, const IpAddress& receiver);
    void hold(Slot slot, bool route) noexcept;
    /// An incident that loses its last hold resolves at the next settle(), unless it is held again by then.
    void release(Slot slot, bool route, std::string_view why);
    void settle(Time now);

    void announce(Open& open, IncidentChange change);
    void announce_counts();
    void announce_open();
    void describe(Status& status, bool detail) const;

private:
    static constexpr std::size_t resolved_kept = 1000;
    /// More than any exchange has members; it bounds the set that counts them.
    static constexpr std::size_t receivers_counted = 8192;

    Slot add(const IncidentKey& key);
    void keep_resolved(Incident incident);
    [[nodiscard]] std::vector<Open*> oldest_first() const;

    const std::vector<Sink*>& sinks_;
    std::size_t limit_;
    std::vector<std::unique_ptr<Open>> slots_;
    std::vector<Slot> free_;
    absl::flat_hash_map<IncidentKey, Slot> by_key_;
    absl::flat_hash_map<IpAddress, std::size_t> open_by_sender_;
    Slot last_ = Slot::none;
    std::vector<std::pair<Slot, std::string_view>> emptied_;
    std::deque<Incident> resolved_;  ///< Newest first.
    std::uint64_t opened_count_ = 0;
    std::uint64_t resolved_count_ = 0;
};

}  // namespace ectap::analysis

// Judges the message in one record: each charge against each route becomes a finding and a mark.
#pragma once

#include "analysis/explain.hpp"
#include "analysis/route_memory.hpp"

namespace ectap::analysis {

/// The judge's state. Only the control thread touches it.
struct Books {
    Books(std::shared_ptr<const policy::Policy> first_policy, std::vector<Sink*> all_sinks)
        : policy(std::move(first_policy)),
          sinks(std::move(all_sinks)),
          charges(std::make_unique<ChargeSheet>(policy)),
          incidents(sinks, policy->settings().limits.incidents),
          routes(incidents, sinks, counters, policy->settings().limits.routes) {}

    Counters counters;
    std::shared_ptr<const policy::Policy> policy;
    std::vector<Sink*> sinks;
    std::unique_ptr<ChargeSheet> charges;
    SessionTable sessions;
    IncidentTable incidents;
    RouteMemory routes;
    UpdateLog log;
    std::array<std::uint64_t, policy::kind_names.size()> findings_by_kind{};
    std::optional<Severity> worst;
};

class Trial {
public:
    explicit Trial(Books& books);

    void hear(Direction& direction, const record::Record& record, Bytes message, bool complete);

private:
    /// The findings that one UPDATE may cause. A hostile one could otherwise cause tens of millions.
    static constexpr std::size_t most_findings = 65536;

    void hear_update(Direction& direction, const record::Record& record, Bytes message, bool complete);
    void hear_damage(Direction& direction, const record::Record& record, Bytes message);
    void hear_list(Direction& direction, const Announcement& announcement, const bgp::RouteList& list,
                   std::uint32_t ticket);
    void hear_route(Direction& direction, const Announcement& announcement, bgp::Family family,
                    const bgp::Route* route, std::span<const Charge> charges, Mark mark);
    /// Counts a finding, tells the sinks and finds its incident.
    Slot file(const Case& judged);
    [[nodiscard]] const policy::Exception* exception_for(const Case& judged) const;
    void on_gained(const Direction& direction, bgp::Family family, const bgp::Route* route, Slot slot,
                   const bgp::RouteKey& key);

    Books& books_;
    std::vector<Sink*> finding_sinks_;
    bgp::AsPath path_;
    std::vector<Mark> marks_;
};

}  // namespace ectap::analysis

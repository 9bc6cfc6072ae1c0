// Reads the message of one record, and hands each route in it to the tracker.
//
// The path and the candidates are worked out once for all routes of an UPDATE. A flagged UPDATE announces its
// routes with those candidates. Any other can only withdraw or replace routes that are remembered.
#pragma once

#include "analysis/route_tracker.hpp"

namespace ectap::analysis {

class Updates {
public:
    /// The findings that one UPDATE may cause. A hostile one could otherwise cause tens of millions.
    static constexpr std::size_t most_findings = 65536;

    Updates(Tables& tables, RouteTracker& tracker) : tables_(tables), tracker_(tracker) {}

    /// `superseded` is the same direction of an earlier connection that this one has replaced, or null.
    void process(Direction& direction, Direction* superseded, const Message& message);

private:
    struct Target {
        Direction& direction;
        Direction* superseded;
        const Message& message;
    };

    void process_update(const Target& target);
    void prefetch_routes(const Direction& direction, const bgp::Update& update) const noexcept;
    void process_damage(const Target& target);
    [[nodiscard]] RouteAttributes attributes_of(const Target& target, const bgp::Update& update);
    void announce_list(const Target& target, const bgp::Update& update, const bgp::RouteList& list,
                       RouteAttributes attributes);
    void withdraw(const Target& target, const bgp::RouteKey& key, std::string_view why);
    [[nodiscard]] std::span<const Candidate> within_limit(const Target& target, const bgp::Update& update,
                                                          std::span<const Candidate> candidates);

    Tables& tables_;
    RouteTracker& tracker_;
    PathBuffer path_;
    std::vector<Candidate> candidates_;
};

}  // namespace ectap::analysis

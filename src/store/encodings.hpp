// The octets of the rows of an image. The layout of a released schema never changes. What is read back is
// checked, since a file can be damaged.
#pragma once

#include "base/fields.hpp"
#include "peering/sessions.hpp"
#include "rib/classifications.hpp"
#include "rib/recent_ends.hpp"
#include "rib/sent_route.hpp"

namespace ectap::store {

/// Added to each time that is read, to put it on this run's clock. It is never positive.
enum class Shift : std::int64_t { none = 0 };

// NOLINTNEXTLINE(bugprone-exception-escape): as for RouterFacts.
struct SavedRouter {
    peering::RouterFacts facts;
    std::optional<peering::Habits> habits;
    peering::Instant unseen_routes_ended = peering::Instant::min();
};

/// By the slots that the directions' rows have.
using SavedReceivers = std::vector<rib::SlotWord>;

struct SavedOutcome {
    rib::Outcome outcome;
    std::string rule;  ///< Its name, since the outcome's pointer means nothing to another run.
};

struct SavedClassification {
    peering::Instant wait_ends;
    std::vector<SavedOutcome> outcomes;
};

/// A view.
struct SavedEntry {
    bgp::RouteKey key;
    std::uint32_t classification = 0;
    std::uint32_t receivers = 0;
    rib::RouteAttributes attributes;
    Bytes wire;
    std::string_view text;
};

[[nodiscard]] ByteVector encode(peering::SavedDirection direction);
[[nodiscard]] ByteVector encode(SavedRouter router);
[[nodiscard]] ByteVector encode(SavedReceivers receivers);
[[nodiscard]] ByteVector encode(SavedClassification classification);
[[nodiscard]] ByteVector encode(rib::RecentEnds& ends);
[[nodiscard]] ByteVector encode_block(std::span<const SavedEntry> entries);

// Each is false if the octets are damaged.
[[nodiscard]] bool decode(Bytes octets, Shift shift, peering::SavedDirection& direction);
[[nodiscard]] bool decode(Bytes octets, Shift shift, SavedRouter& router);
[[nodiscard]] bool decode(Bytes octets, Shift shift, SavedReceivers& receivers);
[[nodiscard]] bool decode(Bytes octets, Shift shift, SavedClassification& classification);
[[nodiscard]] bool decode(Bytes octets, Shift shift, rib::RecentEnds& ends);
[[nodiscard]] bool decode_block(Bytes octets, Shift shift, absl::FunctionRef<void(const SavedEntry&)> visit);

// The parts that older schemas have too. `io` is a FieldWriter or a FieldReader.

void facts_fields(auto& io, peering::RouterFacts& facts) {
    io.list(facts.own_asns, UINT16_MAX, [&io](auto& asn) { io.number(asn); });
    io.number(facts.identifier);
    io.choice(facts.basis, policy::Basis::seen);
    io.choice(facts.role, peering::RouterRole::server);
    io.flags(facts.sent_untagged);
}

void details_fields(auto& io, verdict::RouteDetails& details) {
    std::array<bool, 7> set{details.has_path,  details.local_pref,  details.originator_id,
                            details.rib_entry, details.has_path_id, details.prefix_certain,
                            details.blackhole};
    std::apply([&io](auto&... each) { io.flags(each...); }, set);
    details = {
        details.next_hop, details.aggregator_at, set[0], set[1], set[2], set[3], set[4], set[5], set[6]};
    io.number(details.next_hop);
    io.number(details.aggregator_at);
}

void candidate_fields(auto& io, SavedOutcome& saved) {
    verdict::Candidate& candidate = saved.outcome.candidate;
    io.choice(candidate.kind, policy::Kind::rule);
    io.number(candidate.attribute);
    io.choice(candidate.fault, bgp::CommunityList::Fault::flags);
    io.choice(candidate.damage, bgp::Damage::attribute_without_routes);
    io.number(candidate.length);
    Bytes octets = candidate.community ? candidate.community->octets() : Bytes{};
    io.sized(octets);
    if (const auto value = candidate.community ? std::nullopt : community::Community::from_octets(octets)) {
        candidate.set_community(*value);
    }
    io.text(saved.rule);
}

void source_fields(auto& io, verdict::Source& source) {
    for (Endpoint* end : {&source.direction.sender, &source.direction.receiver}) {
        io.address(end->ip);
        io.number(end->port);
    }
    io.number(source.sender);
    io.number(source.receiver);
}

// Whether the analysis can rely on it as on one of its own making.
[[nodiscard]] bool is_sound(const rib::Outcome& outcome) noexcept;
[[nodiscard]] bool is_sound(const verdict::Path& path) noexcept;

}  // namespace ectap::store

#include "explain/explain.hpp"

#include "explain/reasons.hpp"
#include "explain/rebuild.hpp"

namespace ectap::explain {

using events::Party;
using events::Sighting;
using peering::party_of;
using policy::Kind;

Party Explainer::receiver_of(const peering::Direction& direction) const {
    return party_of(direction.key.receiver, direction.state->role.receiver, *policy_);
}

// An UPDATE that is no longer kept has no stamp, and may have been in any file.
std::string Explainer::input_of(const std::optional<Stamp>& stamp) const {
    const std::size_t place = inputs_.size() == 1 ? 0
                              : stamp             ? std::size_t{stamp->input}
                                                  : Stamp::unknown_input;
    return place < std::min<std::size_t>(inputs_.size(), Stamp::unknown_input) ? inputs_[place]
                                                                               : std::string{};
}

Sighting Explainer::sighting_of(const rib::SentRoute& sent, Asn sender,
                                const verdict::Candidate& candidate) const {
    const peering::Direction& direction = sent.direction;
    const verdict::RouteDetails& details = sent.attributes.details;
    Sighting sighting{.sender = party_of(direction.key.sender, sender, *policy_),
                      .receiver = receiver_of(direction),
                      .prefix = route_text(sent),
                      .message_rebuilt = details.rib_entry};
    if (candidate.kind != Kind::malformed_message) {
        sighting.family = to_string(sent.family());
        sighting.prefix_certain = details.prefix_certain && !rib::is_placeholder(sent.key);
    }
    if (details.has_path_id && !rib::is_placeholder(sent.key)) {
        sighting.path_id = sent.key.path_id;
    }
    const std::vector<bgp::AsPath::Hop> path = sent.attributes.path.hops();
    if (details.has_path) {
        sighting.as_path = to_string(path);
    }
    const auto logged =
        sent.message != nullptr
            ? UpdateLog::Entry{sent.message->record.stamp, sent.message->bytes, sent.message->record.tap}
            : log_.find(sent);
    if (const auto tap = tap_names_.find(logged ? logged->tap : direction.state->tap);
        tap != tap_names_.end()) {
        sighting.tap = tap->second;
    }
    if (logged) {
        sighting.stamp = logged->stamp;
        sighting.message.assign(logged->message.begin(), logged->message.end());
    } else if (details.has_path && candidate.community && !rib::is_placeholder(sent.key)) {
        const ByteVector plain = sent.wire.empty() ? prefix_wire(sent.key) : ByteVector{};
        sighting.message =
            rebuild_update(sent.family(), {sent.key, sent.wire.empty() ? Bytes{plain} : sent.wire}, path,
                           direction.key.sender.ip, *candidate.community);
        sighting.message_rebuilt = !sighting.message.empty();
    }
    sighting.input = input_of(sighting.stamp);
    return sighting;
}

Sighting Explainer::source_of(const rib::SentRoute& sent, const rib::Outcome& outcome,
                              const Sighting& left) const {
    const verdict::Source& source = outcome.proof.source;
    if (const auto [id, direction] = sources_.find_again(sent.key, outcome.candidate, outcome.proof);
        direction != nullptr) {
        // It may since have been replaced by one with another path.
        const rib::SentRoute came = routes_.as_sent(id, *direction);
        const verdict::Path tail = came.attributes.path.behind_first();
        const verdict::Path& path = sent.attributes.path;
        const verdict::Proof::Type type = outcome.proof.type;
        if (type == verdict::Proof::Type::rewritten || type == verdict::Proof::Type::aggregated ||
            (tail.size() <= path.size() && tail == path.from(path.size() - tail.size()))) {
            return sighting_of(came, routes_.classification(id).find(outcome.candidate)->verdict.sender,
                               outcome.candidate);
        }
    }
    return {.sender = party_of(source.direction.sender, source.sender, *policy_),
            .receiver = party_of(source.direction.receiver, source.receiver, *policy_),
            .family = left.family,
            .prefix = outcome.proof.type == verdict::Proof::Type::aggregated ? "" : left.prefix,
            .input = input_of(std::nullopt)};
}

Party responsible_party(const rib::Outcome& outcome, const Party& sender, const policy::Policy& policy) {
    const verdict::Verdict& verdict = outcome.verdict;
    return verdict.kind != Kind::relayed
               ? sender
               : party_of(verdict.has_source() ? outcome.proof.source.direction.sender : Endpoint{},
                          verdict.responsible, policy);
}

std::string route_text(const bgp::RouteKey& key, Bytes wire, std::string_view text) {
    if (rib::is_placeholder(key) || !text.empty()) {
        return std::string{text};
    }
    return wire.empty() ? prefix_text(key) : to_string(key.family(), {key, wire});
}

events::Finding Explainer::explain(const rib::SentRoute& sent, const rib::Outcome& outcome) const {
    const verdict::Verdict& verdict = outcome.verdict;
    const verdict::Candidate& candidate = outcome.candidate;
    events::Finding finding{.kind = verdict.kind,
                            .evidence = verdict.evidence(),
                            .cause = verdict.cause,
                            .severity = verdict::severity_of(verdict.kind, candidate.rule),
                            .route = sighting_of(sent, verdict.sender, candidate),
                            .responsible_certain = verdict.certain,
                            .session_facts = sent.direction.state->role.basis,
                            .community = candidate.community};
    if (!finding.route.stamp) {
        finding.judged = present_.stamp.time;
    }
    if (verdict.has_source()) {
        finding.source = source_of(sent, outcome, finding.route);
    }
    finding.responsible = responsible_party(outcome, finding.route.sender, *policy_);
    if (candidate.community) {
        finding.community_name = policy_->type_name(candidate.community->type_code());
    }
    if (const policy::Exception* exception =
            outcome.excepted ? exception_for(*policy_, sent.direction, outcome, present_.time) : nullptr) {
        finding.exception = exception->reason;
    }
    give_reason(outcome, sent.attributes.details.rib_entry, finding);
    return finding;
}

}  // namespace ectap::explain

#include "bgp/session.hpp"

#include <algorithm>

namespace ectap::bgp {
namespace {

/// The width that this UPDATE proves, if it proves one.
std::optional<AsWidth> evident_width(const Update& update) noexcept {
    const Bytes path = update.attribute(AttributeCode::as_path);
    const bool narrow = path_fits(path, AsWidth::two);
    if (narrow != path_fits(path, AsWidth::four)) {
        return narrow ? AsWidth::two : AsWidth::four;
    }
    const std::size_t aggregator = update.attribute(AttributeCode::aggregator).size();
    if (aggregator == 6 || update.has(AttributeCode::as4_path) || update.has(AttributeCode::as4_aggregator)) {
        return AsWidth::two;
    }
    return aggregator == 8 ? std::optional{AsWidth::four} : std::nullopt;
}

Encoding infer_encoding(Encoding encoding, const Update& update, bool thorough) noexcept {
    if (encoding.width_certainty < (thorough ? Certainty::seen : Certainty::inferred)) {
        if (const auto width = evident_width(update)) {
            encoding.width = *width;
            encoding.width_certainty = Certainty::inferred;
        }
    }
    const FamilySet decided = thorough ? encoding.add_path_seen : encoding.add_path_settled;
    if (update.only_classic_routes() && (decided & bit_of(ipv4_unicast)) != 0) {
        return encoding;
    }
    update.for_each_list([&](const RouteList& list) {
        const FamilySet family = bit_of(list.family);
        if ((decided & family) != 0) {
            return;
        }
        const Fit plain = fit_of(list, false);
        const Fit with_paths = fit_of(list, true);
        const bool settled = (encoding.add_path_settled & family) != 0;
        // Stray bits alone do not overturn what earlier UPDATEs proved.
        if (plain != with_paths && (!settled || std::min(plain, with_paths) == Fit::damaged)) {
            encoding.add_path = with_paths > plain ? encoding.add_path | family : encoding.add_path & ~family;
            encoding.add_path_settled |= family;
        }
    });
    return encoding;
}

}  // namespace

ServerRole Session::Speaker::role() const noexcept {
    if (open.route_server) {
        return ServerRole::yes;
    }
    if (open.asn != Asn::unknown) {
        return first_as != Asn::unknown && first_as != open.asn ? ServerRole::yes : ServerRole::no;
    }
    if (first_as_varies) {
        return ServerRole::yes;
    }
    // One first AS so far, but never its own next hop: a member could do that, and so would a server.
    return foreign_next_hop && !own_next_hop ? ServerRole::suspected : ServerRole::no;
}

Asn Session::Speaker::asn() const noexcept {
    return open.asn != Asn::unknown || role() != ServerRole::no ? open.asn : first_as;
}

void Session::on_open(std::size_t side, const Open& open) noexcept {
    Speaker& speaker = speakers_[side];
    speaker.open = open;
    speaker.opened = true;
    speaker.maybe_stale = open.graceful_restart ? all_families : 0;
    negotiate(0);
    negotiate(1);
    ++revision_;
}

// A capability needs both sides, so a single OPEN can rule it out but never in.
void Session::negotiate(std::size_t side) noexcept {
    const Speaker& receiver = speakers_[1 - side];
    Speaker& sender = speakers_[side];
    Encoding& encoding = sender.encoding;
    const FamilySet possible = (sender.opened ? sender.open.sends_paths : all_families) &
                               (receiver.opened ? receiver.open.receives_paths : all_families);
    encoding.add_path = negotiated() ? possible : encoding.add_path & possible;
    encoding.add_path_seen = negotiated() ? all_families : ~possible;
    encoding.add_path_settled |= encoding.add_path_seen;

    const bool narrow =
        (sender.opened && !sender.open.four_octet_as) || (receiver.opened && !receiver.open.four_octet_as);
    if (narrow || negotiated()) {
        encoding.width = narrow ? AsWidth::two : AsWidth::four;
        encoding.width_certainty = Certainty::seen;
    }
}

void Session::on_archived(std::size_t side, Asn sender, Asn receiver, Encoding stated,
                          const Update& update) noexcept {
    revise(speakers_[side].open.asn, sender == Asn::trans ? Asn::unknown : sender);
    revise(speakers_[1 - side].open.asn, receiver == Asn::trans ? Asn::unknown : receiver);
    Encoding encoding = infer_encoding(stated, update, true);
    if (path_fits(update.attribute(AttributeCode::as_path), stated.width)) {
        encoding.width = stated.width;
    }
    encoding.width_certainty = Certainty::seen;
    encoding.add_path_seen = encoding.add_path_settled = all_families;
    speakers_[side].encoding = encoding;
}

void Session::learn(std::size_t side, const Update& update, const IpAddress& sender, bool thorough) noexcept {
    Speaker& speaker = speakers_[side];
    if (!negotiated()) {
        const AsWidth earlier = speaker.encoding.width;
        revise(speaker.encoding, infer_encoding(speaker.encoding, update, thorough));
        // The paths so far were misread.
        if (speaker.encoding.width != earlier) {
            speaker.first_as = Asn::unknown;
            speaker.first_as_varies = false;
        }
    }
    if (update.announces()) {
        learn_position(speaker, update, sender);
    } else if (const auto family = update.end_of_rib()) {
        revise(speaker.maybe_stale, speaker.maybe_stale & ~bit_of(*family));
    }
}

void Session::learn_position(Speaker& speaker, const Update& update, const IpAddress& sender) noexcept {
    if (!update.has(AttributeCode::as_path)) {
        return;
    }
    const Asn first = first_as(update, speaker.encoding.width);
    // LOCAL_PREF is required inside an AS, so its absence is strong evidence. Its presence is weaker,
    // since BIRD can send it over eBGP: it never overturns an earlier absence.
    const bool looks_internal =
        update.has(AttributeCode::local_pref) || update.has(AttributeCode::originator_id) ||
        update.attribute(AttributeCode::as_path).empty() || inside_confederation(update);
    if (!looks_internal || (first != Asn::unknown && first == speaker.open.asn)) {
        revise(inferred_boundary_, Boundary::external);
    } else if (inferred_boundary_ == Boundary::unknown) {
        revise(inferred_boundary_, Boundary::internal);
    }
    if (inferred_boundary_ != Boundary::external || first == Asn::unknown) {
        return;
    }
    if (speaker.first_as == Asn::unknown) {
        revise(speaker.first_as, first);
    } else if (first != speaker.first_as) {
        revise(speaker.first_as_varies, true);
    }
    if (!speaker.own_next_hop && !speaker.first_as_varies) {
        if (const auto hop = update.next_hop_like(sender)) {
            revise(*hop == sender ? speaker.own_next_hop : speaker.foreign_next_hop, true);
        }
    }
}

DirectionFacts Session::facts(std::size_t side) const noexcept {
    const Speaker& sender = speakers_[side];
    const Speaker& receiver = speakers_[1 - side];
    DirectionFacts facts{.encoding = sender.encoding,
                         .sender_asn = sender.asn(),
                         .receiver_asn = receiver.asn(),
                         .maybe_stale = sender.maybe_stale,
                         .sender_asn_seen = sender.open.asn != Asn::unknown,
                         .receiver_asn_seen = receiver.open.asn != Asn::unknown,
                         .boundary = inferred_boundary_,
                         .route_server = sender.role()};
    if (facts.sender_asn_seen && facts.receiver_asn_seen) {
        facts.boundary = facts.sender_asn == facts.receiver_asn ? Boundary::internal : Boundary::external;
    }
    return facts;
}

std::optional<std::uint16_t> Session::hold_seconds() const noexcept {
    std::optional<std::uint16_t> seconds;
    for (const Speaker& speaker : speakers_) {
        if (speaker.opened) {
            seconds = std::min(speaker.open.hold_seconds, seconds.value_or(UINT16_MAX));
        }
    }
    return seconds;
}

}  // namespace ectap::bgp

// The census at one moment. It never changes, so any thread may read it.
#pragma once

#include <memory>

#include "census/counts.hpp"
#include "policy/member_key.hpp"

namespace ectap::census {

struct Router {
    IpAddress address;
    Asn asn = Asn::unknown;
    bool route_server = false;

    [[nodiscard]] policy::MemberKey member() const noexcept {
        return {asn, asn == Asn::unknown ? address : IpAddress{}};
    }
    /// A member may be named by its AS, or by the address of one of its routers.
    [[nodiscard]] bool is(const policy::MemberKey& key) const noexcept {
        return key.asn != Asn::unknown ? key.asn == asn : key.router == address;
    }
    friend bool operator==(const Router&, const Router&) = default;
};

/// What one address has sent to another, over all their sessions.
struct Row {
    Router sender;
    Router receiver;
    /// Encoded, since that takes a fifth of the memory. A row whose counts have changed has another pointer.
    std::shared_ptr<const ByteVector> octets;
    bool lossy = false;  ///< The tap has lost an UPDATE of it, and has not seen the whole table since.

    [[nodiscard]] Volume all() const noexcept { return volume_in(*octets); }
    [[nodiscard]] Counts counts() const { return decode(*octets).value_or(Counts{}); }
    [[nodiscard]] bool is_internal() const noexcept {
        return sender.asn != Asn::unknown && sender.asn == receiver.asn;
    }
};

struct Census {
    std::vector<Row> rows;  ///< By the sender's address, and then by the receiver's.

    /// The sum of the rows for which `wanted(const Row&)` is true.
    [[nodiscard]] Counts sum(auto wanted) const {
        Counts counts;
        for (const Row& row : rows) {
            if (wanted(row)) {
                counts += row.counts();
            }
        }
        return counts;
    }
    /// To other networks. What passes between its own routers is left out.
    [[nodiscard]] Counts sent_by(const policy::MemberKey& member) const;
};

}  // namespace ectap::census

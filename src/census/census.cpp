#include "census/census.hpp"

namespace ectap::census {

Counts Census::sent_by(const policy::MemberKey& member) const {
    return sum([&member](const Row& row) { return row.sender.is(member) && !row.is_internal(); });
}

}  // namespace ectap::census

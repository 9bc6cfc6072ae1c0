// The IX-F member export, versions 0.6 to 1.0.
#pragma once

#include "config/node.hpp"
#include "policy/members.hpp"

namespace ectap::config {

struct MemberExport {
    std::vector<IpPrefix> lan;
    /// No two hold one address. A network appears twice if only some of its addresses are route servers.
    std::vector<policy::Member> members;
};

/// Reads the file that a configuration's [ixf] table names. Throws Error, naming either file and the line.
[[nodiscard]] MemberExport read_member_export(const Node& table);

}  // namespace ectap::config

#include "incident/reach.hpp"

namespace ectap::incident {

// Nothing on the wire ties a router's two addresses together, so an AS counts with the version in which it
// has more.
std::vector<const Router*> PeerCounts::distinct() const {
    std::vector<const Router*> peers;
    peers.reserve(counts_.size());
    absl::flat_hash_map<Asn, int> more_v4;
    for (const auto& [router, holds] : counts_) {
        peers.push_back(router);
        more_v4[router->facts.asn()] += router->address.is_v4() ? 1 : -1;
    }
    std::erase_if(peers, [&more_v4](const Router* router) {
        const Asn asn = router->facts.asn();
        return asn != Asn::unknown && router->address.is_v4() != (more_v4[asn] >= 0);
    });
    return peers;
}

}  // namespace ectap::incident

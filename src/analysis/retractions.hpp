// The non-transitive communities that routers have lately taken back from one another.
//
// A route server may still be sending a route after its client has replaced or withdrawn it. For that while,
// the client's lack of the community does not show that the server added it.
#pragma once

#include "analysis/direction.hpp"
#include "base/hash.hpp"

namespace ectap::analysis {

class Retractions {
public:
    /// How far a route server is assumed to lag its client at most.
    static constexpr Duration remembered_for = std::chrono::seconds{30};

    void note(const Direction& direction, const community::Community& value, Instant now) {
        const std::uint64_t key = key_of(*direction.sender, *direction.receiver, value);
        if (std::exchange(last_, {key, now}) == std::pair{key, now}) {
            return;
        }
        if (until_.size() >= limit && now >= all_until_) {
            absl::erase_if(until_, [now](const auto& entry) { return entry.second + remembered_for <= now; });
        }
        (until_.size() < limit ? until_[key] : all_until_) = now + remembered_for;
    }

    /// Whether it was taken back shortly before the server sent it, or since.
    [[nodiscard]] bool recent(const Router& client, const Router& server, const community::Community& value,
                              Instant sent) const {
        const auto found = until_.find(key_of(client, server, value));
        return sent < all_until_ || (found != until_.end() && sent < found->second);
    }

private:
    static constexpr std::size_t limit = 65536;

    [[nodiscard]] static std::uint64_t key_of(const Router& sender, const Router& receiver,
                                              const community::Community& value) noexcept {
        const Bytes octets = value.octets();
        return mix(mix(sender.serial, receiver.serial),
                   mix(load_be64(octets.data()), load_be64(octets.last(8).data())));
    }

    absl::flat_hash_map<std::uint64_t, Instant> until_;
    Instant all_until_;  ///< When the table is full, every community is in doubt.
    std::pair<std::uint64_t, Instant> last_;
};

}  // namespace ectap::analysis

// The kinds of non-transitive community that one router attaches itself.
//
// A community on a route that the router originates cannot have come from anyone else. The router may well
// attach the like to the routes that it passes on, so there an equal value proves no leak. Two communities
// are alike if their types are equal, and their AS fields too where the type has one.
//
// The fact ends when the router announces its last such route again without the community. If that route is
// only withdrawn, the fact holds for another day.
#pragma once

#include <vector>

#include "analysis/clock.hpp"
#include "ectap/community/community.hpp"

namespace ectap::analysis {

class AttachedTypes {
public:
    struct Entry {
        community::TypeCode type;
        Asn named = Asn::unknown;
        std::uint64_t routes = 0;
        Instant until;  ///< Counts only while there are no routes.
    };
    static constexpr Duration lifetime = std::chrono::hours{24};

    /// True if that is news.
    bool add_route(const community::Community& value, Instant now);
    /// `contradicted` says that the route still stands, and no longer shows the router to attach the value.
    /// True if that ends the fact.
    bool remove_route(const community::Community& value, bool contradicted, Instant now);
    [[nodiscard]] bool include(const community::Community& value, Instant now) const noexcept;

    [[nodiscard]] std::vector<Entry> in_force(Instant now) const;
    void restore(community::TypeCode type, Asn named, Instant now);

private:
    static constexpr std::size_t limit = 64;

    [[nodiscard]] std::size_t index_of(const community::Community& value) const noexcept;

    std::vector<Entry> entries_;
};

}  // namespace ectap::analysis

// What follows when a route comes to stand in one direction with some verdicts, and when it ceases to.
//
// It holds its incidents open. If it is the sender's own, it shows what the sender attaches. It may be the
// proof for a route that its receiver has sent on. And once it is gone, a route server may still be relaying
// it.
#pragma once

#include "analysis/tables.hpp"

namespace ectap::analysis {

class Holds {
public:
    explicit Holds(Tables& tables) : tables_(tables) {}

    void take(const SentRoute& sent, const Classification& classification);
    /// `next` is the route's classification from now on, or null if it is gone.
    void let_go(const SentRoute& sent, const Classification& classification, std::string_view why,
                const Classification* next);
    /// Asks for a review of the routes that the receiver's AS has sent on, and that this one could explain.
    void review_onward(const SentRoute& sent);

private:
    void review_routes_of(const Router& router, const bgp::RouteKey& prefix);

    Tables& tables_;
    Ticket nothing_onward_ = Ticket::none;  ///< The receiver of this UPDATE has sent no route with a finding.
};

}  // namespace ectap::analysis

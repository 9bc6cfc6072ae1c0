// The API's answers about routes, and about the peers that have them.
#include <fmt/core.h>

#include "base/error.hpp"
#include "http/api/listing.hpp"
#include "report/route_list.hpp"

namespace ectap::http {
namespace {

/// Finding a page takes memory for every row before it.
constexpr std::size_t furthest_route = 1'000'000;

events::RouteFilter route_filter_of(const ListQuery& query) {
    constexpr std::array<std::string_view, 2> truths{"false", "true"};
    const auto confirmed = query.choice("confirmed", truths);
    return {.prefix = query.prefix(),
            .match = query.match(),
            .member = query.member("member"),
            .receiver = query.member("receiver"),
            .incident = std::string{query.value("incident")},
            .confirmed = confirmed ? std::optional{confirmed == 1} : std::nullopt};
}

}  // namespace

RouteRequest route_request(const Query& parameters) {
    constexpr std::array<std::string_view, 2> formats{"json", "csv"};
    constexpr std::array<std::string_view, 2> orders{"prefix", "-severity"};
    const ListQuery query{
        parameters,
        {"prefix", "match", "member", "receiver", "incident", "confirmed", "sort", "format"},
        false};
    RouteRequest request{.filter = route_filter_of(query),
                         .offset = query.offset(),
                         .limit = query.limit(),
                         .worst_first = query.choice("sort", orders) == 1,
                         .csv = query.choice("format", formats) == 1};
    if (request.csv &&
        (parameters.contains("offset") || parameters.contains("limit") || parameters.contains("sort"))) {
        throw Error{"format=csv gives every route, so it takes no offset, limit or sort"};
    }
    if (request.offset > furthest_route) {
        throw Error{
            fmt::format("offset may be at most {}; narrow the search, or use format=csv", furthest_route)};
    }
    return request;
}

ApiResponse api_receivers(events::RouteReader& routes, const Query& parameters) {
    using Receiver = events::RouteTally::Receiver;
    constexpr std::array<std::string_view, 2> keys{"routes", "member"};
    const ListQuery query{parameters, {"prefix", "match", "member", "incident", "confirmed"}};
    const ListQuery::Order order = query.order(keys);
    const events::RouteTally tally = report::tally_routes(routes, route_filter_of(query));

    std::vector<const Receiver*> rows;
    for (const auto& [address, receiver] : tally.by_receiver) {
        std::string text;
        append_words(text, receiver.party);
        if (query.matches(text)) {
            rows.push_back(&receiver);
        }
    }
    const auto less = [order](const Receiver* a, const Receiver* b) {
        const auto sign = order.key == 0 ? a->routes <=> b->routes : compare_parties(a->party, b->party);
        return std::is_eq(sign) ? a->party.endpoint < b->party.endpoint
                                : std::is_gt(sign) == order.descending;
    };
    return {200,
            report::dump_line(query.page("receivers", std::move(rows), less, [](const Receiver& receiver) {
                report::Json row = report::party_json(receiver.party);
                row["routes"] = receiver.routes;
                return row;
            }))};
}

}  // namespace ectap::http

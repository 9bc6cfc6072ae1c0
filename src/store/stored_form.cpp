#include "store/stored_form.hpp"

#include <fmt/core.h>

#include <charconv>
#include <nlohmann/json.hpp>

#include "base/error.hpp"
#include "report/json.hpp"

namespace ectap::store {
namespace stored {
namespace {

// The fields of each value are listed once, for both directions: `io` is a Writer or a Reader.

void fields(auto& io, Stamp& stamp) {
    io("time", stamp.time);
    std::uint64_t frame = stamp.frame;
    io("frame", frame);
    stamp = {stamp.time, frame};
}

void fields(auto& io, community::TypeCode& type) {
    io("attribute", type.attribute);
    io("code", type.code);
}

void fields(auto& io, bgp::RouteKey& key) {
    io("family_and_length", key.family_and_length);
    io("path_id", key.path_id);
    io("high", key.high);
    io("low", key.low);
}

void fields(auto& io, events::Party& party) {
    io("ip", party.endpoint.ip);
    io("port", party.endpoint.port);
    io("asn", party.asn);
    io("name", party.name);
}

void fields(auto& io, events::Sighting& sighting) {
    io("stamp", sighting.stamp);
    io("sender", sighting.sender);
    io("receiver", sighting.receiver);
    io("family", sighting.family);
    io("prefix", sighting.prefix);
    io("path_id", sighting.path_id);
    io("prefix_certain", sighting.prefix_certain);
    io("as_path", sighting.as_path);
    io("message", sighting.message);
    io("message_rebuilt", sighting.message_rebuilt);
    io.optional("tap", sighting.tap);
}

void fields(auto& io, events::Finding& finding) {
    io("kind", finding.kind);
    io("evidence", finding.evidence);
    io("severity", finding.severity);
    io("route", finding.route);
    io("source", finding.source);
    io("responsible", finding.responsible);
    io("session_facts", finding.session_facts);
    io("community", finding.community);
    io("community_name", finding.community_name);
    io("rule", finding.rule);
    io("reason", finding.reason);
    io("reference", finding.reference);
    io("exception", finding.exception);
    if (!io.optional("cause", finding.cause) && finding.kind == policy::Kind::crossing) {
        finding.cause = events::Cause::unknown;
    }
    // Schema 1 lacked it. The same verdicts are presumed now as were then.
    if (!io.optional("responsible_certain", finding.responsible_certain)) {
        finding.responsible_certain = finding.kind != policy::Kind::relayed || finding.source;
    }
}

void fields(auto& io, events::LostCommunities& lost) {
    io("noticed", lost.noticed);
    io("text", lost.text);
}

void fields(auto& io, events::Transition& transition) {
    io("time", transition.time);
    io("type", transition.type);
    io("detail", transition.detail);
    io("peak_prefix_count", transition.peak_prefix_count);
    io("receiver_count", transition.receiver_count);
    io("flaps", transition.flaps);
}

void fields(auto& io, events::Incident& incident) {
    io("id", incident.id);
    io("example", incident.example);
    io.optional("example_route", incident.example_route);
    io("type", incident.type);
    io("opened", incident.opened);
    io("updated", incident.updated);
    io("resolved", incident.resolved);
    io("resolution", incident.resolution);
    io("routes", incident.routes);
    io("peak_routes", incident.peak_routes);
    io("findings", incident.findings);
    io("receiver_count", incident.receiver_count);
    io("receivers", incident.receivers);
    io("prefixes", incident.prefixes);
    io.optional("lost", incident.lost);
    io.optional("flaps", incident.flaps);
    io.optional("flapping", incident.flapping);
    io.optional("current_receiver_count", incident.current_receiver_count);
    // Before this was kept: it took at least so many prefixes to make that many routes.
    if (!io.optional("peak_prefix_count", incident.peak_prefix_count) && incident.receiver_count != 0) {
        incident.peak_prefix_count =
            (incident.peak_routes + incident.receiver_count - 1) / incident.receiver_count;
    }
    io.optional("prefix_count", incident.prefix_count);
    io.optional("community_only_updates", incident.community_only_updates);
    io.optional("shared_updates", incident.shared_updates);
    if (!io.optional("unfixed_routes", incident.unfixed_routes)) {
        // An older store does not say how the routes went, so none counts as fixed.
        incident.unfixed_routes = incident.peak_routes - std::min(incident.peak_routes, incident.routes);
    }
    if (!io.optional("member_peak_prefix_count", incident.member_peak_prefix_count)) {
        incident.member_peak_prefix_count = incident.peak_prefix_count;
        incident.member_peak_receiver_count = incident.receiver_count;
    }
    io.optional("member_peak_receiver_count", incident.member_peak_receiver_count);
    io.optional("transitions", incident.transitions);
    io.optional("transitions_left_out", incident.transitions_left_out);
    io.optional("past_prefixes", incident.past_prefixes);
    io.optional("past_receivers", incident.past_receivers);
    io.optional("lacks_past_prefixes", incident.lacks_past_prefixes);
    io.optional("lost_routes_uncovered", incident.lost_routes_uncovered);
}

void fields(auto& io, events::Acknowledgement::Baseline& baseline) {
    io("incident", baseline.incident);
    io("severity", baseline.severity);
    io("routes", baseline.routes);
}

void fields(auto& io, events::Acknowledgement::End& end) {
    io("time", end.time);
    io("why", end.why);
    io.optional("detail", end.detail);
}

void fields(auto& io, events::Acknowledgement& acknowledgement) {
    io("asn", acknowledgement.subject.member.asn);
    io("router", acknowledgement.subject.member.router);
    io("incident", acknowledgement.subject.incident);
    io("comment", acknowledgement.comment);
    io("made", acknowledgement.made);
    io("until", acknowledgement.until);
    io("baselines", acknowledgement.baselines);
    io("ended", acknowledgement.ended);
}

template <class Value>
concept Plain = std::is_arithmetic_v<Value> || std::is_same_v<Value, std::string> ||
    std::is_same_v<Value, Asn> || std::is_same_v<Value, community::Attribute> ||
    std::is_same_v<Value, std::map<std::string, std::uint64_t>>;

struct Writer {
    report::Json object = report::Json::object();

    void operator()(const char* key, const auto& value) { object[key] = write(value); }
    bool optional(const char* key, const auto& value) {
        (*this)(key, value);
        return true;
    }

    template <class Value>
    static report::Json write(Value value) {
        if constexpr (Plain<Value>) {
            return value;
        } else if constexpr (std::is_enum_v<Value>) {
            return name(value);
        } else {
            Writer writer;
            fields(writer, value);
            return std::move(writer.object);
        }
    }
    static report::Json write(Time time) { return time.time_since_epoch().count(); }
    static report::Json write(const IpAddress& address) { return to_string(address); }
    static report::Json write(const IpPrefix& prefix) { return to_string(prefix); }
    static report::Json write(const community::Community& value) { return to_hex(value.octets()); }
    static report::Json write(const std::vector<std::uint8_t>& octets) { return to_hex(octets); }
    static report::Json write(const std::shared_ptr<const events::Finding>& finding) {
        return write(*finding);
    }
    template <class Value>
    static report::Json write(const std::optional<Value>& value) {
        return value ? write(*value) : report::Json{};
    }
    template <class Value>
    static report::Json write(const std::vector<Value>& values) {
        report::Json array = report::Json::array();
        for (const Value& value : values) {
            array.push_back(write(value));
        }
        return array;
    }
    template <class Value>
    static report::Json write(const events::SharedList<Value>& list) {
        return write(std::vector<Value>{list.items().begin(), list.items().end()});
    }
};

struct Reader {
    const report::Json& object;

    void operator()(const char* key, auto& value) const { read(object.at(key), value); }
    /// False, leaving the value as it is, if an earlier release did not write it.
    bool optional(const char* key, auto& value) const {
        if (object.contains(key)) {
            (*this)(key, value);
        }
        return object.contains(key);
    }

    template <class Value>
    static Value understood(const std::optional<Value>& value, const report::Json& json) {
        if (!value) {
            throw Error{fmt::format("unexpected value {:.60}", json.dump())};
        }
        return *value;
    }
    template <class Enum>
    static void read_name(const report::Json& json, Enum& value, const auto& names) {
        value = understood(policy::from_name<Enum>(names, json.get<std::string>()), json);
    }

    template <class Value>
    static void read(const report::Json& json, Value& value) {
        if constexpr (Plain<Value>) {
            json.get_to(value);
        } else {
            const Reader reader{json};
            fields(reader, value);
        }
    }
    static void read(const report::Json& json, policy::Kind& value) {
        read_name(json, value, policy::kind_names);
    }
    static void read(const report::Json& json, policy::Severity& value) {
        read_name(json, value, policy::severity_names);
    }
    static void read(const report::Json& json, events::Evidence& value) {
        read_name(json, value, events::evidence_names);
    }
    static void read(const report::Json& json, events::Cause& value) {
        read_name(json, value, events::cause_names);
    }
    static void read(const report::Json& json, events::Basis& value) {
        read_name(json, value, policy::basis_names);
    }
    static void read(const report::Json& json, events::Acknowledgement::Ending& value) {
        read_name(json, value, events::ending_names);
    }
    static void read(const report::Json& json, events::Transition::Type& value) {
        read_name(json, value, events::transition_names);
    }
    static void read(const report::Json& json, Time& time) {
        time = Time{Duration{json.get<std::int64_t>()}};
    }
    static void read(const report::Json& json, IpAddress& address) {
        address = understood(IpAddress::parse(json.get<std::string>()), json);
    }
    static void read(const report::Json& json, IpPrefix& prefix) {
        prefix = understood(IpPrefix::parse(json.get<std::string>()), json);
    }
    static void read(const report::Json& json, std::vector<std::uint8_t>& octets) {
        const auto& hex = json.get_ref<const std::string&>();
        if (hex.size() % 2 != 0 || hex.find_first_not_of("0123456789abcdef") != std::string::npos) {
            throw Error{fmt::format("'{:.60}' is not hexadecimal", hex)};
        }
        for (std::size_t at = 0; at < hex.size(); at += 2) {
            std::from_chars(hex.data() + at, hex.data() + at + 2, octets.emplace_back(), 16);
        }
    }
    static void read(const report::Json& json, community::Community& value) {
        std::vector<std::uint8_t> octets;
        read(json, octets);
        value = understood(community::Community::from_octets(octets), json);
    }
    static void read(const report::Json& json, std::shared_ptr<const events::Finding>& finding) {
        const auto made = std::make_shared<events::Finding>();
        read(json, *made);
        finding = made;
    }
    template <class Value>
    static void read(const report::Json& json, std::optional<Value>& value) {
        if (!json.is_null()) {
            read(json, value.emplace(Value{}));
        }
    }
    template <class Value>
    static void read(const report::Json& json, std::vector<Value>& values) {
        for (const report::Json& element : json) {
            read(element, values.emplace_back());
        }
    }
    template <class Value>
    static void read(const report::Json& json, events::SharedList<Value>& list) {
        std::vector<Value> values;
        read(json, values);
        list = events::SharedList{std::move(values)};
    }
};

std::string document_of(const auto& value) {
    return Writer::write(value).dump(-1, ' ', false, report::Json::error_handler_t::replace);
}

template <class Value>
Value value_of(std::string_view document) {
    try {
        Value value;
        Reader::read(report::Json::parse(document), value);
        return value;
    } catch (const report::Json::exception& failure) {
        throw Error{failure.what()};
    }
}

}  // namespace
}  // namespace stored

std::string to_stored_form(const events::Incident& incident) { return stored::document_of(incident); }

std::string to_stored_form(const events::Acknowledgement& acknowledgement) {
    return stored::document_of(acknowledgement);
}

events::Incident from_stored_form(std::string_view document) {
    return stored::value_of<events::Incident>(document);
}

events::Acknowledgement acknowledgement_from_stored_form(std::string_view document) {
    return stored::value_of<events::Acknowledgement>(document);
}

}  // namespace ectap::store

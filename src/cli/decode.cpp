// ectap decode: explains communities given as hex or text.
#include <fmt/format.h>

#include <cerrno>
#include <cstdio>
#include <nlohmann/json.hpp>

#include "base/error.hpp"
#include "cli/setup.hpp"
#include "ectap/community/fields.hpp"
#include "ectap/community/registry.hpp"
#include "ectap/community/rt_derived.hpp"
#include "ectap/community/text.hpp"
#include "ectap/community/validate.hpp"
#include "report/json.hpp"
#include "report/wording.hpp"

namespace ectap::cli {
namespace {

using community::Community;

std::vector<Community> parse_values(const std::vector<std::string>& texts) {
    std::vector<Community> values;
    for (const std::string& text : texts) {
        std::string why;
        const auto value = community::parse(text, &why);
        if (!value) {
            const std::string joined = fmt::format("{}", fmt::join(texts, " "));
            const bool split_by_shell = community::parse(joined).has_value();
            throw Error{fmt::format("'{}' is not a community: {}", text.substr(0, 80),
                                    split_by_shell ? "put quotes around a value that has spaces" : why)};
        }
        values.push_back(*value);
    }
    return values;
}

std::string explain_as_json(const Community& value, std::string_view name) {
    using report::Json;
    const community::TypeCode type = value.type_code();
    Json json{{"event", "community"}};
    json.update(report::decoded_community_json(value, name));
    json["allocation"] = to_string(allocation(type));
    json["unassigned"] = unassigned(type);
    const auto meant = byte_swapped(type);
    json["byte_swap_of"] = meant ? Json(report::code_text(*meant)) : Json{};
    const auto derived = rt_derived(value);
    json["rt_derived"] = derived ? report::community_json(*derived) : Json{};
    Json& sources = json["derived_from"] = Json::array();
    for (const Community& source : rt_sources(value)) {
        sources.push_back(report::community_json(source));
    }
    return report::dump_line(json);
}

std::string describe_type(community::TypeCode type, std::string_view name) {
    if (!name.empty()) {
        return std::string{name};
    }
    if (const auto meant = byte_swapped(type)) {
        return fmt::format("unassigned; it is {} ({}) with its two octets swapped", report::code_text(*meant),
                           type_name(*meant));
    }
    return unassigned(type) ? "unassigned" : "experimental";
}

std::string describe_counterpart(const Community& value) {
    return fmt::format("{} ({}){}", to_string(value), to_hex(value.octets()),
                       unassigned(value.type_code()) ? ", a type that is requested but not assigned" : "");
}

std::string explain_as_text(const Community& value, std::string_view name) {
    const community::TypeCode type = value.type_code();
    std::string text = to_string(value) + '\n';
    const auto row = [&text](std::string_view label, std::string_view content) {
        text += fmt::format("  {:<20}{}\n", label, content);
    };
    row("Hex", to_hex(value.octets()));
    row("Name", describe_type(type, name));
    row("Type",
        fmt::format("{} in attribute {}, {} range",
                    regular(type) ? fmt::format("0x{:02x} (regular)", value.type()) : report::code_text(type),
                    static_cast<unsigned>(value.attribute()), to_string(allocation(type))));
    row("Transitive", value.transitive() ? "yes" : "no: it should stop at the AS boundary");
    if (const std::string_view reference = type_reference(type); !reference.empty()) {
        row("Reference", reference);
    }
    const std::string_view invalid = invalid_reason(value);
    row("Valid", invalid.empty() ? "yes" : fmt::format("no: {}", invalid));
    for (const community::Field& field : fields(value)) {
        row(field.name, to_string(field));
    }
    if (const auto derived = rt_derived(value)) {
        row("RT-derived form", describe_counterpart(*derived));
    }
    for (const Community& source : rt_sources(value)) {
        row("Derived from", describe_counterpart(source));
    }
    return text;
}

}  // namespace

int run_decode(const DecodeOptions& options) {
    const auto policy = load_policy(options.config);
    std::string out;
    for (const Community& value : parse_values(options.values)) {
        const std::string_view name = policy->type_name(value.type_code());
        if (options.format == report::Format::json) {
            out += explain_as_json(value, name);
        } else {
            out += (out.empty() ? "" : "\n") + explain_as_text(value, name);
        }
    }
    if (std::fwrite(out.data(), 1, out.size(), stdout) != out.size() || std::fflush(stdout) != 0) {
        throw Error{
            fmt::format("cannot write to standard output: {}", std::generic_category().message(errno))};
    }
    return 0;
}

}  // namespace ectap::cli

// The tables that change what is reported: type names, rules and exceptions.
#include <absl/strings/strip.h>
#include <fmt/core.h>

#include "base/log.hpp"
#include "config/quantities.hpp"
#include "config/sections.hpp"
#include "config/values.hpp"
#include "ectap/bgp/family.hpp"
#include "ectap/community/text.hpp"
#include "policy/rule_database.hpp"

namespace ectap::config {
namespace {

using RuleLines = std::map<std::string, std::size_t, std::less<>>;

/// An empty list must not pass for no condition: a template that yields one would silence everything.
std::span<const Node> condition(const Node& table, std::string_view key) {
    const Node* node = table.find(key);
    if (node != nullptr && node->items().empty()) {
        node->fail("the list is empty; leave the key out to take any");
    }
    return table.items(key);
}

void read_type_name(const Node& table, std::map<community::TypeCode, std::string>& names) {
    table.allow({"code", "attribute", "name"});
    const Node& code = table.need("code");
    if (!names.emplace(read_type_code(code, table.find("attribute")), table.need("name").text()).second) {
        code.fail("this type is named twice");
    }
}

/// Blanks are part of an expression, so it is not trimmed.
std::string read_expression(const Node& node) {
    static_cast<void>(node.text());
    return node.raw();
}

/// `ectap decode` takes a router's spelling, so people expect a rule to. It would compile, and never match.
void warn_of_spelling(const policy::Rule& rule) {
    absl::string_view inner = absl::StripSuffix(absl::StripPrefix(rule.match, "^"), "$");
    // In an expression, brackets around the whole are a group and not BIRD's spelling.
    if (inner.find(',') == absl::string_view::npos && absl::ConsumePrefix(&inner, "(")) {
        inner = absl::StripSuffix(inner, ")");
    }
    const std::string text{inner};
    for (const char* rest : {"", ":1", "1", "1:1"}) {
        if (const auto value = community::parse(text + rest)) {
            if (const std::string canonical = to_string(*value); canonical.find(text) == std::string::npos) {
                log_warning(
                    fmt::format("rule '{}' may never match: it is tried on canonical text, such as {}",
                                rule.name, canonical));
            }
            return;
        }
    }
}

std::string read_family(const Node& node) {
    const std::vector<std::string_view> names = bgp::family_names();
    return std::string{names[read_choice(node, names)]};
}

policy::Rule read_rule(const Node& table) {
    table.allow({"name", "severity", "match", "as_path", "sender", "session", "family"});
    policy::Rule rule;
    rule.name = table.need("name").text();
    rule.match = read_expression(table.need("match"));
    warn_of_spelling(rule);
    rule.senders = read_parties(condition(table, "sender"));
    if (const Node* node = table.find("severity")) {
        rule.severity = read_enum<policy::Severity>(*node, policy::severity_names);
    }
    if (const Node* node = table.find("as_path")) {
        rule.as_path = read_expression(*node);
        // Routers' own syntax. It would compile, and never match.
        if (rule.as_path.find('_') != std::string::npos) {
            node->fail(R"('_' has no special meaning here; write '\b64500\b' for "_64500_")");
        }
    }
    if (const Node* node = table.find("session")) {
        rule.session = read_enum<policy::SessionType>(*node, policy::session_type_names);
    }
    for (const Node& node : condition(table, "family")) {
        rule.families.push_back(read_family(node));
    }
    return rule;
}

std::shared_ptr<const policy::RuleDatabase> compile(std::span<const policy::Rule> rules,
                                                    std::span<const Node> tables) {
    try {
        return std::make_shared<const policy::RuleDatabase>(rules);
    } catch (const policy::BadExpression& bad) {
        const Node& node = tables[bad.rule].need(bad.field == policy::RuleField::match ? "match" : "as_path");
        node.reject(fmt::format("an expression that Hyperscan takes: {}", bad.what()));
    } catch (const Error& failure) {
        tables.front().fail(failure.what());
    }
}

std::string read_rule_name(const Node& node, const RuleLines& rules) {
    std::string name = node.text();
    if (!rules.contains(name)) {
        std::vector<std::string_view> names;
        for (const auto& rule : rules) {
            names.emplace_back(rule.first);
        }
        node.reject("the name of a [[rule]]; " + suggest(name, names));
    }
    return name;
}

void check_exception(const Node& table, const policy::Exception& exception) {
    if (exception.senders.empty() && exception.receivers.empty() && exception.kinds.empty() &&
        exception.communities.empty() && exception.types.empty() && exception.rules.empty()) {
        table.fail("this would except every finding; add sender, receiver, kind, community, type or rule");
    }
    if (!exception.rules.empty() && !exception.kinds.empty() &&
        std::ranges::find(exception.kinds, policy::Kind::rule) == exception.kinds.end()) {
        table.need("kind").fail("no finding can fit: with 'rule', the kind is \"rule\"");
    }
}

policy::Exception read_exception(const Node& table, const RuleLines& rules) {
    table.allow(
        {"sender", "receiver", "kind", "community", "type", "attribute", "rule", "expires", "reason"});
    policy::Exception exception;
    exception.senders = read_parties(condition(table, "sender"));
    exception.receivers = read_parties(condition(table, "receiver"));
    for (const Node& node : condition(table, "kind")) {
        exception.kinds.push_back(read_enum<policy::Kind>(node, policy::kind_names));
    }
    for (const Node& node : condition(table, "community")) {
        exception.communities.push_back(read_community(node));
    }
    for (const Node& node : condition(table, "type")) {
        exception.types.push_back(read_type_code(node, table.find("attribute")));
    }
    if (const Node* node = table.find("attribute"); node != nullptr && exception.types.empty()) {
        exception.attribute = read_attribute(*node);
    }
    for (const Node& node : condition(table, "rule")) {
        exception.rules.push_back(read_rule_name(node, rules));
    }
    if (const Node* node = table.find("expires")) {
        exception.expires = read_deadline(*node);
    }
    exception.reason = table.need("reason").text();
    check_exception(table, exception);
    return exception;
}

}  // namespace

void read_findings(const Node& root, policy::Policy::Contents& contents) {
    for (const Node& table : root.items("type")) {
        read_type_name(table, contents.type_names);
    }
    RuleLines lines;
    for (const Node& table : root.items("rule")) {
        const policy::Rule& rule = contents.rules.emplace_back(read_rule(table));
        if (const auto [earlier, added] = lines.emplace(rule.name, table.line); !added) {
            table.need("name").fail(fmt::format("the rule on line {} has this name too", earlier->second));
        }
    }
    for (const Node& table : root.items("exception")) {
        contents.exceptions.push_back(read_exception(table, lines));
    }
    // Last, since it is slow with thousands of rules.
    if (!contents.rules.empty()) {
        contents.database = compile(contents.rules, root.items("rule"));
    }
}

}  // namespace ectap::config

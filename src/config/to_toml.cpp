// The effective settings, in a form that loads again.
#include <fmt/format.h>

#include "config/config.hpp"
#include "config/quantities.hpp"
#include "config/sections.hpp"
#include "ectap/community/text.hpp"
#include "policy/url.hpp"

namespace ectap::config {
namespace {

std::string literal(std::string_view text) {
    std::string out = "\"";
    for (std::size_t at = 0; at < text.size(); ++at) {
        const auto octet = static_cast<unsigned char>(text[at]);
        // C1 controls can steer a terminal too.
        const bool c1 =
            octet == 0xc2 && at + 1 < text.size() && static_cast<unsigned char>(text[at + 1]) < 0xa0;
        if (c1 || octet < 0x20 || octet == 0x7f) {
            out += fmt::format("\\u{:04x}", c1 ? static_cast<unsigned char>(text[++at]) : octet);
        } else {
            out += octet == '"' || octet == '\\' ? "\\" : "";
            out += text[at];
        }
    }
    return out + '"';
}
std::string literal(std::integral auto value) { return fmt::format("{}", value); }
std::string literal(std::chrono::microseconds duration) { return literal(duration_text(duration)); }
std::string literal(Asn asn) { return literal(number(asn)); }
std::string literal(policy::Kind kind) { return literal(name(kind)); }
std::string literal(const IpAddress& ip) { return literal(to_string(ip)); }
std::string literal(const IpPrefix& prefix) { return literal(to_string(prefix)); }
std::string literal(const community::Community& value) { return literal(to_string(value)); }
std::string literal(community::TypeCode type) { return literal(to_string(type)); }

template <class Value>
void append_literals(const std::vector<Value>& values, std::vector<std::string>& out) {
    for (const Value& value : values) {
        out.push_back(literal(value));
    }
}

template <class Value>
std::string literal(const std::vector<Value>& values) {
    std::vector<std::string> items;
    append_literals(values, items);
    return fmt::format("[{}]", fmt::join(items, ", "));
}

std::string literal(const policy::Parties& parties) {
    std::vector<std::string> items;
    append_literals(parties.asns, items);
    append_literals(parties.prefixes, items);
    return fmt::format("[{}]", fmt::join(items, ", "));
}

class Writer {
public:
    void table(std::string_view header) { text_ += fmt::format("{}{}\n", text_.empty() ? "" : "\n", header); }
    void line(std::string_view key, std::string_view value) { text_ += fmt::format("{} = {}\n", key, value); }
    void put(std::string_view key, const auto& value) { line(key, literal(value)); }
    void put_any(std::string_view key, const auto& value) {
        if (!value.empty()) {
            put(key, value);
        }
    }
    [[nodiscard]] std::string take() && { return std::move(text_); }

private:
    std::string text_;
};

void write_exchange(Writer& out, const policy::Policy::Contents& contents) {
    out.table("[exchange]");
    out.put("lan", contents.lan);
    out.put_any("email", contents.email);
    out.put_any("name", contents.note.exchange);
    out.put_any("signature", contents.note.signature);
    out.put_any("note_template", contents.note.template_path);
    for (const policy::Member& member : contents.members.list()) {
        out.table("[[member]]");
        out.put("asn", member.asn);
        out.put_any("name", member.name);
        out.put_any("addresses", member.addresses);
        out.put_any("email", member.emails);
        if (member.route_server) {
            out.put("route_server", true);
        }
    }
    for (const policy::Administration& group : contents.members.administrations()) {
        if (group.confederation == Asn::unknown) {
            out.table("[[siblings]]");
            out.put("asns", group.asns);
        } else {
            out.table("[[confederation]]");
            out.put("asn", group.confederation);
            out.put("members", group.asns);
        }
    }
}

void write_findings(Writer& out, const policy::Policy::Contents& contents) {
    for (const auto& [code, type_name] : contents.type_names) {
        out.table("[[type]]");
        out.put("code", code);
        out.put("name", type_name);
    }
    for (const policy::Rule& rule : contents.rules) {
        out.table("[[rule]]");
        out.put("name", rule.name);
        out.put("severity", name(rule.severity));
        out.put("match", rule.match);
        out.put_any("as_path", rule.as_path);
        out.put_any("sender", rule.senders);
        if (rule.session) {
            out.put("session", name(*rule.session));
        }
        out.put_any("family", rule.families);
    }
    for (const policy::Exception& exception : contents.exceptions) {
        out.table("[[exception]]");
        out.put_any("sender", exception.senders);
        out.put_any("receiver", exception.receivers);
        out.put_any("kind", exception.kinds);
        out.put_any("community", exception.communities);
        out.put_any("type", exception.types);
        if (exception.attribute) {
            out.put("attribute", static_cast<unsigned>(*exception.attribute));
        }
        out.put_any("rule", exception.rules);
        if (exception.expires) {
            out.line("expires", deadline_text(*exception.expires));
        }
        out.put("reason", exception.reason);
    }
}

void write_capture(Writer& out, const policy::CaptureSettings& capture) {
    out.table("[capture]");
    out.put("interfaces", capture.interfaces);
    out.put("xdp_interfaces", capture.xdp_interfaces);
    out.put("pci", capture.pci);
    out.put("vdevs", capture.vdevs);
    out.put("cores", capture.cores);
    out.put("workers", capture.workers);
    out.put("eal_args", capture.eal_args);
    out.put("port", capture.port);
    out.put("mtu", capture.mtu);
    out.put("descriptors", capture.descriptors);
    out.put("hardware_filter", capture.hardware_filter);
    if (capture.idle_sleep) {
        out.put("idle_sleep", *capture.idle_sleep);
    }
    out.put_any("vlans", capture.vlans);
    out.line("shims", ectap::to_toml(capture.shims));
    if (capture.tunnel_sources) {
        out.put("tunnel_sources", *capture.tunnel_sources);
    }
}

void write_mail(Writer& out, const policy::MailSettings& mail) {
    out.put("from", mail.from);
    out.put("to", mail.to);
    out.put_any("user", mail.user);
    out.put_any("password_file", mail.password_file);
    out.put("starttls", mail.starttls);
    out.put_any("ehlo_name", mail.ehlo_name);
    if (mail.digest) {
        out.put("digest", fmt::format("{:02}:{:02}", mail.digest->count() / 60, mail.digest->count() % 60));
    }
}

void write_alert(Writer& out, const policy::AlertSettings& alert, std::size_t number) {
    const auto type = static_cast<std::size_t>(alert.type);
    const std::string_view key = alert_target_keys.at(type);
    out.table("[[alert]]");
    out.put("type", policy::alert_type_names.at(type));
    if (alert.type == policy::AlertSettings::Type::mail) {
        out.put(key, alert.target);
        write_mail(out, alert.mail);
    } else if (key == "url") {
        // A webhook's path is its password. The number keeps two hooks of one host apart.
        const policy::Url url = policy::Url::parse(alert.target);
        const bool plain = url.target == "/" && url.user.empty() && url.password.empty();
        out.put(key, plain ? url.origin() : fmt::format("{}/HIDDEN-{}", url.origin(), number));
    } else {
        out.put_any(key, alert.target);
    }
    if (alert.format) {
        out.put("format", policy::chat_format_names.at(static_cast<std::size_t>(*alert.format)));
    }
    out.put("min_severity", name(alert.min_severity));
    out.put("repeat", alert.repeat);
    out.put("send_resolved", alert.send_resolved);
}

void write_broker(Writer& out, const policy::Settings& settings) {
    const policy::BrokerSettings& broker = settings.broker;
    std::vector<std::string> origins;
    origins.reserve(broker.urls.size());
    for (const std::string& url : broker.urls) {
        origins.push_back(policy::Url::parse(url, policy::nats_scheme).origin());
    }
    out.table("[broker]");
    out.put("url", origins);
    out.put_any("tap", broker.tap);
    out.put("taps", settings.taps);
    out.put_any("ca_file", broker.ca_file);
    out.put_any("cert_file", broker.cert_file);
    out.put_any("key_file", broker.key_file);
    out.put_any("credentials_file", broker.credentials_file);
    out.put_any("user", broker.user);
    out.put_any("password_file", broker.password_file);
    out.put("backlog_bytes", size_text(broker.backlog_bytes));
    out.put("replicas", broker.replicas);
    out.put("stream_bytes", size_text(broker.stream_bytes));
}

void write_outputs(Writer& out, const policy::Settings& settings) {
    out.table("[http]");
    out.put("listen", settings.http.listen);
    out.put("token_file", settings.http.token_file);
    out.put("allow_unauthenticated", settings.http.allow_unauthenticated);
    out.put("max_silence", settings.http.max_silence);
    out.put("public_url", settings.http.public_url);
    for (std::size_t index = 0; index < settings.alerts.size(); ++index) {
        write_alert(out, settings.alerts[index], index + 1);
    }
    write_broker(out, settings);
    out.table("[store]");
    out.put("path", settings.store.path);
    out.put("retention", settings.store.retention);
    out.table("[evidence]");
    out.put("directory", settings.evidence.directory);
    out.put("max_bytes", size_text(settings.evidence.max_bytes));
}

void write_limits(Writer& out, const policy::Limits& limits) {
    out.table("[limits]");
    out.put("sessions", limits.sessions);
    out.put("buffered_bytes", size_text(limits.buffered_bytes));
    out.put("fragments", limits.fragments);
    out.put("tunnel_depth", limits.tunnel_depth);
    out.put("routes", limits.routes);
    out.put("incidents", limits.incidents);
    out.put("ring_bytes", size_text(limits.ring_bytes));
}

}  // namespace

std::string to_toml(const policy::Policy& policy) {
    Writer out;
    write_exchange(out, policy.contents());
    write_findings(out, policy.contents());
    write_capture(out, policy.settings().capture);
    write_outputs(out, policy.settings());
    write_limits(out, policy.settings().limits);
    return std::move(out).take();
}

}  // namespace ectap::config

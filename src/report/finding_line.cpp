// A finding's JSON, written straight into the output buffer.
#include "ectap/community/text.hpp"
#include "report/object_writer.hpp"

namespace ectap::report {
namespace {

void write_sighting(ObjectWriter& object, const events::Sighting& route, std::optional<Time> judged = {}) {
    const std::optional<Time> time = route.stamp ? route.stamp->time : judged;
    object.text_or_null("time", time ? to_string(*time) : "");
    // A finding's frame is a number in every release. Frames count from 1.
    const std::optional<std::uint64_t> no_frame = judged ? std::optional<std::uint64_t>{0} : std::nullopt;
    object.number("frame", route.stamp ? std::optional<std::uint64_t>{route.stamp->frame} : no_frame);
    if (judged && !route.stamp) {
        object.boolean("frame_known", false);
    }
    object.text_or_null("input", route.input);
    object.text_or_null("tap", route.tap);
    write_party(object.object("sender"), route.sender);
    write_party(object.object("receiver"), route.receiver);
    object.text_or_null("family", route.family);
    object.text_or_null("prefix", route.prefix);
    object.number("path_id", route.path_id);
    object.boolean("prefix_certain", route.prefix_certain);
    object.optional_text("as_path", route.as_path);
}

void write_finding(ObjectWriter object, const events::Finding& finding) {
    object.number("id", finding.id);
    object.number("revises", finding.revises);
    object.text_or_null("incident", finding.incident);
    object.text("kind", name(finding.kind));
    object.text_or_null("evidence", name(finding.evidence));
    object.text_or_null("cause", name(finding.cause));
    object.text("severity", name(finding.severity));
    write_sighting(object, finding.route, finding.judged);
    if (finding.community) {
        ObjectWriter value = object.object("community");
        value.text("hex", to_hex(finding.community->octets()));
        value.text("text", to_string(*finding.community));
        value.text_or_null("name", finding.community_name);
        value.end();
    } else {
        object.null("community");
    }
    write_party(object.object("responsible"), finding.responsible);
    object.boolean("responsible_certain", finding.responsible_certain);
    object.text("session_facts", name(finding.session_facts));
    object.text_or_null("rule", finding.rule);
    object.text_or_null("reason", finding.reason);
    object.text_or_null("reference", finding.reference);
    object.optional_text("exception", finding.exception);
    if (finding.source) {
        ObjectWriter source = object.object("source");
        write_sighting(source, *finding.source);
        source.end();
    } else {
        object.null("source");
    }
    object.end();
}

}  // namespace

void append_finding_line(std::string& out, const events::Finding& finding) {
    ObjectWriter object{out};
    object.text("event", "finding");
    write_finding(object, finding);
    out += '\n';
}

Json finding_json(const events::Finding& finding) {
    std::string text;
    write_finding(ObjectWriter{text}, finding);
    return Json::parse(text);
}

}  // namespace ectap::report

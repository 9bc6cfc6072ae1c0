#include "ectap/community/fields.hpp"
#include "ectap/community/registry.hpp"
#include "ectap/community/text.hpp"
#include "ectap/community/validate.hpp"
#include "report/json_values.hpp"
#include "report/wording.hpp"

namespace ectap::report {

Json community_json(const community::Community& value, std::string_view name) {
    return {{"hex", to_hex(value.octets())},
            {"text", to_string(value)},
            {"name", or_null(name.empty() ? type_name(value.type_code()) : name)}};
}

Json decoded_community_json(const community::Community& value, std::string_view name) {
    Json json = community_json(value, name);
    json["attribute"] = static_cast<unsigned>(value.attribute());
    json["code"] = code_text(value.type_code());
    json["transitive"] = value.transitive();
    json["regular"] = regular(value.type_code());
    json["reference"] = or_null(type_reference(value.type_code()));
    json["invalid"] = or_null(invalid_reason(value));
    Json& decoded = json["fields"] = Json::object();
    for (const community::Field& field : fields(value)) {
        decoded[std::string{field.name}] =
            std::visit([](const auto& held) { return Json(held); }, field.value);
    }
    return json;
}

}  // namespace ectap::report

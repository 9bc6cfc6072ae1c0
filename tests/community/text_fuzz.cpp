// Fuzzes the text forms in both directions: the input as text, and as the octets of a community.
#include <cstdlib>

#include "ectap/community/fields.hpp"
#include "ectap/community/text.hpp"

namespace ectap::community::test {
namespace {

void check_round_trip(const Community& value) {
    if (parse(to_string(value)) != value) {
        std::abort();
    }
    for (const Field& field : fields(value)) {
        if (to_string(field).empty()) {
            std::abort();
        }
    }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    std::string why;
    if (const auto value = parse(std::string{data, data + size}, &why)) {
        check_round_trip(*value);
    } else if (why.empty()) {
        std::abort();
    }
    for (const Attribute attribute : {Attribute::extended, Attribute::ipv6_extended}) {
        if (size >= entry_size(attribute)) {
            check_round_trip({attribute, data});
        }
    }
    return 0;
}

}  // namespace ectap::community::test

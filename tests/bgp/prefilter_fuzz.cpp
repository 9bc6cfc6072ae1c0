// Every kernel must fail the same UPDATEs, and pass only those that bgp::Update finds nothing in.
#include <fuzzer/FuzzedDataProvider.h>

#include "prefilter_oracle.hpp"
#include "support/wire.hpp"

namespace ectap::bgp {
namespace {

using namespace ectap::test;

struct Segment {
    FastPathProfile profile;
    Octets stream;
};

// Random octets would seldom get past the lengths of the sections, or reach the usual first attributes.
Octets next_update(FuzzedDataProvider& input) {
    const auto piece = [&input] { return input.ConsumeRandomLengthString(300); };
    if (input.ConsumeIntegralInRange(0, 7) == 0) {
        return message(2, piece());
    }
    const Octets usual = Announcement{{}, path_segment({64496}), address("192.0.2.1")}.attributes();
    Octets attributes = usual.substr(0, input.ConsumeIntegralInRange<std::size_t>(0, 2 * usual.size()));
    attributes += piece();
    const Octets announced = piece();
    return update(attributes, announced, piece());
}

void check(const std::vector<Segment>& segments) {
    RouteBudget budget{.limit = 100, .seed = 1};
    RouteFilter reported{budget};
    for (const Family family : {ipv4_unicast, ipv6_unicast}) {
        for_each_key({family, view(unhex("0801 20ffffffff"))}, false,
                     [&](const RouteKey& key) { reported.add(key); });
    }
    static std::vector<UpdatePrefilter> prefilters = [] {
        std::vector<UpdatePrefilter> each;
        for (const std::string_view kernel : community::kernel_names()) {
            community::force_kernel(kernel);
            each.emplace_back();
        }
        each.pop_back();
        return each;
    }();
    for (UpdatePrefilter& prefilter : prefilters) {
        prefilter.clear();
        std::vector<FastPathProfile> profiles;
        for (const auto& [profile, stream] : segments) {
            if (prefilter.has_room()) {
                prefilter.add({}, view(stream), {profile, &reported});
                profiles.resize(prefilter.size(), profile);
            }
        }
        prefilter.check();
        for (std::size_t number = 0; number < profiles.size(); ++number) {
            if (prefilter.failed(number) != prefilters.front().failed(number) ||
                (!prefilter.failed(number) &&
                 communities_of(prefilter, number) !=
                     by_authority(prefilter.message(number), profiles[number], reported))) {
                __builtin_trap();
            }
        }
    }
}

}  // namespace
}  // namespace ectap::bgp

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace ectap::bgp;
    FuzzedDataProvider input{data, size};
    std::vector<Segment> segments;
    while (input.remaining_bytes() != 0) {
        Segment& segment = segments.emplace_back();
        segment.profile = {~FamilySet{input.ConsumeIntegral<std::uint8_t>()},
                           input.ConsumeIntegral<std::uint8_t>(),
                           input.ConsumeBool() ? ectap::Asn{64496} : ectap::Asn::unknown};
        // Only many lists reach the kernel's walk of routes.
        const Octets wire = next_update(input);
        for (int copies = input.ConsumeIntegralInRange(1, 8); copies > 0; --copies) {
            segment.stream += wire;
        }
    }
    check(segments);
    return 0;
}

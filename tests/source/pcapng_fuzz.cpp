// Fuzzes the readers of pcapng and pcap.
#include "file_fuzzing.hpp"

namespace ectap::source::test {
namespace {

std::vector<std::string> capture_seeds() {
    std::vector<std::string> seeds;
    for (const bool big_endian : {false, true}) {
        const Pcapng ng{big_endian};
        const std::string clock = ng.option(9, field(0x8a, 1)) + ng.option(14, field(5, 8, big_endian));
        seeds.push_back(ng.section() + ng.interface(1, 4) + ng.interface(101, 0, clock) +
                        ng.packet(1, 99, "abc") + ng.block(3, ng.u32(9) + "abcd") +
                        ng.block(2, std::string(20, '\0')) + ng.section());
        const Pcap pcap{big_endian};
        seeds.push_back(pcap.header() + pcap.packet(1, 2, "abc", 4) + pcap.header() + pcap.packet(3, 4, "d"));
    }
    return seeds;
}

}  // namespace

extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size, std::size_t max_size,
                                               unsigned random) {
    static const std::vector<std::string> seeds = capture_seeds();
    return mutate_or_seed(seeds, {data, max_size}, size, random);
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    for (const Item& item : read_both_ways({data, data + size}).items) {
        if (item.nanoseconds < 0) {
            std::abort();
        }
    }
    return 0;
}

}  // namespace ectap::source::test

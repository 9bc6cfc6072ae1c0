// Compares every kernel with the definitions of scan() and find_marker().
#include <cstdlib>

#include "community/marker_search.hpp"
#include "values.hpp"

namespace ectap::community::test {

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    const Bytes input{data, size};
    const ScanResult extended = scan_by_definition(Attribute::extended, input);
    const ScanResult ipv6 = scan_by_definition(Attribute::ipv6_extended, input);
    const std::size_t marker = marker_by_definition(input);
    for (const std::string_view kernel : kernel_names()) {
        force_kernel(kernel);
        if (scan(Attribute::extended, input) != extended || scan(Attribute::ipv6_extended, input) != ipv6 ||
            find_marker(input) != marker) {
            std::abort();
        }
    }
    return 0;
}

}  // namespace ectap::community::test

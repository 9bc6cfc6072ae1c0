#include "base/cpu_list.hpp"

#include <charconv>
#include <cstdint>
#include <optional>
#include <sstream>

namespace ectap {

CpuList parse_cpu_list(const std::string& text) {
    const auto whole_number = [](const std::string& digits) {
        std::uint16_t number = 0;
        const char* const end = digits.data() + digits.size();
        const auto [stop, error] = std::from_chars(digits.data(), end, number);
        return error == std::errc{} && stop == end ? std::optional{number} : std::nullopt;
    };
    CpuList cpus;
    std::istringstream ranges{text + ','};
    for (std::string range; std::getline(ranges, range, ',');) {
        const std::size_t dash = range.find('-');
        const auto first = whole_number(range.substr(0, dash));
        const auto last = dash == std::string::npos ? first : whole_number(range.substr(dash + 1));
        if (!first || !last || *last < *first) {
            return {};
        }
        for (unsigned cpu = *first; cpu <= *last; ++cpu) {
            cpus.push_back(cpu);
        }
    }
    return cpus;
}

std::string format_cpu_list(const CpuList& cpus) {
    std::string text;
    for (std::size_t first = 0, last = 0; first < cpus.size(); first = ++last) {
        while (last + 1 < cpus.size() && cpus[last + 1] == cpus[last] + 1) {
            ++last;
        }
        text += (first == 0 ? "" : ",") + std::to_string(cpus[first]);
        if (last > first) {
            text += '-' + std::to_string(cpus[last]);
        }
    }
    return text;
}

}  // namespace ectap

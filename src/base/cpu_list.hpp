// Sets of CPUs, in the kernel's notation.
#pragma once

#include <string>
#include <vector>

namespace ectap {

using CpuList = std::vector<unsigned>;

/// The kernel's notation: "0-3,8". Text that is not in it gives an empty list.
[[nodiscard]] CpuList parse_cpu_list(const std::string& text);
[[nodiscard]] std::string format_cpu_list(const CpuList& cpus);

}  // namespace ectap

// Whether this machine is ready for a plan, and the command that mends each fault. Nothing here changes it.
#pragma once

#include "source/dpdk/plan.hpp"

namespace ectap::source::dpdk {

enum class Health : std::uint8_t {
    ok,
    warning,  ///< Capture starts, but may lose frames or is less safe.
    error,    ///< Capture does not start, or sees nothing.
};

struct Check {
    std::string subject;
    Health health = Health::ok;
    std::string finding;
    std::string remedy;  ///< A shell command for root; empty when there is none.
};

/// One line: the finding, then the remedy.
[[nodiscard]] std::string to_string(const Check& check);

[[nodiscard]] Check check_hugepages(const Plan& plan, const Host& host);
[[nodiscard]] Check check_rights(const Plan& plan, const Host& host);
[[nodiscard]] Check check_drivers(const Plan& plan, const Host& host);
/// Whether DPDK can reach a PCI port, and may.
[[nodiscard]] Check check_nic(const PortPlan& port, const Host& host);

/// Every check that bears on the plan and needs no port opened.
[[nodiscard]] std::vector<Check> examine(const Plan& plan, const Host& host);

}  // namespace ectap::source::dpdk

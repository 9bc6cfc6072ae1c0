// DPDK's runtime, and its log.
#pragma once

#include <string>

#include "base/descriptor.hpp"
#include "base/error.hpp"
#include "source/dpdk/plan.hpp"

namespace ectap::source::dpdk {

/// DPDK and the libraries under it print as they please. While this lives, standard output and standard error
/// go to memory, where the cause of a failure can be read. No other thread of ours may run meanwhile.
class OutputTrap {
public:
    /// With `show`, what was caught goes to standard error in the end.
    explicit OutputTrap(bool show);
    OutputTrap(const OutputTrap&) = delete;
    OutputTrap& operator=(const OutputTrap&) = delete;
    ~OutputTrap();

    /// The first complaint so far, or nothing.
    [[nodiscard]] std::string first_line() const;
    /// The kernel's reason for refusing an XDP program, which only libbpf tells, or nothing.
    [[nodiscard]] std::string xdp_refusal() const;

private:
    [[nodiscard]] std::string caught() const;

    bool show_;
    Descriptor memory_;
    Descriptor output_;
    Descriptor errors_;
};

class Eal {
public:
    /// Starts the lcores and probes the PCI devices of the plan. Throws Error.
    Eal(const Plan& plan, const OutputTrap& trap);
    Eal(const Eal&) = delete;
    Eal& operator=(const Eal&) = delete;
    ~Eal();
};

/// Whether the operator's EAL arguments ask to see DPDK's log.
[[nodiscard]] bool wants_dpdk_log(const Plan& plan);

/// `what`, then the first errors that DPDK has logged since they were last taken, or else the errno's text.
[[nodiscard]] Error dpdk_error(int error_number, const std::string& what);
void forget_dpdk_errors();
/// Throws dpdk_error if a call returned a negative errno, and else forgets what it logged.
void check_dpdk(int result, const std::string& what);

/// Between start-up and shutdown, an error that DPDK logs becomes a warning of ours.
void forward_dpdk_errors(bool forward);

}  // namespace ectap::source::dpdk

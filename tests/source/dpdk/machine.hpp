// A machine that is built as /proc and /sys trees, for the plan and the doctor.
#pragma once

#include <gmock/gmock.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "base/error.hpp"
#include "source/dpdk/doctor.hpp"

namespace ectap::source::dpdk {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using Settings = policy::CaptureSettings;

inline constexpr const char* nic = "0000:3b:00.0";

/// Eight CPUs on two nodes, every right, no hugepages, no IOMMU, and a NIC on node 1 that the kernel drives.
class Machine : public testing::Test {
protected:
    Machine() {
        write("sys/devices/system/cpu/online", "0-7");
        write("proc/self/status", "CapEff:\t000001ffffffffff\nCpus_allowed_list:\t0-255");
        for (int cpu = 0; cpu < 8; ++cpu) {
            write("sys/devices/system/cpu/cpu" + std::to_string(cpu) + (cpu < 4 ? "/node0" : "/node1"), "");
        }
        add_device(nic, "0x8086", "i40e");
    }
    ~Machine() override { fs::remove_all(root); }

    void write(const fs::path& path, const std::string& text) const {
        fs::create_directories((root / path).parent_path());
        std::ofstream{root / path} << text << '\n';
    }
    void link(const std::string& address, const char* name, const std::string& target) const {
        const fs::path path = root / "sys/bus/pci/devices" / address / name;
        fs::remove(path);
        fs::create_symlink("../" + target, path);
    }
    void add_device(const std::string& address, const std::string& vendor, const std::string& driver) const {
        write("sys/bus/pci/devices/" + address + "/class", "0x020000");
        write("sys/bus/pci/devices/" + address + "/vendor", vendor);
        write("sys/bus/pci/devices/" + address + "/numa_node", "1");
        link(address, "driver", driver);
    }
    void add_to_group(const std::string& address) const {
        write("sys/class/iommu/dmar0", "");
        write("sys/kernel/iommu_groups/17/devices/" + address, "");
        link(address, "iommu_group", "17");
    }
    void set_hugepages(int reserved, int free, int node = 1) const {
        write("sys/kernel/mm/hugepages/hugepages-2048kB/nr_hugepages", std::to_string(reserved));
        write("sys/kernel/mm/hugepages/hugepages-2048kB/free_hugepages", std::to_string(free));
        for (const int each : {0, 1}) {
            const fs::path pages =
                "sys/devices/system/node/node" + std::to_string(each) + "/hugepages/hugepages-2048kB";
            write(pages / "nr_hugepages", std::to_string(each == node ? reserved : 0));
            write(pages / "free_hugepages", std::to_string(each == node ? free : 0));
        }
    }

    [[nodiscard]] Plan plan(const Settings& settings, unsigned workers = 0) const {
        return make_plan(settings, workers, host);
    }
    [[nodiscard]] bool passes(const Settings& settings, const std::string& argument) const {
        const auto arguments = eal_arguments(plan(settings), host);
        return std::count(arguments.begin(), arguments.end(), argument) == 1;
    }
    [[nodiscard]] std::string refusal(const Settings& settings, unsigned workers = 0) const {
        try {
            std::ignore = eal_arguments(plan(settings, workers), host);
        } catch (const Error& error) {
            return error.what();
        }
        return "accepted";
    }
    [[nodiscard]] Check check(const Settings& settings, const std::string& subject) const {
        for (const Check& one : examine(plan(settings), host)) {
            if (one.subject == subject) {
                return one;
            }
        }
        return {.finding = "not checked"};
    }

    fs::path root = fs::path{testing::TempDir()} / ("ectap-machine-" + std::to_string(getpid()));
    Host host{root};
};

}  // namespace ectap::source::dpdk

// The plan and the doctor, on machines that are built here as /proc and /sys trees.
#include "ectap/capture/dpdk/plan.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "ectap/base/error.hpp"
#include "ectap/capture/dpdk/doctor.hpp"

namespace ectap::capture::dpdk {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using Settings = policy::CaptureSettings;

constexpr const char* nic = "0000:3b:00.0";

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
        write("sys/devices/system/node/node" + std::to_string(node) +
                  "/hugepages/hugepages-2048kB/free_hugepages",
              std::to_string(free));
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

TEST(CpuLists, FollowTheKernelsNotation) {
    EXPECT_EQ(parse_cpu_list("0-2,5,7-8"), (CpuList{0, 1, 2, 5, 7, 8}));
    for (const char* bad : {"", "1,", ",1", "1,x", "1x", "3-1", "1-", "-1", "1-2-3", "1 2", "0x3", "65536"}) {
        EXPECT_EQ(parse_cpu_list(bad), CpuList{}) << bad;
    }
    EXPECT_EQ(format_cpu_list({0, 1, 2, 5, 7, 8}), "0-2,5,7-8");
}

TEST_F(Machine, PinsOneWorkerToEachCoreAndKeepsOtherThreadsOff) {
    const Settings settings{.cores = {6, 2}};
    EXPECT_TRUE(passes(settings, "--lcores=0@(0-1,3-5,7),1@(6),2@(2)"));
    EXPECT_EQ(plan(settings).idle_sleep, 0us);
}

TEST_F(Machine, WorkersThatShareACoreSleep) {
    EXPECT_EQ(plan({.cores = {1, 2}}, 3).cores.workers, (std::vector<CpuList>{{1}, {2}, {1}}));
    EXPECT_GT(plan({.cores = {1, 2}}, 3).idle_sleep, 0us);
    EXPECT_GT(plan({.cores = {0, 1, 2, 3, 4, 5, 6, 7}}).idle_sleep, 0us);
    EXPECT_GT(plan({}).idle_sleep, 0us);
    EXPECT_EQ(plan({.idle_sleep = 7us}).idle_sleep, 7us);
}

TEST_F(Machine, TakesAnIsolatedCoreThatTheProcessDoesNotRunOn) {
    write("proc/self/status", "Cpus_allowed_list:\t0-1");
    EXPECT_TRUE(passes({.cores = {7}}, "--lcores=0@(0-1),1@(7)"));
    EXPECT_TRUE(passes({}, "--lcores=0@(0-1),1@(0-1)"));
}

TEST_F(Machine, RefusesWhatCannotWork) {
    EXPECT_EQ(refusal({.cores = {8}}), "there is no core 8: this machine has 0-7");
    EXPECT_EQ(refusal({.cores = {3, 3}}), "core 3 is named twice");
    EXPECT_EQ(refusal({}, 65), "65 workers are too many: the limit is 64");
    EXPECT_EQ(refusal({.pci = {"eth0"}}), "'eth0' is not a PCI address such as 0000:3b:00.0");
    EXPECT_EQ(refusal({.pci = {"3B:00.0", nic}}), "port '0000:3b:00.0' is named twice");
    EXPECT_NE(refusal({.eal_args = {"-l", "0-1"}}).find("use --cores"), std::string::npos);
}

TEST_F(Machine, ProbesOnlyThePciDevicesNamed) {
    set_hugepages(512, 512);
    EXPECT_TRUE(passes({.vdevs = {"net_null0"}}, "--no-pci"));
    const Settings settings{.pci = {"3b:00.0,rx_low_latency=1"}};
    EXPECT_TRUE(passes(settings, "--allow=0000:3b:00.0,rx_low_latency=1"));
    EXPECT_FALSE(passes(settings, "--no-pci"));
}

TEST_F(Machine, UsesHugepagesWhenThereAreEnough) {
    const Settings settings{.vdevs = {"net_null0"}};
    set_hugepages(512, 1);
    EXPECT_TRUE(passes(settings, "--no-huge"));
    set_hugepages(512, 512);
    EXPECT_TRUE(passes(settings, "--in-memory"));
    EXPECT_FALSE(passes(settings, "--no-huge"));
}

TEST_F(Machine, TheHugepageRemedyIsEnough) {
    const Settings settings{.pci = {nic}, .cores = {4, 5}};
    set_hugepages(100, 3);
    const Check fault = check(settings, "hugepages");
    ASSERT_EQ(fault.health, Health::error);
    EXPECT_EQ(refusal(settings), to_string(fault));

    const int reserved = std::stoi(fault.remedy.substr(std::string{"echo "}.size()));
    set_hugepages(reserved - 1, reserved - 98);
    EXPECT_EQ(check(settings, "hugepages").health, Health::error);
    set_hugepages(reserved, reserved - 97);
    EXPECT_EQ(check(settings, "hugepages").health, Health::ok);
}

TEST_F(Machine, BindingLeadsStepByStepToVfio) {
    const Settings settings{.pci = {nic}};
    EXPECT_EQ(check(settings, "IOMMU").health, Health::warning);
    EXPECT_EQ(check(settings, nic).remedy,
              "modprobe uio_pci_generic && dpdk-devbind.py --bind=uio_pci_generic 0000:3b:00.0");
    add_to_group(nic);
    EXPECT_EQ(check(settings, "IOMMU").health, Health::ok);
    EXPECT_EQ(check(settings, nic).remedy,
              "modprobe vfio-pci && dpdk-devbind.py --bind=vfio-pci 0000:3b:00.0");

    link(nic, "driver", "vfio-pci");
    add_device("0000:3b:00.1", "0x8086", "i40e");
    add_to_group("0000:3b:00.1");
    EXPECT_EQ(check(settings, nic).remedy, "dpdk-devbind.py --unbind 0000:3b:00.1");
    link("0000:3b:00.1", "driver", "vfio-pci");
    EXPECT_EQ(check(settings, nic).finding, "this user may not open /dev/vfio/17");
    write("dev/vfio/17", "");
    EXPECT_EQ(check(settings, nic).health, Health::ok);
    EXPECT_EQ(check_binding("0000:99:00.0", host).finding, "no such PCI device");
}

TEST_F(Machine, MellanoxKeepsItsKernelDriver) {
    add_device(nic, "0x15b3", "mlx5_core");
    EXPECT_EQ(check({.pci = {nic}}, nic).health, Health::ok);
    EXPECT_EQ(check({.pci = {nic}}, "IOMMU").health, Health::ok);
    link(nic, "driver", "vfio-pci");
    EXPECT_EQ(check({.pci = {nic}}, nic).health, Health::error);
}

TEST_F(Machine, WantsIsolatedCoresAndMemoryBesideTheNic) {
    const Settings settings{.pci = {nic}, .cores = {3, 2}};
    EXPECT_NE(check(settings, "cores").remedy.find("isolcpus=2-3 "), std::string::npos);
    EXPECT_EQ(check(settings, "NUMA").finding, "0000:3b:00.0 is on node 1: choose --cores from 4-7");
    write("sys/devices/system/cpu/isolated", "2-5");
    EXPECT_EQ(check(settings, "cores").health, Health::ok);

    const Settings local{.pci = {nic}, .cores = {4}};
    set_hugepages(512, 512, 0);
    EXPECT_NE(check(local, "NUMA").remedy.find("/node1/"), std::string::npos);
    set_hugepages(512, 512, 1);
    EXPECT_EQ(check(local, "NUMA").finding, "not checked");
}

TEST_F(Machine, NamesTheRightsThatThePortsNeed) {
    EXPECT_EQ(check({.interfaces = {"lo"}}, "rights").health, Health::ok);
    write("proc/self/status", "CapEff:\t0000000000001000");
    EXPECT_TRUE(check({.interfaces = {"lo"}}, "rights").remedy.starts_with("setcap cap_net_raw+ep "));
    EXPECT_TRUE(check({.pci = {nic}}, "rights").remedy.starts_with("setcap cap_ipc_lock+ep "));
    EXPECT_EQ(check({.vdevs = {"net_null0"}}, "rights").health, Health::ok);
}

}  // namespace
}  // namespace ectap::capture::dpdk

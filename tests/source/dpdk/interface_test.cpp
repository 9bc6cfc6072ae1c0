// Real interfaces, in a network namespace that lasts as long as each test.
#include "source/dpdk/interface.hpp"

#include <fcntl.h>
#include <gmock/gmock.h>
#include <net/if.h>
#include <sched.h>

#include "base/error.hpp"
#include "source/dpdk/interface_use.hpp"

namespace ectap::source::dpdk {
namespace {

class Interfaces : public testing::Test {
protected:
    void SetUp() override {
        if (unshare(CLONE_NEWNET) != 0) {
            GTEST_SKIP() << "no right to make a network namespace";
        }
        ip("link add tap0 type veth peer name feed0");
    }
    void TearDown() override { setns(home_.get(), CLONE_NEWNET); }

    static void ip(const std::string& arguments) {
        ASSERT_EQ(std::system(("PATH=$PATH:/usr/sbin ip " + arguments).c_str()), 0) << arguments;
    }
    static Link tap() { return read_links(static_cast<int>(if_nametoindex("tap0"))).at(0); }

private:
    Descriptor home_{open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC)};
};

TEST_F(Interfaces, OneIsInUseWithAnAddressOfItsOwnOrAboveIt) {
    ip("link set tap0 up");
    ip("address add 192.0.2.1/24 dev feed0");
    ip("address add fe80::1/64 dev tap0");
    EXPECT_EQ(interface_use("tap0"), std::nullopt) << "the far end of a cable is not above it";
    ip("link add link tap0 name upper0 type macvlan");
    EXPECT_EQ(interface_use("tap0"), std::nullopt);
    ip("address add 2001:db8::1/64 dev upper0");
    EXPECT_EQ(interface_use("tap0"), "tap0 carries upper0, which has an IP address");
    ip("address add 198.51.100.1/24 dev tap0 label tap0:1");
    EXPECT_EQ(interface_use("tap0"), "tap0 has an IP address");
}

TEST_F(Interfaces, ABridgesPortIsInUseWithNoAddress) {
    ip("link add bridge0 type bridge");
    ip("link set tap0 master bridge0");
    EXPECT_EQ(interface_use("tap0"), "tap0 is a port of bridge0");
}

TEST_F(Interfaces, OneIsPutBackAsItWasFound) {
    ip("link set tap0 mtu 1400");
    {
        const SavedInterface saved{"tap0"};
        ip("link set tap0 mtu 9216 up");
        ASSERT_EQ(tap().mtu, 9216U);
    }
    EXPECT_EQ(tap().mtu, 1400U);
    EXPECT_EQ(tap().flags & IFF_UP, 0U);
}

TEST_F(Interfaces, TheDriversOwnCountersAreRead) {
    const CounterNames peer{"peer_ifindex"};
    EXPECT_EQ(sum_of(peer, driver_counters("tap0")), if_nametoindex("feed0"));
    EXPECT_EQ(sum_of(peer, driver_counters("feed0")), if_nametoindex("tap0"));
}

TEST_F(Interfaces, OneIsClaimedOnceAtATime) {
    std::optional<PortClaim> first{"tap0"};
    EXPECT_THROW(PortClaim{"tap0"}, Error);
    EXPECT_NO_THROW(PortClaim{"tap00"});
    first.reset();
    EXPECT_NO_THROW(PortClaim{"tap0"});
}

}  // namespace
}  // namespace ectap::source::dpdk

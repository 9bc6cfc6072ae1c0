#include <gtest/gtest.h>

#include "base/log.hpp"
#include "base/time.hpp"
#include "ectap/base/address.hpp"

namespace ectap {
namespace {

bool inside(const char* prefix, const char* address) {
    return IpPrefix::parse(prefix).value().contains(IpAddress::parse(address).value());
}

TEST(Cursor, FailsForGoodAfterAnOverrun) {
    const std::array<std::uint8_t, 3> wire{1, 2, 3};
    Cursor cursor{wire};
    EXPECT_EQ(cursor.u16(), 0x0102);
    EXPECT_TRUE(cursor.ok());
    EXPECT_EQ(cursor.u16(), 0);
    EXPECT_EQ(cursor.u8(), 0);
    EXPECT_FALSE(cursor.ok());
}

TEST(Address, PrintsTheCanonicalForm) {
    EXPECT_EQ(to_string(IpAddress::parse("2001:DB8:0:0::A").value()), "2001:db8::a");
    EXPECT_EQ(to_string(IpAddress::parse("192.0.2.1").value()), "192.0.2.1");
    EXPECT_FALSE(IpAddress::parse("192.0.2"));
    EXPECT_FALSE(IpPrefix::parse("192.0.2.0/33"));
    EXPECT_FALSE(IpPrefix::parse("192.0.2.0/"));
}

TEST(Address, PrefixesContainOnlyTheirOwnFamily) {
    EXPECT_TRUE(inside("192.0.2.0/25", "192.0.2.127"));
    EXPECT_FALSE(inside("192.0.2.0/25", "192.0.2.128"));
    EXPECT_TRUE(inside("0.0.0.0/0", "203.0.113.9"));
    EXPECT_FALSE(inside("::/0", "203.0.113.9"));
    EXPECT_TRUE(inside("2001:db8::/64", "2001:db8::ffff:1"));
    EXPECT_FALSE(inside("2001:db8::1/128", "2001:db8::2"));
}

TEST(Time, PrintsRfc3339) {
    EXPECT_EQ(to_string(Time{std::chrono::seconds{1'000'000'000} + Duration{123'456'789}}),
              "2001-09-09T01:46:40.123456Z");
}

TEST(Log, OutsideTextCannotSteerATerminal) {
    EXPECT_EQ(printable("a\x1b[2J\nb"), "a\\x1b[2J\\x0ab");
    EXPECT_EQ(printable("Z\xc3\xbcrich"), "Z\xc3\xbcrich");
    EXPECT_EQ(printable("\xc2\x9b\xff"), "\\xc2\\x9b\\xff");
}

}  // namespace
}  // namespace ectap

#include "bgp/framer.hpp"

#include <gtest/gtest.h>

#include "support/wire.hpp"

namespace ectap::bgp {
namespace {

using namespace ectap::test;

class Framing final : public Framer::Reader {
public:
    std::size_t on_messages(Bytes stream, bool /*certain*/, std::size_t /*later*/) override {
        std::size_t at = 0;
        while (const std::size_t length = Framer::whole_message(stream.subspan(at))) {
            messages.push_back(copy_of(stream.subspan(at, length)));
            at += length;
        }
        return at;
    }
    void on_bad_header(Bytes /*header*/) override { ++bad_headers; }
    void on_skipped(Count /*reason*/, std::size_t size) override { skipped += size; }

    void feed(const Octets& data, std::size_t step = 1448) {
        for (std::size_t at = 0; at < data.size(); at += step) {
            framer.feed(view(data.substr(at, step)), *this);
        }
    }

    BufferPool pool{1U << 20U};
    Framer framer{pool};
    std::vector<Octets> messages;
    unsigned bad_headers = 0;
    std::size_t skipped = 0;
};

Octets update_holding(const Octets& value) { return update(attribute(32, value), nlri("203.0.113.0/24")); }

TEST(Framer, GivesTheSameMessagesForAnySplit) {
    const std::vector messages{open_message(64496), keepalive(), update_holding(Octets(60'000, 'x')),
                               update_holding("abc")};
    for (const std::size_t step : {1U, 7U, 18U, 19U, 20U, 1448U, 65'536U}) {
        Framing framing;
        framing.framer.start();
        framing.feed(messages[0] + messages[1] + messages[2] + messages[3], step);
        EXPECT_EQ(framing.messages, messages) << step;
        EXPECT_EQ(framing.pool.in_use(), 0U);
    }
}

TEST(Framer, JoinsAtAnyOffsetAndIsNotFooledByAMarkerInAnAttribute) {
    const Octets decoy = update_holding(Octets(40, '\xff') + "x" + keepalive() + "tail of the attribute");
    const Octets real = update_holding("real");
    const Octets stream = decoy + real + real;
    for (std::size_t cut = 1; cut < decoy.size(); ++cut) {
        Framing framing;
        framing.feed(stream.substr(cut));
        framing.framer.finish(framing);
        EXPECT_EQ(framing.messages, std::vector(2, real)) << cut;
        EXPECT_EQ(framing.skipped, decoy.size() - cut);
        EXPECT_EQ(framing.bad_headers, 0U);
    }
}

TEST(Framer, AHoleCostsOnlyTheMessagesThatItTouches) {
    const Octets one = update_holding(Octets(30, 'x'));
    const Octets stream = one + one + one + one + one;
    for (std::size_t from = one.size(); from < 2 * one.size(); from += 5) {
        for (std::size_t size = 1; size < 2 * one.size(); size += 7) {
            Framing framing;
            framing.framer.start();
            framing.feed(stream.substr(0, from));
            framing.framer.lose(size, framing);
            framing.feed(stream.substr(from + size));
            framing.framer.finish(framing);
            const std::size_t touched = (from + size - 1) / one.size() - from / one.size() + 1;
            EXPECT_EQ(framing.messages, std::vector(5 - touched, one)) << from << '+' << size;
            EXPECT_EQ(framing.bad_headers, 0U);
        }
    }
}

TEST(Framer, BlamesABadHeaderOnlyWhereOneWasCertainlyDue) {
    Framing bgp;
    bgp.framer.start();
    bgp.feed(keepalive());
    bgp.feed(Octets(19, 'x'));
    EXPECT_EQ(bgp.bad_headers, 1U);

    Framing other;
    other.framer.start();
    other.feed("GET / HTTP/1.1\r\nHost: example\r\n\r\n");
    EXPECT_EQ(other.bad_headers, 0U);
}

}  // namespace
}  // namespace ectap::bgp

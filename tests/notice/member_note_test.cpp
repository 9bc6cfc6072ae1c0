#include "notice/member_mail.hpp"
#include "notice/other_communities.hpp"
#include "notice/scene.hpp"

namespace ectap::notice {
namespace {

class MemberNoteTest : public testing::Test, protected test::NoteScene {
protected:
    [[nodiscard]] std::string words_of(const std::vector<events::Incident>& incidents) const {
        std::string body = member_note(report::members_of(incidents, status()).front(), status()).body;
        std::ranges::replace(body, '\n', ' ');
        return body;
    }
    [[nodiscard]] OtherCommunities others_of(const events::Incident& unwanted) const {
        return other_communities(unwanted.member(), std::array{&unwanted}, status());
    }
};

TEST_F(MemberNoteTest, IsNotOfferedWhileNoPeerHasTheFault) {
    EXPECT_EQ(words_of({incident(0)}), "");
    EXPECT_EQ(member_note(incident(0)).body, "");
    EXPECT_THAT(words_of({incident(2)}), testing::HasSubstr("2 prefixes to 1 peer"));
}

TEST_F(MemberNoteTest, SaysWhenTheRoutesAreUnconfirmedOrFlapping) {
    events::Incident doubtful = incident(2);
    EXPECT_THAT(words_of({doubtful}), testing::Not(testing::ContainsRegex("unconfirmed|flapping|partly")));
    doubtful.confirmed = false;
    EXPECT_THAT(words_of({doubtful}), testing::HasSubstr("The routes from 192.0.2.2 are unconfirmed"));
    EXPECT_THAT(member_note(doubtful).body, testing::HasSubstr("unconfirmed"));
    doubtful.flapping = true;
    doubtful.flaps = 4;
    EXPECT_THAT(words_of({doubtful}), testing::HasSubstr("It is flapping: it has gone and returned 4 times"));
}

TEST_F(MemberNoteTest, NamesBothRoutersAndNumbersEachFinding) {
    example.source = events::Sighting{.receiver = {{IpAddress::parse("192.0.2.77").value_or(IpAddress{})}}};
    example.reason = "Seen.";
    const events::Incident leak = incident(5);
    example.kind = events::Kind::crossing;
    example.community = community::parse("4300000000000001").value();
    const std::string words = words_of({leak, incident(1)});
    for (const char* part : {"Finding 1: Your router 192.0.2.2 passes on type 0x4004", "capacity of links",
                             "Finding 2: Your router 192.0.2.2 sends type 0x4300", "Taken in by: 192.0.2.77",
                             "Sent by:     AS64501 (192.0.2.2)", "How we know of finding 2: Seen.",
                             "What we ask for finding 2: "}) {
        EXPECT_THAT(words, testing::HasSubstr(part));
    }
}

TEST_F(MemberNoteTest, KnowsWhenTheCensusLacksRoutes) {
    EXPECT_THAT(others_of(incident(2)).sight_text(), testing::HasSubstr("no count"));
    announce(1, {fault, hidden});
    EXPECT_FALSE(others_of(incident(2)).whole_table);
    announce(1, {fault});
    EXPECT_TRUE(others_of(incident(2)).complete());
    counts.types.front().unlisted = 1;
    EXPECT_THAT(others_of(incident(2)).sight_text(), testing::HasSubstr("more values than we can list"));
    covered = false;
    EXPECT_THAT(others_of(incident(2)).sight_text(), testing::HasSubstr("NOT seen your whole table"));
}

TEST_F(MemberNoteTest, WarnsOfTheOtherValuesOfATypeThatARuleMatches) {
    example.kind = events::Kind::rule;
    example.community = community::parse("rt:64501:7").value();
    announce(1, {"rt:64501:7"});
    announce(1, {hidden});
    const OtherCommunities others = others_of(incident(1));
    EXPECT_THAT(loss_sentences(others.types, others.servers),
                testing::ElementsAre(testing::StartsWith("rt:0:64510: ")));
}

}  // namespace
}  // namespace ectap::notice

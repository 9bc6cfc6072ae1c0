// Reading the TOML file: values, encodings and faults.
#include "config/config.hpp"

#include "loading.hpp"

namespace ectap::config::test {
namespace {

using namespace std::chrono_literals;
using namespace std::string_literals;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

constexpr std::string_view every_setting = R"(
    limits = {sessions = 1, buffered_bytes = "2 MB", fragments = 3, tunnel_depth = 0, routes = 5_000, incidents = "6", ring_bytes = 7340032}
    store = {path = "db", retention = "1d12h"}
    evidence = {directory = "/e", max_bytes = "1gib"}
    http = {listen = "[::]:80", allow_unauthenticated = true, max_silence = 0}
    alert = [{type = "file", path = "a", min_severity = "Error", repeat = "90s", send_resolved = false},
             {type = "syslog"}, {type = "alertmanager", url = "http://[::1]:9093"}]
    [broker]
    url = ["tls://a:1", "b:2, nats://c:3/"]
    tap = "sw-1"
    taps = ["x", "y"]
    ca_file = "ca"
    cert_file = "/c"
    key_file = "/k"
    credentials_file = "/n"
    backlog_bytes = "2MiB"
    replicas = 5
    stream_bytes = "3MiB"
    [capture]
    interfaces = "a"
    xdp_interfaces = ["b"]
    pci = ["c", "d"]
    vdevs = ["e"]
    cores = [3, 2]
    eal_args = ["-f"]
    port = 1790
    mtu = 1500
    descriptors = 512
    hardware_filter = true
    shims = [{ ether_type = 0x88b5, length = 6 }, { udp_port = 9, length = 8 }, { ip_protocol = 97, length = 0, inner = "IP" }]
    tunnel_sources = ["192.0.2.0/28", "2001:db8::1"]
    idle_sleep = "250us")";

void expect_capture(const policy::CaptureSettings& capture) {
    EXPECT_THAT(capture.interfaces, ElementsAre("a"));
    EXPECT_THAT(capture.xdp_interfaces, ElementsAre("b"));
    EXPECT_THAT(capture.pci, ElementsAre("c", "d"));
    EXPECT_THAT(capture.vdevs, ElementsAre("e"));
    EXPECT_THAT(capture.cores, ElementsAre(3, 2));
    EXPECT_THAT(capture.eal_args, ElementsAre("-f"));
    EXPECT_EQ(std::tie(capture.port, capture.mtu, capture.descriptors, capture.hardware_filter),
              std::tuple(1790, 1500, 512, true));
    EXPECT_EQ(capture.idle_sleep, 250us);
    EXPECT_THAT(capture.shims,
                ElementsAre(Shim{{Selector::Kind::ether_type, 0x88b5}, 6, Shim::Inner::ether_type},
                            Shim{{Selector::Kind::udp_port, 9}, 8, Shim::Inner::ethernet},
                            Shim{{Selector::Kind::ip_protocol, 97}, 0, Shim::Inner::ip}));
    EXPECT_EQ(capture.tunnel_sources,
              (std::vector{IpPrefix{ip("192.0.2.0"), 28}, IpPrefix{ip("2001:db8::1"), 128}}));
}

void expect_every_setting(const policy::Settings& settings) {
    const auto& [limits, capture, http, alerts, store, evidence, broker, taps] = settings;
    expect_capture(capture);
    EXPECT_EQ(broker, (policy::BrokerSettings{{"tls://a:1", "nats://b:2", "nats://c:3"},
                                              "sw-1",
                                              "/etc/ca",
                                              "/c",
                                              "/k",
                                              "/n",
                                              "",
                                              "",
                                              "",
                                              2U << 20U,
                                              5,
                                              3U << 20U}));
    EXPECT_THAT(taps, ElementsAre("x", "y"));
    EXPECT_THAT((std::array{limits.sessions, limits.buffered_bytes, limits.fragments, limits.tunnel_depth,
                            limits.routes, limits.incidents, limits.ring_bytes}),
                ElementsAre(1, 2'000'000, 3, 0, 5000, 6, 7U << 20U));
    EXPECT_EQ(std::tie(http.listen, http.allow_unauthenticated, http.max_silence),
              std::tuple("[::]:80", true, 0s));
    EXPECT_EQ(std::tie(store.path, store.retention), std::tuple("/etc/db", 36h));
    EXPECT_EQ(std::tie(evidence.directory, evidence.max_bytes), std::tuple("/e", 1U << 30U));
    using Type = policy::AlertSettings::Type;
    EXPECT_THAT(alerts,
                ElementsAre(policy::AlertSettings{Type::file, "/etc/a", policy::Severity::error, 90s, false},
                            policy::AlertSettings{Type::syslog},
                            policy::AlertSettings{Type::alertmanager, "http://[::1]:9093"}));
}

TEST(Config, ReadsEverySettingAndWritesItBack) {
    const auto policy = parse(every_setting);
    expect_every_setting(policy->settings());
    expect_every_setting(parse(to_toml(*policy))->settings());
}

TEST(Config, EmptyMeansTheDefaults) { EXPECT_EQ(to_toml(*parse("")), to_toml(*policy::Policy::defaults())); }

TEST(Config, TakesEverySpellingOfAnAsNumber) {
    for (const std::string asn :
         {"65546", "65_546", "'65546'", "'AS65546'", "' as 65546 '", "'1.10'", "'AS1.10'"}) {
        EXPECT_EQ(parse("[[member]]\nasn = " + asn)->contents().members.list().at(0).asn, Asn{65546}) << asn;
    }
}

std::string utf16(std::u16string_view text, bool big_endian) {
    std::string bytes;
    for (const char16_t unit : text) {
        bytes += static_cast<char>(big_endian ? unit >> 8U : unit);
        bytes += static_cast<char>(big_endian ? unit : unit >> 8U);
    }
    return bytes;
}

TEST(Config, TakesTextAsEditorsSaveIt) {
    const std::u16string wide = u"[[member]]\r\nasn = 1\r\nname = 'é\U0001f310'\r\n";
    for (const std::string& text : {"\ufeff[[member]]\r\nasn = 1\r\nname = 'é\U0001f310'"s,
                                    "[[member]]\rasn = 1\rname = 'é\U0001f310'\r"s,
                                    "\ufeff# one file\n\ufeff[[member]]\nasn = 1\nname = 'é\U0001f310'"s,
                                    utf16(u"\ufeff" + wide, false), utf16(u"\ufeff" + wide, true),
                                    utf16(wide, false), utf16(wide, true)}) {
        EXPECT_EQ(parse(text)->name_of({}, Asn{1}), "é\U0001f310");
    }
}

struct Fault {
    std::string text;
    unsigned line;
    std::string cause;
};

void expect_faults(const std::vector<Fault>& faults) {
    for (const Fault& fault : faults) {
        const std::string place = "/etc/x.toml:" + std::to_string(fault.line) + ": ";
        EXPECT_THAT(error_of([&fault] { parse(fault.text); }),
                    AllOf(StartsWith(place), HasSubstr(fault.cause)))
            << fault.text;
    }
}

TEST(Config, NamesTheCauseOfBadSyntax) {
    expect_faults({
        {"[[member]]\r\n\r\nasn = AS65000", 3, "needs quotes"},
        {"[exchange]\nlan = [192.0.2.0/24]", 2, "needs quotes"},
        {"[[member]]\nname = \u201cx\u201d", 2, "straight quotes"},
        {"[[rule]]\nmatch = \"\\d\"", 2, "single quotes"},
        {"```toml\n[http]", 1, "Markdown"},
        {"[member]\n[member]", 2, "[[name]]"},
        {"[[member]]\nname = 'R\xe9seau'", 2, "not valid UTF-8"},
        {utf16(u"\ufeff#\n#", false) + "x", 2, "not valid UTF-16LE"},
        {"a = " + std::string(40, '[') + std::string(40, ']'), 1, "nested too deeply"},
    });
}

TEST(Config, NamesWhatIsWrongWithTheBroker) {
    expect_faults({
        {"[broker]\nurl = 'http://h'", 2, "nats://"},
        {"[broker]\nurl = 'nats://h/stream'", 2, "has no path"},
        {"[broker]\ntap = 'sw.1'", 2, "letters"},
        {"[broker]\ntaps = ['a', '>']", 2, "letters"},
        {"[broker]\ncert_file = 'c'", 1, "key_file"},
        {"[broker]\nuser = 'sw1'", 1, "password_file"},
        {"[broker]\nuser = 'sw1'\npassword_file = '/nonexistent'", 3, "cannot open /nonexistent"},
        {"[broker]\nuser = 'sw1'\npassword_file = '/dev/null'", 3, "must hold the password on one line"},
        {"[broker]\nreplicas = 7", 2, "5"},
    });
}

TEST(Config, NamesWhatIsWrongWithAChatOrAMail) {
    const std::string mail = "[[alert]]\ntype = 'mail'\nfrom = 'a@b.example'\nto = 'c@d.example'\n";
    expect_faults({
        {"[[alert]]\ntype = 'webhook'\nurl = 'http://h'\nformat = 'google_chat'", 4,
         "did you mean 'google-chat'?"},
        {"[[alert]]\ntype = 'syslog'\nformat = 'slack'", 3, "only an alert of type webhook"},
        {"[[alert]]\ntype = 'syslog'\ndigest = '08:00'", 3, "only an alert of type mail"},
        {mail + "url = 'mail.example'", 5, "does not start with smtp:// or smtps://"},
        {mail + "url = 'smtp://me:secret@h'", 5, "'user' and 'password_file'"},
        {mail + "url = 'smtp://h'\ndigest = '24:00'", 6, "a time of day"},
        {mail + "url = 'smtp://h'\nehlo_name = 'tap one.example'", 6, "a host's name"},
        {mail + "url = 'smtp://h'\nehlo_name = 'tap..example'", 6, "a host's name"},
        {mail + "url = 'smtp://h'\nehlo_name = '[tap.example]'", 6, "a host's name"},
        {mail + "url = 'smtp://h'\nehlo_name = 'tap%0d%0aQUIT'", 6, "a host's name"},
        {mail + "url = 'smtp://h'\ndigest = 8", 6, "a time of day"},
        {"[http]\npublic_url = 'https://h/a|b>'", 2, "plain address"},
        {"[http]\npublic_url = 'tap.example'", 2, "does not start with http://"},
    });
}

TEST(Config, SuggestsTheKeyOrWordThatIsClose) {
    expect_faults({
        {"\n[[members]]", 2, "members: unknown key; did you mean 'member'?"},
        {"[[member]]\nans = 1", 2, "member.ans: unknown key; did you mean 'asn'?"},
        {"[http]\nLISTEN = 1", 2, "did you mean 'listen'?"},
        {"[http]\ntoken = 1", 2, "did you mean 'token_file'?"},
        {"[store]\nzzz = 1", 2, "expected one of path, retention"},
        {"lan = []", 1, "under [exchange]"},
        {"[[exception]]\nkind = ['leak',\n'invalid_value']", 3, "did you mean 'invalid-value'?"},
        {"[[rule]]\nname = 'a'\nmatch = 'a'\nseverity = 'warn'", 4, "did you mean 'warning'?"},
        {"[[rule]]\nname = 'a'\nmatch = 'a'\nfamily = 'ipv4 unicast'", 4, "did you mean 'ipv4-unicast'?"},
        {"rule = [{name = 'ospf', match = 'a'}]\n[[exception]]\nrule = 'opsf'", 3, "did you mean 'ospf'?"},
    });
}

TEST(Config, RefusesBadMembers) {
    expect_faults({
        {"[[member]]\nasn = 1\n[[member]]\nname = 'a'", 3, "'asn' is missing"},
        {"[[member]]\nasn = 0", 2, "reserved"},
        {"[[member]]\nasn = 23456", 2, "reserved"},
        {"[[member]]\nasn = -1", 2, "not an AS number"},
        {"[[member]]\nasn = 4294967296", 2, "not an AS number"},
        {"[[member]]\nasn = 1.10", 2, "needs quotes"},
        {"[[member]]\nasn = '64500.0'", 2, "not an AS number"},
        {"[[member]]\nasn = [1]", 2, "not a list"},
        {"[[member]]\nasn = 1\naddresses = '192.0.2.0/24'", 3, "address of a router"},
        {"[[member]]\nasn = 1\nroute_server = 'yes'", 3, "true or false"},
        {"member = [{asn = 1, addresses = '::1'},\n{asn = 2, addresses = '0::1'}]", 2, "AS1, has ::1 too"},
        {"[exchange]\nlan = '192.0.2.0'", 2, "not a prefix"},
        {"[[siblings]]\nasns = [1]", 2, "2 or more"},
        {"[[exchange]]", 1, "not a list"},
    });
}

TEST(Config, RefusesRulesAndExceptionsThatWouldNotDoWhatTheySay) {
    const std::string rule = "[[rule]]\nname = 'a'\nmatch = 'a'\n";
    const std::string exception = "[[exception]]\nreason = 'r'\n";
    expect_faults({
        {rule + "[[rule]]\nname = 'b'\nmatch = '(rt'", 6, "rule.match: '(rt' is not an expression"},
        {rule + "as_path = '(1)\\1'", 4, "rule.as_path"},
        {rule + "as_path = '_64500_'", 4, "\\b64500\\b"},
        {rule + "as_path = \"\\b64500\"", 4, "single quotes"},
        {rule + "as_path = ''", 4, "empty"},
        {rule + rule, 5, "rule on line 1"},
        {rule + exception + "rule = 'a'\nkind = 'leak'", 7, "no finding can fit"},
        {exception, 1, "every finding"},
        {"[[exception]]\nkind = 'leak'", 1, "'reason' is missing"},
        {exception + "sender = []", 3, "list is empty"},
        {exception + "sender = '192.0.2.5/24'", 3, "192.0.2.5 for the router, or 192.0.2.0/24"},
        {exception + "sender = '192.0.2'", 3, "an AS number, an address or a prefix"},
        {exception + "community = 'rt:1'", 3, "not a community"},
        {exception + "type = 4004", 3, "four hex digits"},
        {exception + "type = 0x43", 3, "four hex digits"},
        {exception + "kind = 'leak'\nattribute = 17", 4, "16"},
        {exception + "expires = '01/02/2030'", 3, "not a date"},
        {exception + "expires = '2030-02-30'", 3, "not a date"},
        {exception + "expires = 2030-01-01T12:00:00", 3, "with its zone"},
        {"type = [{code = 0x8f01, name = 'a'},\n{code = '0X8F01', name = 'b'}]", 2, "named twice"},
    });
}

TEST(Config, RefusesBadSettings) {
    expect_faults({
        {"capture.port = 65536", 1, "from 1 to 65535"},
        {"capture.cores = [1, 1]", 1, "listed twice"},
        {"limits.sessions = 1.5", 1, "whole number"},
        {"limits.ring_bytes = 8", 1, "from 1MiB to 1GiB"},
        {"limits.ring_bytes = '1.5MiB'", 1, "not a size"},
        {"limits.ring_bytes = '17592186044424MiB'", 1, "not a size"},
        {"store.retention = 90", 1, "not a duration"},
        {"store.retention = '3M'", 1, "not a duration"},
        {"store.retention = '100000000d100000000d'", 1, "from 1s to 36500d"},
        {"store.path = '~/db'", 1, "not expanded"},
        {"http.listen = 9179", 1, "an address and a port"},
        {"http.listen = '0.0.0.0:9179'", 1, "token_file"},
        {"http.listen = ':9179'", 1, "token_file"},
        {"http.token_file = '/nonexistent/token'", 1, "No such file"},
        {"[[alert]]\ntype = 'webhook'", 1, "'url' is missing"},
        {"[[alert]]\ntype = 'file'\nurl = 'a'", 3, "takes 'path' instead"},
        {"[[alert]]\ntype = 'syslog'\n[[alert]]\ntype = 'syslog'", 3, "same type and address"},
    });
}

TEST(Config, RefusesShimsAndSourcesThatWouldNotDoWhatTheySay) {
    for (const auto& [line, cause] : std::vector<std::pair<std::string, std::string>>{
             {"shims = [{ length = 8 }]", "needs one of"},
             {"shims = [{ udp_port = 9 }]", "length"},
             {"shims = [{ udp_port = 9, ether_type = 0x88b5, length = 8 }]", "only one of"},
             {"shims = [{ ether_type = 8988, length = 6 }]", "in hex"},
             {"shims = [{ ether_type = 0x0800, length = 6 }]", "reads itself"},
             {"shims = [{ ip_protocol = 6, length = 6 }]", "reads itself"},
             {"shims = [{ udp_port = 9, length = 1 }, { udp_port = 9, length = 2 }]", "an earlier shim"},
             {"tunnel_sources = ['192.0.2.1/28']", "write 192.0.2.1 for the router, or 192.0.2.0/28"},
             {"tunnel_sources = ['switch1']", "an address or a prefix"}}) {
        const std::string text = "[capture]\n" + line;
        EXPECT_THAT(error_of([&text] { parse(text); }),
                    testing::AllOf(HasSubstr("x.toml:2: capture."), HasSubstr(cause)));
    }
}

TEST(Config, ShowsNoSecret) {
    const Scratch directory;
    directory.write("token", "\ufeffs3cret-0123456789\r\n");
    const std::string hook = "[[alert]]\ntype = 'webhook'\nurl = ";
    const auto policy =
        directory.parse("http.token_file = 'token'\n" + hook + "'https://s3cret@a.example'\n" + hook +
                        "'https://a.example/s3cret'\n" + hook + "'https://a.example?s3cret'");
    EXPECT_EQ(policy->settings().http.token, "s3cret-0123456789");
    EXPECT_THAT(to_toml(*policy), AllOf(HasSubstr("https://a.example:443/HIDDEN"), Not(HasSubstr("s3cret"))));

    directory.write("token", "s3cret");
    for (const std::string& text : {"http.token_file = 'token'"s, hook + "'a.example/s3cret'",
                                    hook + "https://a.example/s3cret", hook + "'https://a.example/s3cret"}) {
        EXPECT_THAT(error_of([&] { static_cast<void>(directory.parse(text)); }),
                    AllOf(HasSubstr("x.toml:"), Not(HasSubstr("s3cret"))));
    }
}

}  // namespace
}  // namespace ectap::config::test

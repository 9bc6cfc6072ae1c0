// Policies from text, for tests.
#pragma once

#include <gmock/gmock.h>

#include <filesystem>
#include <fstream>

#include "base/error.hpp"
#include "config/config.hpp"
#include "ectap/community/text.hpp"
#include "policy/policy.hpp"

namespace ectap::config::test {

inline IpAddress ip(std::string_view text) { return IpAddress::parse(text).value(); }
inline community::Community value(std::string_view text) { return community::parse(text).value(); }

inline std::shared_ptr<const policy::Policy> parse(std::string_view text) {
    return config::parse(text, "/etc/x.toml");
}

/// What `action` throws, or "no error".
template <class Action>
std::string error_of(Action action) {
    try {
        action();
    } catch (const Error& failure) {
        return failure.what();
    }
    return "no error";
}

/// A directory that goes away with the test.
class Scratch {
public:
    Scratch() { EXPECT_NE(mkdtemp(path_.data()), nullptr); }
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;
    ~Scratch() {
        std::error_code ignored;
        std::filesystem::remove_all(path_, ignored);
    }

    void write(const std::string& name, std::string_view bytes) const {
        std::ofstream{path_ + '/' + name} << bytes;
    }
    [[nodiscard]] std::shared_ptr<const policy::Policy> parse(std::string_view text) const {
        return config::parse(text, path_ + "/x.toml");
    }

private:
    std::string path_ = testing::TempDir() + "ectap-policy-XXXXXX";
};

}  // namespace ectap::config::test

#include "ectap/community/list.hpp"

namespace ectap::community {

std::optional<std::vector<Community>> decode_list(Attribute attribute, Bytes value) {
    if (value.empty() || value.size() % entry_size(attribute) != 0) {
        return std::nullopt;
    }
    std::vector<Community> communities;
    communities.reserve(value.size() / entry_size(attribute));
    for_each(attribute, value, [&](const Community& entry) { communities.push_back(entry); });
    return communities;
}

std::vector<std::uint8_t> encode_list(Attribute attribute, std::span<const Community> communities) {
    std::vector<std::uint8_t> value;
    for (const Community& entry : communities) {
        if (entry.attribute() == attribute) {
            std::ranges::copy(entry.octets(), std::back_inserter(value));
        }
    }
    return value;
}

std::vector<Community> set_union(std::span<const Community> a, std::span<const Community> b) {
    std::vector<Community> all{a.begin(), a.end()};
    all.insert(all.end(), b.begin(), b.end());
    std::sort(all.begin(), all.end());
    all.erase(std::unique(all.begin(), all.end()), all.end());
    return all;
}

}  // namespace ectap::community

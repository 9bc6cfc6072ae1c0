#include "analysis/attached_types.hpp"

#include <algorithm>

#include "ectap/community/fields.hpp"

namespace ectap::analysis {
namespace {

Asn named_by(const community::Community& value) noexcept {
    return community::as_field(value).value_or(Asn::unknown);
}

bool holds_at(const AttachedTypes::Entry& entry, Instant now) noexcept {
    return entry.routes != 0 || now < entry.until;
}

}  // namespace

std::size_t AttachedTypes::index_of(const community::Community& value) const noexcept {
    const auto alike = [&value](const Entry& entry) {
        return entry.type == value.type_code() && entry.named == named_by(value);
    };
    return static_cast<std::size_t>(std::ranges::find_if(entries_, alike) - entries_.begin());
}

bool AttachedTypes::add_route(const community::Community& value, Instant now) {
    if (const std::size_t index = index_of(value); index < entries_.size()) {
        const bool known = holds_at(entries_[index], now);
        ++entries_[index].routes;
        return !known;
    }
    std::erase_if(entries_, [now](const Entry& entry) { return !holds_at(entry, now); });
    if (entries_.size() == limit) {
        return false;
    }
    entries_.push_back({value.type_code(), named_by(value), 1});
    return true;
}

bool AttachedTypes::remove_route(const community::Community& value, bool contradicted, Instant now) {
    if (const std::size_t index = index_of(value); index < entries_.size() && entries_[index].routes != 0) {
        --entries_[index].routes;
        entries_[index].until = contradicted ? now : now + lifetime;
        return !holds_at(entries_[index], now);
    }
    return false;
}

bool AttachedTypes::include(const community::Community& value, Instant now) const noexcept {
    const std::size_t index = index_of(value);
    return index < entries_.size() && holds_at(entries_[index], now);
}

std::vector<AttachedTypes::Entry> AttachedTypes::in_force(Instant now) const {
    std::vector<Entry> entries = entries_;
    std::erase_if(entries, [now](const Entry& entry) { return !holds_at(entry, now); });
    return entries;
}

void AttachedTypes::restore(community::TypeCode type, Asn named, Instant now) {
    if (entries_.size() < limit) {
        entries_.push_back({type, named, 0, now + lifetime});
    }
}

}  // namespace ectap::analysis

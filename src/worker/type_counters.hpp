// Entries seen, for each of the 65,536 type codes of both attributes. One thread adds; any thread reads.
#pragma once

#include <atomic>

#include "base/zero_pages.hpp"
#include "ectap/community/community.hpp"

namespace ectap::worker {

/// Few codes ever occur, so the table is left to the kernel's zero pages, and a reader visits only the type
/// octets that were used.
class TypeCounters {
public:
    /// `entries` holds whole entries. Returns their number.
    std::size_t add(community::Attribute attribute, Bytes entries) noexcept {
        const std::size_t base = attribute == community::Attribute::extended ? 0 : codes;
        std::size_t count = 0;
        for (std::size_t at = 0; at < entries.size(); at += community::entry_size(attribute), ++count) {
            const std::size_t index = base + load_be16(&entries[at]);
            const std::atomic_ref counter{table_->counts[index]};
            const std::uint64_t before = counter.load(std::memory_order_relaxed);
            counter.store(before + 1, std::memory_order_relaxed);
            if (before == 0) [[unlikely]] {
                used_[index / sub_types].store(true, std::memory_order_relaxed);
            }
        }
        return count;
    }

    /// Calls `visit(TypeCode, count)` for each code that has been seen.
    template <class Visit>
    void for_each(Visit&& visit) const {
        for (std::size_t row = 0; row < used_.size(); ++row) {
            for (std::size_t index = row * sub_types;
                 used_[row].load(std::memory_order_relaxed) && index < (row + 1) * sub_types; ++index) {
                if (const std::uint64_t count =
                        std::atomic_ref{table_->counts[index]}.load(std::memory_order_relaxed);
                    count != 0) {
                    const auto attribute =
                        index < codes ? community::Attribute::extended : community::Attribute::ipv6_extended;
                    visit(community::TypeCode{attribute, static_cast<std::uint16_t>(index)}, count);
                }
            }
        }
    }

private:
    static constexpr std::size_t codes = 1U << 16U;
    static constexpr std::size_t sub_types = 256;

    struct Table {
        std::array<std::uint64_t, 2 * codes> counts;
    };

    ZeroPages<Table> table_ = make_zero_pages<Table>();
    std::array<std::atomic<bool>, 2 * codes / sub_types> used_{};
};

}  // namespace ectap::worker

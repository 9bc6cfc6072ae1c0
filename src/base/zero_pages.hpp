// A large table that costs memory only where it has been written.
#pragma once

#include <sys/mman.h>

#include <memory>

#include "base/chunk_reserve.hpp"

namespace ectap {

struct Unmap {
    template <class Table>
    void operator()(Table* table) const noexcept {
        munmap(table, sizeof(Table));
    }
};

template <class Table>
using ZeroPages = std::unique_ptr<Table, Unmap>;

/// Throws std::bad_alloc.
template <class Table>
[[nodiscard]] ZeroPages<Table> make_zero_pages() {
    static_assert(std::is_trivial_v<Table>);
    void* pages = mmap(nullptr, sizeof(Table), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) {
        throw std::bad_alloc{};
    }
    return ZeroPages<Table>{static_cast<Table*>(pages)};
}

/// The same for a table that is filled from end to end, where huge pages spare nearly all the page faults.
template <class Table>
[[nodiscard]] ZeroPages<Table> make_zero_huge_pages() {
    static_assert(std::is_trivial_v<Table> && sizeof(Table) % huge_page == 0);
    return ZeroPages<Table>{reinterpret_cast<Table*>(map_huge(sizeof(Table)))};
}

}  // namespace ectap

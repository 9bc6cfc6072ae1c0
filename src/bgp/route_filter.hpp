// A set of prefixes that may say yes wrongly, but never no.
//
// It is a scalable Bloom filter. When one layer is full another is added, four times as large, so nothing is
// ever moved and a prefix takes about four bytes. Nothing can be taken out. One thread uses it.
#pragma once

#include "base/arena.hpp"
#include "bgp/route_keys.hpp"
#include "bgp/route_sketch.hpp"

namespace ectap::bgp {

/// What the filters of one thread share.
struct RouteBudget {
    std::size_t limit = 0;  ///< Once they hold this many prefixes they stop growing, and say yes more often.
    std::size_t used = 0;
    std::uint64_t seed = random_seed();
    Arena arena;
};

class RouteFilter {
public:
    explicit RouteFilter(RouteBudget& budget) : budget_(budget), seed_(budget.seed) { add_layer(); }
    RouteFilter(const RouteFilter&) = delete;
    RouteFilter& operator=(const RouteFilter&) = delete;
    ~RouteFilter() {
        for (std::size_t layer = 0; layer < layer_count_; ++layer) {
            budget_.arena.deallocate(layers_[layer], words_in(layer) * sizeof(std::uint64_t));
        }
        budget_.used -= size_;
    }

    [[nodiscard]] bool may_hold(const RouteKey& route) const noexcept {
        return sketch_.may_hold(route) && contains(hash_prefix(route, seed_));
    }
    /// A coarser filter, which spares most prefixes the look-up while there are few.
    [[nodiscard]] const RouteSketch& sketch() const noexcept { return sketch_; }

    void add(const RouteKey& route) {
        sketch_.add(route);
        const std::uint64_t hash = hash_prefix(route, seed_);
        if (contains(hash)) {
            return;
        }
        if (size_ >= capacity_ && budget_.used < budget_.limit && layer_count_ < layers_.size())
            [[unlikely]] {
            add_layer();
        }
        word(layer_count_ - 1, hash) |= bits_of(hash);
        ++size_;
        ++budget_.used;
    }

private:
    static constexpr std::size_t prefixes_per_word = 4;

    static constexpr std::size_t words_in(std::size_t layer) noexcept { return std::size_t{16} << 2 * layer; }
    /// All of a prefix's bits lie in one word, so a layer costs one load.
    static std::uint64_t bits_of(std::uint64_t hash) noexcept {
        std::uint64_t bits = 0;
        for (unsigned shift = 34; shift < 64; shift += 6) {
            bits |= std::uint64_t{1} << (hash >> shift & 63U);
        }
        return bits;
    }
    [[nodiscard]] std::uint64_t& word(std::size_t layer, std::uint64_t hash) const noexcept {
        return layers_[layer][hash & (words_in(layer) - 1)];
    }
    [[nodiscard]] bool contains(std::uint64_t hash) const noexcept {
        const std::uint64_t bits = bits_of(hash);
        for (std::size_t layer = layer_count_; layer-- > 0;) {
            if ((word(layer, hash) & bits) == bits) {
                return true;
            }
        }
        return false;
    }
    void add_layer() {
        const std::size_t words = words_in(layer_count_);
        auto* layer = static_cast<std::uint64_t*>(budget_.arena.allocate(words * sizeof(std::uint64_t)));
        std::fill_n(layer, words, 0);
        layers_[layer_count_++] = layer;
        capacity_ += words * prefixes_per_word;
    }

    RouteBudget& budget_;
    std::uint64_t seed_;
    std::size_t size_ = 0;
    std::size_t capacity_ = 0;
    std::size_t layer_count_ = 0;
    std::array<std::uint64_t*, 12> layers_{};
    RouteSketch sketch_;
};

}  // namespace ectap::bgp

// A set of prefixes that may say yes wrongly, but never no.
//
// It is a scalable Bloom filter. When one layer is full another is added, four times as large, so nothing is
// ever moved and a prefix takes about four bytes. A large layer is cleared a piece at a time, while the one
// before it takes a few more prefixes. Nothing can be taken out. One thread uses it.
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
    explicit RouteFilter(RouteBudget& budget) : budget_(budget), seed_(budget.seed) { grow(); }
    RouteFilter(const RouteFilter&) = delete;
    RouteFilter& operator=(const RouteFilter&) = delete;
    ~RouteFilter() {
        for (std::size_t layer = 0; layer < layers_.size() && layers_[layer] != nullptr; ++layer) {
            for (std::uint64_t* piece :
                 std::span{layers_[layer], layer < layer_count_ ? pieces_in(layer) : pieces_made_}) {
                budget_.arena.deallocate(piece, words_in_piece(layer) * sizeof(std::uint64_t));
            }
            budget_.arena.deallocate(layers_[layer], pieces_in(layer) * sizeof(std::uint64_t*));
        }
        budget_.used -= size_;
    }

    [[nodiscard]] bool may_hold(const RouteKey& route) const noexcept {
        return sketch_.may_hold(route) && contains(hash_prefix(route, seed_));
    }
    /// A coarser filter, which spares most prefixes the look-up while there are few.
    [[nodiscard]] const RouteSketch& sketch() const noexcept { return sketch_; }
    /// Rises whenever may_hold() may have changed.
    [[nodiscard]] std::size_t revision() const noexcept { return size_ + sketch_bits_; }

    void add(const RouteKey& route) {
        sketch_bits_ += sketch_.add(route) ? 1U : 0U;
        const std::uint64_t hash = hash_prefix(route, seed_);
        if (contains(hash)) {
            return;
        }
        if (size_ >= grow_at_ && budget_.used < budget_.limit && layer_count_ < layers_.size()) [[unlikely]] {
            grow();
        }
        word(layer_count_ - 1, hash) |= bits_of(hash);
        ++size_;
        ++budget_.used;
    }

private:
    static constexpr std::size_t prefixes_per_word = 4;
    static constexpr std::size_t longest_piece = 8192;  ///< In words.
    static constexpr std::size_t prefixes_between_pieces = 256;

    static constexpr std::size_t words_in(std::size_t layer) noexcept { return std::size_t{16} << 2 * layer; }
    static constexpr std::size_t words_in_piece(std::size_t layer) noexcept {
        return std::min(words_in(layer), longest_piece);
    }
    static constexpr std::size_t pieces_in(std::size_t layer) noexcept {
        return words_in(layer) / words_in_piece(layer);
    }
    /// All of a prefix's bits lie in one word, so a layer costs one cache miss.
    static std::uint64_t bits_of(std::uint64_t hash) noexcept {
        std::uint64_t bits = 0;
        for (unsigned shift = 34; shift < 64; shift += 6) {
            bits |= std::uint64_t{1} << (hash >> shift & 63U);
        }
        return bits;
    }
    [[nodiscard]] std::uint64_t& word(std::size_t layer, std::uint64_t hash) const noexcept {
        const std::size_t index = hash & (words_in(layer) - 1);
        return layers_[layer][index / longest_piece][index % longest_piece];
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
    /// Adds a piece to the next layer, which comes into use with its last.
    void grow() {
        const std::size_t layer = layer_count_;
        if (layers_[layer] == nullptr) {
            layers_[layer] = ArenaAllocator<std::uint64_t*>{budget_.arena}.allocate(pieces_in(layer));
        }
        std::uint64_t* const piece =
            ArenaAllocator<std::uint64_t>{budget_.arena}.allocate(words_in_piece(layer));
        std::fill_n(piece, words_in_piece(layer), 0);
        layers_[layer][pieces_made_++] = piece;
        grow_at_ = size_ + prefixes_between_pieces;
        if (pieces_made_ == pieces_in(layer)) {
            ++layer_count_;
            pieces_made_ = 0;
            grow_at_ = size_ + words_in(layer) * prefixes_per_word;
        }
    }

    RouteBudget& budget_;
    std::uint64_t seed_;
    std::size_t size_ = 0;
    std::size_t sketch_bits_ = 0;
    std::size_t grow_at_ = 0;
    std::size_t layer_count_ = 0;
    std::size_t pieces_made_ = 0;               ///< Of the next layer.
    std::array<std::uint64_t**, 12> layers_{};  ///< The pieces of each.
    RouteSketch sketch_;
};

}  // namespace ectap::bgp

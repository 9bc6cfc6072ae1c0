// What passes between the analysis and the store. The store holds what memory holds, in the same shape, and
// a checkpoint has the rows that have changed since the last one. store/encodings.hpp gives the octets.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <deque>
#include <map>

#include "census/census.hpp"
#include "events/events.hpp"
#include "record/clock.hpp"
#include "store/alert_mark.hpp"

namespace ectap::census {
struct Trend;
}  // namespace ectap::census

namespace ectap::store {

/// The sessions, routers and routes of one moment. A row with no octets is deleted.
struct Image {
    struct Direction {
        DirectionKey key;
        bool had_routes = false;
        std::uint32_t slot = 0;
        ByteVector octets;
    };
    struct Row {
        std::uint32_t id = 0;
        ByteVector octets;
    };
    struct Classification : Row {
        std::vector<std::uint64_t> groups;  ///< The digests of the groups of findings that its routes hold.
    };

    bool whole = false;  ///< It takes the place of all that the store has.
    Time time;
    record::Instant instant;  ///< The same moment, by the clock that its rows use.
    absl::flat_hash_map<std::uint32_t, Direction> directions;
    absl::flat_hash_map<IpAddress, ByteVector> routers;
    // In the order in which they are to be written, since an id may be deleted and then used again.
    std::deque<Row> receiver_sets;
    std::deque<Classification> classifications;
    std::deque<Row> blocks;
    ByteVector recent_ends;  ///< Only in the last of a run. They matter for half a minute.

    [[nodiscard]] std::size_t size() const noexcept {
        return directions.size() + routers.size() + receiver_sets.size() + classifications.size() +
               blocks.size();
    }
};

/// Makes images, in steps. The control thread makes every call, between records.
class ImageSource {
public:
    /// The next image will be whole. Nothing is tracked before the first call. No image may be under way.
    virtual void restate() = 0;
    /// The rows that are dirty.
    [[nodiscard]] virtual std::size_t unsaved() const noexcept = 0;
    /// The image will show this moment. False if it only came nearer to being ready for that.
    [[nodiscard]] virtual bool begin(bool last) = 0;
    /// Encodes about so many more octets. It gives the image once that is complete.
    [[nodiscard]] virtual std::optional<Image> go_on(std::size_t octets) = 0;

protected:
    ~ImageSource() = default;
};

/// What one transaction writes. Each map has the latest.
struct Checkpoint {
    std::optional<Image> image;
    absl::flat_hash_map<std::string, std::shared_ptr<const events::Incident>> incidents;
    std::map<std::pair<events::Acknowledgement::Subject, Time>, events::Acknowledgement> acknowledgements;
    absl::flat_hash_map<std::pair<std::string, std::string>, AlertMark> marks;
    ByteVector position;  ///< Empty leaves it as it is.
    // Each of these is whole, and the store finds what has changed. Null leaves it as it is.
    std::shared_ptr<const census::Census> census;
    std::shared_ptr<const census::Trend> trend;

    [[nodiscard]] std::size_t size() const noexcept {
        return (image ? image->size() : 0) + incidents.size() + acknowledgements.size() + marks.size() +
               (census ? 1 : 0) + (trend ? 1 : 0);
    }
};

/// What a store gives back after a restart.
struct State {
    Image image;
    /// Open ones, the most recently resolved, and any other for which an alert is owed.
    std::vector<events::Incident> incidents;
    absl::flat_hash_set<std::string> incomplete;  ///< Those whose routes an older release failed to store.
    std::vector<events::Acknowledgement> acknowledgements;  ///< Those that have not ended.
    std::vector<AlertMark> marks;
    std::vector<census::Row> census;
    std::shared_ptr<const census::Trend> trend;  ///< It may be null.
    ByteVector position;                         ///< A collector's place in the broker's stream.
};

}  // namespace ectap::store

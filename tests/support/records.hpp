// The records that a worker makes of a capture's UPDATEs, for tests that feed the analysis by hand.
#pragma once

#include "support/rig.hpp"

namespace ectap::test {

struct UpdateRecord {
    record::Record record;
    Octets message;
};

inline std::vector<UpdateRecord> update_records(std::span<const Frame> frames) {
    std::vector<UpdateRecord> records;
    const auto keep = [&records](const record::Record& record, Bytes message) {
        records.push_back({record, copy_of(message)});
    };
    engine::Engine engine{{.on_update = keep}, policy::Policy::defaults(), {}};
    feed(engine.worker(0), frames);
    engine.worker(0).finish();
    engine.finish({}, {});
    return records;
}

}  // namespace ectap::test

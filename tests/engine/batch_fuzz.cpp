// No batch may harm the collector. Random octets seldom get past the decompressor, so the input is read as a
// batch, as changes to a batch's records before compression, and as changes to the records of two real taps.
#include <cstdlib>
#include <nlohmann/json.hpp>

#include "report/json.hpp"
#include "support/taps.hpp"

namespace {

using namespace ectap;

/// Each record of a leak, a loss, a refresh and a reconnection, encoded.
std::vector<ByteVector> real_records() {
    test::Capture capture;
    test::Talker& in = capture.open({"192.0.2.1", 64496}, {"192.0.2.2", 64497}, {.graceful_restart = true});
    test::Talker& out = capture.join({"192.0.2.2", 64497}, {"192.0.2.3", 64498});
    in.announce("203.0.113.0/24", "4300000000000001");
    out.announce("203.0.113.0/24", "4300000000000001", {64497, 64496});
    in.send_unseen(in.announcement("10.0.0.0/8").wire());
    in.send(test::update({}, {}, {}));
    out.withdraw("203.0.113.0/24");
    in.segment(test::rst);
    test::Capture::establish(in);
    std::vector<ByteVector> records;
    for (const collect::Delivery& each : test::batches_of("a", capture.frames, 1)) {
        const auto batch = std::get<collect::Batch>(collect::read_batch(each.batch));
        collect::Unpacker unpacked;
        if (!collect::unpack_records(batch.version, batch.packed_records, unpacked) && unpacked.size() != 0) {
            const auto& [record, message] = unpacked.at(0);
            record::encode(record, message, records.emplace_back());
        }
    }
    return records;
}

ByteVector packed_real_records() {
    collect::Packer packer;
    for (const ByteVector& octets : real_records()) {
        Cursor input{octets};
        const auto decoded = std::get<record::Decoded>(record::decode(input));
        packer.add(decoded.record, decoded.message);
    }
    return packer.take();
}

/// Whatever is unpacked must also pass as a whole record, which is what the analysis is fuzzed with.
void unpack_changed(Cursor changes) {
    static const ByteVector sound = packed_real_records();
    collect::Unpacker records;
    ByteVector& octets = records.input() = sound;
    for (unsigned count = changes.u8() % 8U; count > 0; --count) {
        const std::size_t place = changes.u16() % octets.size();
        octets[place] = changes.u8();
    }
    Encoder{octets}.octets(changes.rest());
    std::ignore = records.read(collect::batch_version);
    for (std::size_t index = 0; index < records.size(); ++index) {
        const auto& [record, message] = records.at(index);
        ByteVector whole;
        record::encode(record, message, whole);
        if (Cursor input{whole}; !std::holds_alternative<record::Decoded>(record::decode(input))) {
            std::abort();
        }
    }
}

collect::Delivery changed_batch(Cursor& input, std::uint64_t number) {
    static const std::vector<ByteVector> records = real_records();
    static collect::BatchWriter writer;
    const std::uint8_t choices = input.u8();
    ByteVector octets = records[input.u8() % records.size()];
    for (unsigned changes = choices >> 6U; changes > 0; --changes) {
        const std::size_t place = input.u8() % octets.size();
        octets[place] = input.u8();
    }
    collect::BatchHeader header{.run = choices >> 1U & 1U,
                                .number = number / 2 + 1,
                                .last = (choices & 0x1cU) == 0,
                                .replay = (choices & 0x20U) != 0};
    Cursor encoded{octets};
    if (const auto result = record::decode(encoded); std::holds_alternative<record::Decoded>(result)) {
        const auto& [record, message] = std::get<record::Decoded>(result);
        writer.add(record, message);
        header.sent = header.watermark = record.stamp.time;
    }
    return {(choices & 1U) != 0 ? "a" : "b",
            writer.seal(header),
            {number + 2, Time{std::chrono::seconds{1'700'000'000 + number}}}};
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer gives the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    unpack_changed(Cursor{Bytes{data, size}});
    test::Recorder recorder;
    engine::Collector collector{test::expecting({"a"}), {&recorder}};
    // Version 1 has no checksum, so only there do random octets reach the header's fields.
    for (const std::uint8_t version : {std::uint8_t{1}, collect::batch_version}) {
        ByteVector raw{'E', 'C', 'T', 'B', version};
        raw.insert(raw.end(), data, data + size);
        collector.taps().receive({"c", std::move(raw), {version}});
    }
    std::uint64_t number = 0;
    for (Cursor input{Bytes{data, size}}; !input.empty();) {
        collector.taps().receive(changed_batch(input, ++number));
        collector.poll();
    }
    collector.finish({}, {});
    std::ignore = report::dump_line(report::summary_json(*recorder.report.status));
    return 0;
}

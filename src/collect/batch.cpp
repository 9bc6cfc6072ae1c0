#include "collect/batch.hpp"

#include <fmt/core.h>
#include <zstd.h>

#include <memory>

#include "base/fields.hpp"

namespace ectap::collect {
namespace {

constexpr std::uint32_t batch_magic = 0x45435442;  // "ECTB"
constexpr std::size_t largest_header = UINT16_MAX;
constexpr std::size_t longest_port_name = 128;

/// By name, so that a later release can add one.
using NamedCounts = std::vector<std::pair<std::string, std::uint64_t>>;

// Each layout is listed once for both directions. `io` is a FieldWriter or a FieldReader.

void header_fields(auto& io, auto& header, bool& has_report) {
    io.time(header.sent);
    io.number(header.run);
    io.number(header.number);
    io.time(header.watermark);
    io.number(header.policy);
    io.flags(header.last, header.replay, has_report);
}

void report_fields(auto& io, TapReport& report, NamedCounts& counts) {
    constexpr std::size_t most_counts = 256;
    io.time(report.last_message);
    io.number(report.stalled_workers);
    io.list(counts, most_counts, [&io](auto& count) {
        io.text(count.first);
        io.number(count.second);
    });
    io.list(report.types, TapReport::most_types, [&io](auto& type) {
        io.number(type.first.attribute);
        io.number(type.first.code);
        io.number(type.second);
    });
    io.list(report.ports, TapReport::most_ports, [&io](PortStatus& port) {
        for (std::string* text : {&port.name, &port.driver}) {
            text->resize(std::min(text->size(), longest_port_name));
            io.text(*text);
            text->resize(std::min(text->size(), longest_port_name));
        }
        io.flags(port.link_up);
        io.number(port.speed_mbps);
        for (std::uint64_t* count : {&port.link_changes, &port.packets, &port.missed, &port.errors,
                                     &port.no_buffer, &port.kernel_drops}) {
            io.number(*count);
        }
    });
}

void write_report(FieldWriter& writer, TapReport report) {
    NamedCounts counts;
    for (const CountInfo& info : count_table()) {
        if (report.totals[info.count] != 0) {
            counts.emplace_back(info.name, report.totals[info.count]);
        }
    }
    report_fields(writer, report, counts);
}

bool read_report(FieldReader& reader, TapReport& report) {
    NamedCounts counts;
    report_fields(reader, report, counts);
    for (const auto& [name, value] : counts) {
        const auto* const known = std::ranges::find(count_table(), name, &CountInfo::name);
        if (known != count_table().end()) {
            report.totals[known->count] = value;
        }
    }
    return std::ranges::all_of(report.types, [](const auto& type) {
        return type.first.attribute == community::Attribute::extended ||
               type.first.attribute == community::Attribute::ipv6_extended;
    });
}

/// Appends one Zstandard frame that states its size and ends with its checksum.
void append_frame(ByteVector& out, Bytes content) {
    // Records repeat one another so much that the quickest level does nearly as well as any.
    constexpr int level = 1;
    thread_local const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context{ZSTD_createCCtx(),
                                                                                    ZSTD_freeCCtx};
    if (!context) {
        throw std::bad_alloc{};
    }
    ZSTD_CCtx_setParameter(context.get(), ZSTD_c_compressionLevel, level);
    ZSTD_CCtx_setParameter(context.get(), ZSTD_c_checksumFlag, 1);
    const std::size_t start = out.size();
    out.resize(start + ZSTD_compressBound(content.size()));
    const std::size_t size =
        ZSTD_compress2(context.get(), &out[start], out.size() - start, content.data(), content.size());
    if (ZSTD_isError(size) != 0) {
        throw std::bad_alloc{};
    }
    out.resize(start + size);
}

/// `part` names the frame in a refusal. Zstandard checks the checksum, if the frame has one.
std::optional<BadBatch> read_frame(Bytes frame, std::size_t limit, std::string_view part,
                                   ByteVector& content) {
    thread_local const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context{ZSTD_createDCtx(),
                                                                                    ZSTD_freeDCtx};
    if (!context) {
        throw std::bad_alloc{};
    }
    // The two values that mean an error or an unknown size are the largest of all.
    const unsigned long long size = ZSTD_getFrameContentSize(frame.data(), frame.size());
    if (size > limit) {
        return BadBatch{fmt::format("the frame of its {} is damaged, or larger than it may be", part)};
    }
    content.resize(size);
    const std::size_t result =
        ZSTD_decompressDCtx(context.get(), content.data(), content.size(), frame.data(), frame.size());
    if (result != size) {
        return BadBatch{fmt::format("the frame of its {} is damaged: {}", part, ZSTD_getErrorName(result))};
    }
    return std::nullopt;
}

// The header has a frame of its own, so that the collector can trust it and leave the records packed.
ByteVector assemble(Bytes header, Bytes packed_records) {
    ByteVector frame;
    append_frame(frame, header);
    ByteVector batch;
    FieldWriter writer{batch};
    writer.number(batch_magic);
    writer.number(batch_version);
    writer.sized(frame);
    batch.reserve(batch.size() + packed_records.size());
    batch.insert(batch.end(), packed_records.begin(), packed_records.end());
    return batch;
}

std::optional<BadBatch> read_header(Cursor& input, BatchHeader& header) {
    FieldReader reader{input};
    bool has_report = false;
    header_fields(reader, header, has_report);
    const bool sound = !has_report || read_report(reader, header.report.emplace());
    if (!input.ok()) {
        return BadBatch{std::string{describe(Refusal::cut_short)}};
    }
    if (!sound || !reader.in_range() || header.number == 0) {
        return BadBatch{std::string{describe(Refusal::bad_field)}};
    }
    return std::nullopt;
}

std::optional<BadBatch> read_framed_header(Cursor& input, BatchHeader& header) {
    ByteVector content;
    if (auto bad = read_frame(input.take(input.u16()), largest_header, "header", content)) {
        return bad;
    }
    Cursor fields{content};
    if (auto bad = read_header(fields, header)) {
        return bad;
    }
    // Otherwise a batch that is cut off after its header would pass for an empty one.
    if (fields.u32() != input.rest().size() || !fields.ok() || !fields.empty()) {
        return BadBatch{"it is not as long as its header says"};
    }
    return std::nullopt;
}

}  // namespace

ByteVector BatchWriter::seal(const BatchHeader& header) {
    ByteVector packed;
    if (!records_.empty()) {
        append_frame(packed, records_.take());
    }
    ByteVector fields;
    FieldWriter writer{fields};
    bool has_report = header.report.has_value();
    header_fields(writer, header, has_report);
    if (header.report) {
        write_report(writer, *header.report);
    }
    writer.number(static_cast<std::uint32_t>(packed.size()));
    return assemble(fields, packed);
}

ByteVector with_sent_time(Bytes sealed, Time sent) {
    Cursor input{sealed.subspan(sizeof batch_magic + sizeof batch_version)};
    ByteVector fields;
    std::ignore = read_frame(input.take(input.u16()), largest_header, "header", fields);
    ByteVector first_field;
    FieldWriter{first_field}.time(sent);
    std::ranges::copy(first_field, &fields.at(0));
    return assemble(fields, input.rest());
}

std::variant<Batch, BadBatch> read_batch(Bytes input) {
    Cursor cursor{input};
    const bool is_ours = cursor.u32() == batch_magic;
    const std::uint8_t version = cursor.u8();
    if (!is_ours || !cursor.ok()) {
        return BadBatch{"it is no batch of ectap's"};
    }
    if (version == 0 || version > batch_version) {
        return BadBatch{fmt::format("it is of version {}, and this ectap reads versions 1 to {}", version,
                                    batch_version)};
    }
    Batch batch{version};
    if (auto bad = (version == 1 ? read_header : read_framed_header)(cursor, batch.header)) {
        return std::move(*bad);
    }
    batch.packed_records = cursor.rest();
    return batch;
}

std::optional<BadBatch> unpack_records(std::uint8_t version, Bytes packed, Unpacker& records) {
    records.clear();
    if (packed.empty()) {
        return std::nullopt;
    }
    if (auto bad = read_frame(packed, largest_batch, "records", records.input())) {
        return bad;
    }
    return records.read(version);
}

}  // namespace ectap::collect

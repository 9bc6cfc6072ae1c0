#pragma once

#include <archive.h>
#include <archive_entry.h>
#include <gtest/gtest.h>

namespace ectap::source::test {

/// `filter` is one of libarchive's, such as "bzip2". It runs at its lowest level, so its blocks are small.
inline std::string compressed(const char* filter, const std::string& content) {
    std::string out(content.size() + 4096, '\0');
    std::size_t used = 0;
    const std::unique_ptr<archive, int (*)(archive*)> writer(archive_write_new(), archive_write_free);
    const std::unique_ptr<archive_entry, void (*)(archive_entry*)> entry(archive_entry_new(),
                                                                         archive_entry_free);
    archive_entry_set_filetype(entry.get(), AE_IFREG);
    archive_write_add_filter_by_name(writer.get(), filter);
    archive_write_set_filter_option(writer.get(), nullptr, "compression-level", "1");
    archive_write_set_format_raw(writer.get());
    archive_write_set_bytes_in_last_block(writer.get(), 1);
    archive_write_open_memory(writer.get(), out.data(), out.size(), &used);
    archive_write_header(writer.get(), entry.get());
    archive_write_data(writer.get(), content.data(), content.size());
    EXPECT_EQ(archive_write_close(writer.get()), ARCHIVE_OK);
    return out.substr(0, used);
}

}  // namespace ectap::source::test

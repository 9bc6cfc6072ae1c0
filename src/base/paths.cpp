#include "base/paths.hpp"

#include <fcntl.h>
#include <unistd.h>

namespace ectap {

std::error_code why_not_writable(const std::filesystem::path& directory) {
    std::error_code error;
    std::filesystem::path nearest = std::filesystem::absolute(directory.empty() ? "." : directory, error);
    while (!error && !std::filesystem::exists(nearest, error) && !error) {
        nearest = nearest.parent_path();
    }
    if (!error && !std::filesystem::is_directory(nearest, error)) {
        return std::make_error_code(std::errc::not_a_directory);
    }
    if (!error && ::faccessat(AT_FDCWD, nearest.c_str(), R_OK | W_OK | X_OK, AT_EACCESS) != 0) {
        return {errno, std::generic_category()};
    }
    return error;
}

}  // namespace ectap

#pragma once

#include <stdexcept>

namespace ectap {

/// Bad usage, configuration or input. The text is one line that names the cause and the place; the
/// program prints it and exits with status 2. Wire data never throws: it is counted.
class Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// Standard output's reader has gone, as `head` does. That needs no message.
class BrokenPipe : public Error {
public:
    BrokenPipe() : Error("cannot write to standard output: Broken pipe") {}
};

}  // namespace ectap

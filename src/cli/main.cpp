#include <csignal>
#include <exception>
#include <new>

#include "base/error.hpp"
#include "base/log.hpp"
#include "cli/commands.hpp"

int main(int count, char** arguments) {
    try {
        return ectap::cli::parse_arguments(count, arguments)();
    } catch (const ectap::BrokenPipe&) {
        std::raise(SIGPIPE);
    } catch (const std::bad_alloc&) {
        ectap::log_error("out of memory; lower the values under [limits] in the configuration");
    } catch (const std::exception& failure) {
        ectap::log_error(failure.what());
    }
    return ectap::cli::exit_error;
}

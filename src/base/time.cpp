#include "base/time.hpp"

#include <fmt/compile.h>

namespace ectap {

std::string to_string(Time time) {
    namespace chrono = std::chrono;
    const auto micros = chrono::floor<chrono::microseconds>(time);
    const auto day = chrono::floor<chrono::days>(micros);
    const chrono::year_month_day date{day};
    const chrono::hh_mm_ss clock{micros - day};
    return fmt::format(FMT_COMPILE("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:06}Z"),
                       static_cast<int>(date.year()), static_cast<unsigned>(date.month()),
                       static_cast<unsigned>(date.day()), clock.hours().count(), clock.minutes().count(),
                       clock.seconds().count(), clock.subseconds().count());
}

}  // namespace ectap

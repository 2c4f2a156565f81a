#pragma once

#include "report/page.h"
#include "report/run.h"

namespace covey::report {

[[nodiscard]] Page make_page(const Run& run);

}  // namespace covey::report

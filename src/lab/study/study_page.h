#pragma once

#include "report/page.h"
#include "study/summary.h"

namespace covey::study {

[[nodiscard]] report::Page make_page(const Study& study, const Summary& summary);

}  // namespace covey::study

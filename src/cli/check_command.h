#pragma once

#include "cli/recording_arguments.h"

namespace covey {

/// `covey check`: prints what each recording holds and what is wrong with it, having read all of it. Then throws
/// InputError with the first fault for which `covey run` would refuse one.
void check_command(const RecordingArguments& arguments);

}  // namespace covey

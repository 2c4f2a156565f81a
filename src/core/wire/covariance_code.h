#pragma once

#include "wire/bytes.h"
#include "wire/covariance_factor.h"

namespace covey {

/// Writes a factor in about half of its bytes. What is read back is nowhere smaller, and about 4% larger.
void put_covariance(ByteWriter& out, const CovarianceFactor& factor);

/// Throws MalformedMessage.
[[nodiscard]] CovarianceFactor get_covariance(ByteReader& in, int size);

}  // namespace covey

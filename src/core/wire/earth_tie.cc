#include "wire/earth_tie.h"

#include <Eigen/LU>

#include "wire/pose_code.h"

namespace covey {

// The determinant does not depend on the point that the drift is about.
bool EarthTie::is_surer_than(const EarthTie& other) const {
  return to_level.covariance.determinant() < other.to_level.covariance.determinant();
}

bool is_near_the_ground(const Vector3d& point_ecef) { return point_ecef.norm() > 6.34e6 && point_ecef.norm() < 6.48e6; }

void put_earth_ties(ByteWriter& out, std::span<const EarthTie> ties) {
  out.put_varint(ties.size());
  for (const EarthTie& tie : ties) {
    out.put<uint64_t>(tie.source);
    out.put<float>(tie.age_s);
    out.put<uint64_t>(tie.frame);
    put_point(out, tie.origin_ecef);
    put_transform(out, tie.to_level);
  }
}

std::vector<EarthTie> get_earth_ties(ByteReader& in, int most) {
  std::vector<EarthTie> ties;
  for (int count = in.get_count(0, most); count > 0; --count) {
    ties.push_back({in.get<uint64_t>(), get_age(in), in.get<uint64_t>(), get_vector<double>(in), get_transform(in)});
    ByteReader::require(is_near_the_ground(ties.back().origin_ecef), "an origin off the earth");
  }
  return ties;
}

}  // namespace covey

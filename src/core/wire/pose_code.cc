#include "wire/pose_code.h"

#include "wire/covariance_factor.h"

namespace covey {
namespace {

// What is no covariance is told as a poor one, of 10 m and 10 rad.
void put_small_covariance(ByteWriter& out, Eigen::MatrixXd covariance) {
  covariance.diagonal().array() += 1e-12;
  std::optional<CovarianceFactor> factor = CovarianceFactor::bound(covariance);
  if (!factor) factor = CovarianceFactor::bound(100 * covariance.setIdentity());
  out.put_all<float>(factor.value().packed);
}

Eigen::MatrixXd get_small_covariance(ByteReader& in, int size) {
  return CovarianceFactor{size, in.get_all<float>(CovarianceFactor::packed_size(size))}.covariance();
}

}  // namespace

void put_pose_covariance(ByteWriter& out, const PoseCovariance& covariance) { put_small_covariance(out, covariance); }
PoseCovariance get_pose_covariance(ByteReader& in) { return get_small_covariance(in, 6); }

void put_transform(ByteWriter& out, const WorldTransform& transform) {
  put_point(out, transform.T.translation);
  out.put<double>(yaw_of(transform.T.rotation));
  put_small_covariance(out, transform.covariance);
}

WorldTransform get_transform(ByteReader& in) {
  WorldTransform transform;
  transform.T.translation = get_vector<double>(in);
  transform.T.rotation = exp_so3({0, 0, in.get<double>()});
  transform.covariance = get_small_covariance(in, 4);
  return transform;
}

}  // namespace covey

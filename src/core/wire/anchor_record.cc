#include "wire/anchor_record.h"

#include "filter/dense.h"
#include "wire/pose_code.h"

namespace covey {
namespace {

// An anchor is told and saved again and again, so its covariance goes as it is, and does not grow by rounding.
PoseCovariance get_exact_covariance(ByteReader& in) {
  PoseCovariance covariance;
  for (int row = 0; row < 6; ++row) {
    for (int col = 0; col <= row; ++col) covariance(row, col) = covariance(col, row) = in.get<double>();
  }
  Eigen::MatrixXd factor = covariance;
  factor.diagonal().array() += 1e-9 * (1 + std::abs(covariance.trace()));
  ByteReader::require(factor_and_whiten(factor), "no covariance");
  return covariance;
}

}  // namespace

void put_anchor(ByteWriter& out, const AnchorRecord& anchor) {
  out.put_text(anchor.name);
  out.put_text(anchor.creator);
  out.put<uint32_t>(anchor.serial);
  out.put<uint64_t>(anchor.session);
  out.put<uint32_t>(anchor.refinement);
  out.put_varint(anchor.is_removed ? 1 : 0);
  out.put<uint64_t>(anchor.frame);
  out.put<float>(anchor.age_s);
  put_pose(out, anchor.T_frame_anchor);
  for (int row = 0; row < 6; ++row) {
    for (int col = 0; col <= row; ++col) out.put<double>(anchor.covariance(row, col));
  }
}

AnchorRecord get_anchor(ByteReader& in) {
  return {in.get_text(kMaxNameBytes),
          in.get_text(kMaxNameBytes),
          in.get<uint32_t>(),
          in.get<uint64_t>(),
          in.get<uint32_t>(),
          in.get_count(0, 1) == 1,
          in.get<uint64_t>(),
          get_age(in),
          get_pose(in),
          get_exact_covariance(in)};
}

}  // namespace covey

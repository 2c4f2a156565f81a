#include "wire/anchor_record.h"

#include "wire/pose_code.h"

namespace covey {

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
  put_pose_covariance(out, anchor.covariance);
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
          get_pose_covariance(in)};
}

}  // namespace covey

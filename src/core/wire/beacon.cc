#include "wire/beacon.h"

#include "wire/pose_code.h"

namespace covey {

void put_beacon(ByteWriter& out, const Beacon& beacon) {
  out.put<uint64_t>(beacon.session);
  out.put<uint64_t>(beacon.home);
  out.put<int64_t>(beacon.t_ns);
  out.put<float>(beacon.age_s);
  put_pose(out, beacon.T_home_imu);
  for (const double value : beacon.velocity) out.put<float>(static_cast<float>(value));
  put_pose_covariance(out, beacon.covariance);
  out.put_varint(beacon.ties.size());
  for (const TieEstimate& tie : beacon.ties) {
    out.put<uint64_t>(tie.other);
    put_transform(out, tie.lasting);
    put_transform(out, tie.present);
  }
  out.put_varint(beacon.echoes.size());
  for (const Echo& echo : beacon.echoes) {
    out.put<uint64_t>(echo.session);
    out.put<int64_t>(echo.lag_ns);
  }
}

Beacon get_beacon(ByteReader& in) {
  Beacon beacon{in.get<uint64_t>(), in.get<uint64_t>(),    in.get<int64_t>(),      get_age(in),
                get_pose(in),       get_vector<float>(in), get_pose_covariance(in)};
  beacon.ties.resize(in.get_count(0, kMostTiesTold));
  for (TieEstimate& tie : beacon.ties) tie = {in.get<uint64_t>(), get_transform(in), get_transform(in)};
  beacon.echoes.resize(in.get_count(0, kMostEchoes));
  for (Echo& echo : beacon.echoes) echo = {in.get<uint64_t>(), in.get<int64_t>()};
  return beacon;
}

}  // namespace covey

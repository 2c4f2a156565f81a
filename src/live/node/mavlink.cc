#include "node/mavlink.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <span>

#include "wire/bytes.h"

namespace covey::live {
namespace {

/// CRC-16/MCRF4XX, continued by one byte.
uint16_t mavlink_crc(uint16_t crc, uint8_t byte) {
  crc ^= byte;
  for (int bit = 0; bit < 8; ++bit) crc = (crc >> 1U) ^ ((crc & 1U) != 0 ? 0x8408U : 0U);
  return crc;
}

void put_floats(ByteWriter& out, std::span<const double> values) {
  for (const double value : values) out.put<float>(static_cast<float>(value));
}

void put_upper_triangle(ByteWriter& out, const PoseCovariance& covariance) {
  for (int row = 0; row < 6; ++row) {
    for (int col = row; col < 6; ++col) out.put<float>(static_cast<float>(covariance(row, col)));
  }
}

}  // namespace

std::vector<uint8_t> MavlinkEncoder::odometry(const MavlinkOdometry& odometry) {
  // PX4 takes several pairs of frames, and ArduPilot only this one.
  constexpr uint8_t kFrameLocalFrd = 20;
  constexpr uint8_t kFrameBodyFrd = 12;
  constexpr uint8_t kEstimatorVio = 3;
  const Eigen::Quaterniond q = Eigen::Quaterniond(odometry.T_local_body.rotation).normalized();
  ByteWriter out;
  out.put<uint64_t>(static_cast<uint64_t>(std::max<int64_t>(odometry.t_ns, 0) / 1000));
  put_floats(out, {odometry.T_local_body.translation.data(), 3});
  put_floats(out, std::array{q.w(), q.x(), q.y(), q.z()});
  put_floats(out, {odometry.twist.data(), 6});
  put_upper_triangle(out, odometry.pose_covariance);
  put_upper_triangle(out, odometry.twist_covariance);
  for (const uint8_t byte : {kFrameLocalFrd, kFrameBodyFrd, odometry.reset_counter, kEstimatorVio})
    out.put<uint8_t>(byte);
  out.put<int8_t>(odometry.quality);
  return packet(331, 91, out.take());
}

std::vector<uint8_t> MavlinkEncoder::heartbeat(MavlinkState state) {
  constexpr uint8_t kOnboardController = 18;
  constexpr uint8_t kNoAutopilot = 8;
  constexpr uint8_t kDefinitionsVersion = 3;
  // The zeros are an autopilot's modes.
  return packet(0, 50,
                {0, 0, 0, 0, kOnboardController, kNoAutopilot, 0, static_cast<uint8_t>(state), kDefinitionsVersion});
}

std::vector<uint8_t> MavlinkEncoder::packet(uint16_t message, uint8_t crc_extra, std::vector<uint8_t> payload) {
  constexpr uint8_t kVersion2 = 0xFD;
  constexpr uint8_t kComponentVio = 197;
  while (payload.size() > 1 && payload.back() == 0) payload.pop_back();
  ByteWriter out;
  out.put_all<uint8_t>(std::array<uint8_t, 7>{kVersion2, static_cast<uint8_t>(payload.size()), 0, 0, sequence_++,
                                              system_, kComponentVio});
  out.put<uint16_t>(message);
  out.put<uint8_t>(0);  // The id has a third byte.
  out.put_all<uint8_t>(payload);
  uint16_t crc = 0xFFFF;
  for (const uint8_t byte : out.bytes().subspan(1)) crc = mavlink_crc(crc, byte);
  out.put<uint16_t>(mavlink_crc(crc, crc_extra));
  return out.take();
}

}  // namespace covey::live

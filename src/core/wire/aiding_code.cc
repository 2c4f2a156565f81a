#include "wire/aiding_code.h"

#include <algorithm>

#include "wire/earth_tie.h"
#include "wire/pose_code.h"
#include "wire/range_news.h"

namespace covey {
namespace {

void put_bounded(ByteWriter& out, double value) { out.put<float>(static_cast<float>(std::clamp(value, -1e8, 1e8))); }

void put_sigma(ByteWriter& out, double sigma) { put_bounded(out, std::max(sigma, 1e-9)); }

double get_sigma(ByteReader& in) {
  const auto sigma = in.get<float>();
  ByteReader::require(sigma > 0, "a sigma out of range");
  return sigma;
}

double get_delay(ByteReader& in) { return std::clamp(in.get<float>(), -1.0F, 1.0F); }

/// Differences of such stamps do not overflow.
bool is_usual_stamp(int64_t t_ns) { return t_ns > INT64_MIN / 2 && t_ns < INT64_MAX / 2; }

// Samples that no path can hold are left out, such as the user's word on a start pose.
template <class Sample, class Put>
void put_samples(ByteWriter& out, const std::vector<Sample>& samples, Put put) {
  out.put_varint(std::ranges::count_if(samples, is_usual_stamp, &Sample::t_ns));
  for (const Sample& sample : samples) {
    if (is_usual_stamp(sample.t_ns)) put(sample);
  }
}

template <class Sample, class Get>
void get_samples(ByteReader& in, std::vector<Sample>& samples, Get get) {
  for (int count = in.get_count(0, static_cast<int>(in.rest().size())); count > 0; --count)
    ByteReader::require(is_usual_stamp(samples.emplace_back(get()).t_ns), "a stamp out of range");
}

}  // namespace

void put_aiding_sensors(ByteWriter& out, const Calibration& calibration) {
  if (!calibration.gnss && calibration.radios.empty()) return;
  out.put_varint(calibration.gnss ? 1 : 0);
  if (calibration.gnss) put_point(out, calibration.gnss->antenna);
  out.put_varint(calibration.radios.size());
  for (const Radio& radio : calibration.radios) put_point(out, radio.position);
  out.put_varint(calibration.surveyed_radios.size());
  for (const auto& [name, position] : calibration.surveyed_radios) {
    out.put_text(name);
    put_point(out, position);
  }
}

void get_aiding_sensors(ByteReader& in, Calibration& calibration) {
  if (in.get_count(0, 1) == 1) calibration.gnss = {get_vector<double>(in)};
  calibration.radios.resize(in.get_count(0, kMostRadios));
  for (Radio& radio : calibration.radios) radio.position = get_vector<double>(in);
  for (int count = in.get_count(0, static_cast<int>(in.rest().size())); count > 0; --count) {
    const std::string name = in.get_text(kMaxNameBytes);
    calibration.surveyed_radios[name] = get_vector<double>(in);
  }
}

void put_aiding(ByteWriter& out, const Keyframe& keyframe) {
  const AidingSamples& samples = keyframe.aiding;
  if (samples.wheel.empty() && samples.gnss.empty() && samples.range.empty() && samples.position.empty()) return;
  put_bounded(out, keyframe.calibration.wheels.value_or(WheelCalibration()).delay_s);
  put_bounded(out, keyframe.calibration.gnss.value_or(GnssCalibration()).delay_s);
  put_samples(out, samples.wheel, [&out](const WheelSample& sample) {
    out.put<int64_t>(sample.t_ns);
    put_bounded(out, sample.speed);
    out.put_varint(sample.yaw_rate ? 1 : 0);
    if (sample.yaw_rate) put_bounded(out, *sample.yaw_rate);
  });
  put_samples(out, samples.gnss, [&out](const GnssSample& sample) {
    out.put<int64_t>(sample.t_ns);
    put_point(out, sample.position_ecef);
    put_sigma(out, sample.sigma_horizontal_m);
    put_sigma(out, sample.sigma_vertical_m);
  });
  put_samples(out, samples.range, [&out](const RangeSample& sample) { put_range(out, sample); });
  put_samples(out, samples.position, [&out](const PositionSample& sample) {
    out.put<int64_t>(sample.t_ns);
    put_point(out, sample.position);
    put_sigma(out, sample.sigma_m);
  });
}

void get_aiding(ByteReader& in, size_t radios, Keyframe& keyframe) {
  const double wheel_delay_s = get_delay(in);
  const double gnss_delay_s = get_delay(in);
  AidingSamples& samples = keyframe.aiding;
  get_samples(in, samples.wheel, [&in] {
    WheelSample sample{in.get<int64_t>(), in.get<float>()};
    if (in.get_count(0, 1) == 1) sample.yaw_rate = in.get<float>();
    return sample;
  });
  get_samples(in, samples.gnss, [&in] {
    GnssSample sample{in.get<int64_t>(), get_vector<double>(in), get_sigma(in), get_sigma(in)};
    ByteReader::require(is_near_the_ground(sample.position_ecef), "a fix off the earth");
    return sample;
  });
  get_samples(in, samples.range, [&] { return get_range(in, radios); });
  get_samples(in, samples.position, [&in] {
    return PositionSample{in.get<int64_t>(), get_vector<double>(in), get_sigma(in)};
  });
  if (!samples.wheel.empty()) keyframe.calibration.wheels = {.delay_s = wheel_delay_s};
  if (!samples.gnss.empty()) keyframe.calibration.gnss = {.delay_s = gnss_delay_s};
}

}  // namespace covey

#include "odometry/diagnosis.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "filter/seconds.h"
#include "odometry/suspects.h"

namespace covey {
namespace {

/// Long enough for an operator to see a trouble, after which it is forgiven.
constexpr double kTroubleMemoryS = 120;
/// More than a lorry or a closed door explains: three resets in that time, or a fifth of the frames.
constexpr double kManyResets = 2;
/// Of the recent frames. Passing traffic contradicts fewer.
constexpr double kManyContradictedShare = 0.2;
/// More than blur, darkness or a large image explains.
constexpr double kSuspectNoiseRatio = 4;
/// Far more than the filter allows for at the start, so that it is still being pulled.
constexpr double kSuspectMountTurnRad = 0.05;

constexpr std::string_view kCheckCalibration =
    "The likely cause is a calibration that does not fit these sensors; run `covey check` on a recording of them.";

std::string times(int64_t count) { return count == 1 ? "once" : fmt::format("{} times", count); }

std::string why_not_started(StartFault fault) {
  switch (fault) {
    case StartFault::kTooShort:
      return "a start needs up to 6 s of frames, and IMU samples of the same time. Check that both arrive, on one "
             "clock.";
    case StartFault::kImuGaps:
      return "gaps in the IMU's samples keep breaking the start off. Check the IMU's driver and its link.";
    case StartFault::kFewTracks:
      return "too few corners last from one frame to the next. The view may be dark, bare or blurred.";
    case StartFault::kGyro:
      return "no motion explains both the tracks and the gyro. Check the gyro's unit (rad/s) and axes, the camera's "
             "rotation on the IMU, the lens and the clocks.";
    case StartFault::kAccelerometer:
      return "the accelerometer does not agree with gravity and the camera's motion. Check its unit (m/s^2), its sign "
             "and its axes.";
    case StartFault::kFilter:
      break;
  }
  return fmt::format("most tracks disagree with each first state. {}", kCheckCalibration);
}

std::string why_lost(Loss loss) {
  switch (loss) {
    case Loss::kImuGap:
      return "the IMU's samples stopped for too long. Check the IMU's driver and its link.";
    case Loss::kFrameGap:
      return "no frame reached it for too long. Check the camera's driver and its link.";
    case Loss::kUnaided:
      return "it went without usable tracks for too long. The view may be dark, bare or blurred.";
    case Loss::kVague:
      return "its speed was too uncertain for it to measure any depth. With one camera, start at rest or speed up "
             "briskly.";
    case Loss::kBrokeDown:
      return "its state became impossible. Check the IMU for wild or clipped samples, and the camera's rotation on the "
             "IMU.";
    case Loss::kCarried:
      return "its surroundings had carried it to a place that it cannot know.";
    case Loss::kContradicted:
      break;
  }
  return fmt::format("most tracks kept disagreeing with it. {}", kCheckCalibration);
}

}  // namespace

void Diagnosis::add_step(int64_t from_ns, int64_t to_ns) {
  // Any working camera has given a frame by then.
  constexpr double kFrameGapS = 1;
  // A window fills, and its tracks then contradict the filter for as long as it bears that. What the IMU alone has got
  // wrong can take as long again as the gap to show.
  constexpr double kAftermathS = 3;
  if (gap_blamed_until_ns_ && to_ns > *gap_blamed_until_ns_) gap_blamed_until_ns_.reset();
  if (seconds(to_ns - from_ns) <= kFrameGapS) return;
  gap_blamed_until_ns_ =
      std::max(gap_blamed_until_ns_.value_or(to_ns), to_ns + (to_ns - from_ns) + nanoseconds(kAftermathS));
}

void Diagnosis::add_frame(const Frame& frame) {
  const double fade = last_ ? std::exp(-std::abs(seconds(frame.t_ns - last_->t_ns)) / kTroubleMemoryS) : 1;
  if (frame.is_unaided) {
    if (!last_ || !last_->is_unaided) count(Fault::kBlind, frame.t_ns);
    tallies_[Fault::kBlind].last_ns = frame.t_ns;
  }
  if (frame.carried_m > 0) {
    if (!last_ || last_->carried_m == 0) count(Fault::kMovingSurroundings, frame.t_ns);
    Tally& ride = tallies_[Fault::kMovingSurroundings];
    ride.last_ns = frame.t_ns;
    ride.size = frame.carried_m;
  }
  // A bump fails a sample or two.
  constexpr double kLeastSlipS = 0.3;
  const double untold_s = recent_slip_s_ > kLeastSlipS ? 0 : recent_slip_s_;
  if (last_) recent_slip_s_ *= std::exp(-std::abs(seconds(frame.t_ns - last_->t_ns)));
  recent_slip_s_ += frame.slipped_s;
  if (recent_slip_s_ > kLeastSlipS && frame.slipped_s > 0) {
    if (untold_s > 0 || !tallies_.contains(Fault::kSlip)) count(Fault::kSlip, frame.t_ns);
    Tally& slip = tallies_[Fault::kSlip];
    slip.last_ns = frame.t_ns;
    slip.size += untold_s + frame.slipped_s;
  }
  if (steady_offset_s_) {
    const double change_s = std::abs(frame.time_offset_s - *steady_offset_s_);
    const auto told = tallies_.find(Fault::kClock);
    if (change_s > (told == tallies_.end() ? 0 : told->second.size) + kSuspects[index_of(Fault::kClock)].least) {
      count(Fault::kClock, frame.t_ns).size = change_s;
    }
  }
  last_ = frame;
  recent_resets_ *= fade;
  recent_frames_ = fade * recent_frames_ + 1;
  recent_contradicted_ = fade * recent_contradicted_ + (frame.is_contradicted ? 1 : 0);
  recent_vague_ = fade * recent_vague_ + (frame.is_vague ? 1 : 0);
  if (frame.is_contradicted) ++contradicted_frames_;
}

void Diagnosis::add_loss(Loss loss) {
  if (gap_blamed_until_ns_ && loss != Loss::kImuGap && loss != Loss::kCarried) {
    loss = Loss::kFrameGap;
    recent_contradicted_ = 0;  // That was no sign of a wrong calibration.
  }
  gap_blamed_until_ns_.reset();
  ++resets_;
  count(Fault::kReset, last_ ? last_->t_ns : 0);
  // Nothing in a scene makes a sound robot's state impossible, so two such losses are trouble already.
  recent_resets_ += loss == Loss::kBrokeDown || loss == Loss::kVague ? 1.5 : 1;
  last_loss_ = loss;
}

Diagnosis::Tally& Diagnosis::count(Fault fault, int64_t t_ns) {
  Tally& tally = tallies_[fault];
  if (tally.count++ == 0) tally.first_ns = t_ns;
  tally.last_ns = t_ns;
  return tally;
}

void Diagnosis::add_bad_reading(const BadReading& reading) {
  count(reading.fault, reading.t_ns).size += reading.is_gyro ? 1 : 0;
}

void Diagnosis::add_change(Fault fault, double size, int64_t t_ns) {
  // A bias that is revised this soon was found wrongly by the start, and has not changed.
  constexpr double kSettlingS = 10;
  if (is_bias(fault) && started_ns_ && seconds(t_ns - *started_ns_) < kSettlingS) return;
  // A clock that drifts is followed in steps that are each too small to tell of, so add_frame() adds them up.
  if (fault == Fault::kClock && last_ && !steady_offset_s_) steady_offset_s_ = last_->time_offset_s;
  if (fault == Fault::kClock || size < kSuspects[index_of(fault)].least) return;
  Tally& tally = count(fault, t_ns);
  tally.size = std::max(tally.size, size);
}

Doubt Diagnosis::doubt(bool counts_resets) const {
  if (counts_resets && recent_resets_ > kManyResets) return Doubt::kOftenLost;
  if (!last_) return Doubt::kNone;
  if (recent_contradicted_ > kManyContradictedShare * recent_frames_) return Doubt::kContradicted;
  if (last_->noise_ratio > kSuspectNoiseRatio) return Doubt::kNoisy;
  if (last_->mount_turn_rad > kSuspectMountTurnRad) return Doubt::kTurnedMount;
  if (last_->is_unaided) return Doubt::kUnaided;
  if (last_->carried_m > 0) return Doubt::kCarried;
  // A window of frames passes before tracks can show what they are worth, or that the robot rests.
  constexpr double kFewestVagueFrames = 25;
  return recent_vague_ > std::max(recent_frames_ / 2, kFewestVagueFrames) ? Doubt::kVague : Doubt::kNone;
}

Verdict Diagnosis::verdict(std::optional<StartFault> fault) const {
  if (fault) return resets_ == 0 ? Verdict::kNotStarted : Verdict::kLost;
  if (doubt() != Doubt::kNone) return Verdict::kDoubtful;
  return tallies_.empty() ? Verdict::kSound : Verdict::kRecovered;
}

std::string Diagnosis::trouble(std::optional<StartFault> fault, bool counts_resets) const {
  if (fault && resets_ == 0) return fmt::format("It has not started, because {}", why_not_started(*fault));
  if (fault) {
    const std::string lost = counts_resets ? fmt::format("It is lost, because {} ", why_lost(last_loss_)) : "";
    return fmt::format("{}It has not started again, because {}", lost, why_not_started(*fault));
  }
  const Frame last = last_.value_or(Frame{});
  switch (doubt(counts_resets)) {
    case Doubt::kOftenLost:
      return fmt::format("It was lost {} times, the last time because {}", resets_, why_lost(last_loss_));
    case Doubt::kContradicted:
      return fmt::format("Most tracks disagreed with it at {:.0f}% of its recent frames, so its poses may be wrong. {}",
                         100 * recent_contradicted_ / recent_frames_, kCheckCalibration);
    case Doubt::kNoisy:
      return fmt::format("Its tracks miss by {:.0f} times their stated noise, so its poses may be wrong. {}",
                         last.noise_ratio, kCheckCalibration);
    case Doubt::kTurnedMount:
      return fmt::format(
          "Its camera is turned on the IMU by at least {:.0f} degrees more than stated, so its poses may be wrong. {}",
          last.mount_turn_rad * 180 / M_PI, kCheckCalibration);
    case Doubt::kUnaided:
      return "It has no usable tracks, and drifts on the IMU alone. The view may be dark, bare or blurred.";
    case Doubt::kCarried:
      return "Its surroundings move, as in a lift or a train, so it knows its place only within them.";
    case Doubt::kVague:
      return "It has had too little to go on for most of its recent frames, so its poses are vague. Its tracks are few "
             "or poor, or it moves too slowly for one camera to measure any depth.";
    case Doubt::kNone:
      break;
  }
  return "";
}

std::string Diagnosis::sentence_of(Fault fault, const Tally& tally) const {
  switch (fault) {
    case Fault::kGyroBias:
      return fmt::format("Its gyro's bias jumped by {:.3f} rad/s, and it followed. Heat or a shock can do that.",
                         tally.size);
    case Fault::kAccelBias:
      return fmt::format(
          "Its accelerometer felt {:.2f} m/s^2 that the camera did not see, and it followed. The bias jumped, or what "
          "carries the robot sped up.",
          tally.size);
    case Fault::kMount:
      return fmt::format(
          "Its camera turned on the IMU by {:.1f} degrees, as after a bump, and it followed. Tighten the mount, and "
          "calibrate again.",
          tally.size * 180 / M_PI);
    case Fault::kLens:
      return fmt::format(
          "The focal length of its lens changed by {:.1f}%, and it followed. Lock the focus and the zoom, and "
          "calibrate "
          "again.",
          100 * tally.size);
    case Fault::kClock:
      return fmt::format(
          "The offset between its camera's clock and the IMU's stepped or drifted by {:.0f} ms, and it followed. Stamp "
          "both from one steady clock.",
          1000 * tally.size);
    case Fault::kFrozenCamera:
      return fmt::format(
          "Its camera was frozen, and repeated a frame {} while it moved. It left those out. Check the camera's "
          "driver and its cable.",
          times(tally.count));
    case Fault::kMovingSurroundings:
      return fmt::format(
          "Its surroundings moved by about {:.0f} m, as in a lift or a train. Its poses leave that travel out, and it "
          "begins a new world where the ride ends.",
          tally.size);
    case Fault::kSlip:
      return fmt::format(
          "The speed of its wheels did not fit its motion for {:.1f} s, and was left out then. They may have "
          "slipped. If that is most of the way, check their unit (m/s) and their clock.",
          tally.size);
    case Fault::kBlind:
      return fmt::format(
          "It went without usable tracks for seconds, {}. The view may have been dark, bare or blurred, or frames were "
          "missing.",
          times(tally.count));
    case Fault::kReset:
      return fmt::format("It was lost {}, the last time because {}", times(tally.count), why_lost(last_loss_));
    default:
      return describe_bad_readings(fault, tally.count, std::llround(tally.size));
  }
}

std::vector<Incident> Diagnosis::incidents() const {
  std::vector<Incident> incidents;
  for (const auto& [fault, tally] : tallies_) {
    // A ride shows first as changes of that bias.
    if (fault == Fault::kAccelBias && tallies_.contains(Fault::kMovingSurroundings)) continue;
    incidents.push_back({fault, tally.count, tally.first_ns, tally.last_ns, sentence_of(fault, tally)});
  }
  return incidents;
}

std::string describe_bad_readings(Fault fault, int64_t readings, int64_t gyro_readings) {
  std::string_view sensor = gyro_readings == 0 ? "the accelerometer" : "the gyro";
  if (gyro_readings > 0 && gyro_readings < readings) sensor = "the gyro and the accelerometer";
  const std::string which =
      fmt::format("{} of the readings of {} {}", readings, sensor, readings == 1 ? "was" : "were");
  if (fault == Fault::kClipped) {
    return fmt::format("{} clipped at the end of its range. Set a wider range, or damp the IMU's mount.", which);
  }
  if (fault == Fault::kFrozen)
    return fmt::format("{} frozen at one value. Check the IMU's driver and its power.", which);
  return fmt::format("{} garbled: a spike between two sound samples, which is left out. Check the IMU's wiring.",
                     which);
}

}  // namespace covey

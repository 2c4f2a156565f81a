#include "recording/bag_topics.h"

#include <fmt/core.h>

#include <algorithm>

#include "calibration/topic_names.h"
#include "covey/error.h"
#include "covey/estimate.h"
#include "text/text_file.h"

namespace covey {
namespace {

using Topics = std::vector<const BagTopic*>;

const BagTopic* exactly(const Topics& topics, std::string_view name) {
  const auto found = std::find_if(topics.begin(), topics.end(),
                                  [name](const BagTopic* one) { return unrooted(one->topic.name) == unrooted(name); });
  return name.empty() || found == topics.end() ? nullptr : *found;
}

/// A camera's topic, or else the best copy of it that image_transport publishes.
const BagTopic* named(const Topics& topics, const std::string& name) {
  if (const BagTopic* topic = exactly(topics, name); topic != nullptr || name.empty()) return topic;
  for (const std::string_view suffix : kTransportSuffixes) {
    if (const BagTopic* copy = exactly(topics, name + std::string(suffix))) return copy;
  }
  return nullptr;
}

/// The same for any copy of the camera that has the topic `name`.
const BagTopic* any_copy(const Topics& topics, const std::string& name) {
  const BagTopic* topic = named(topics, name);
  return topic != nullptr ? topic : named(topics, std::string(base_topic(name)));
}

std::string listed(const Topics& topics) {
  constexpr size_t kMostListed = 8;
  std::string list;
  for (size_t i = 0; i < std::min(topics.size(), kMostListed); ++i) {
    list += fmt::format("{}{}", i == 0 ? "" : ", ", excerpt(topics[i]->topic.name));
  }
  return topics.size() > kMostListed ? fmt::format("{} and {} more", list, topics.size() - kMostListed) : list;
}

/// Whether the names differ as a stereo pair's do, the first camera's first.
bool is_stereo_pair(const std::string& first, const std::string& second) {
  for (const auto& [one, other] : {std::pair{"0", "1"}, {"1", "2"}, {"left", "right"}}) {
    const size_t at = std::mismatch(first.begin(), first.end(), second.begin(), second.end()).first - first.begin();
    const std::string_view mark = one;
    if (first.substr(at).starts_with(mark) && std::string(first).replace(at, mark.size(), other) == second) return true;
  }
  return false;
}

/// The topics of one role that have messages.
class Candidates {
 public:
  Candidates(const Topics& all, bag::Role role, std::string bag, std::string_view what, std::string_view flag)
      : all_(&all), bag_(std::move(bag)), what_(what), flag_(flag) {
    std::copy_if(all.begin(), all.end(), std::back_inserter(topics_),
                 [role](const BagTopic* one) { return one->role == role && one->messages > 0; });
  }

  [[nodiscard]] const Topics& topics() const { return topics_; }

  /// The one that the user names, which must be there; or else the calibration's; or else null.
  [[nodiscard]] const BagTopic* asked_for(const std::string& by_user, const std::string& by_calibration) const {
    if (topics_.empty()) {
      throw InputError(fmt::format("{}: has no {} topic with a message that can be read. Its topics: {}. Record one.",
                                   bag_, what_, all_->empty() ? "none" : listed(*all_)));
    }
    if (by_user.empty()) return any_copy(topics_, by_calibration);
    if (const BagTopic* topic = named(topics_, by_user)) return topic;
    throw InputError(fmt::format("{}: has no {} topic '{}'. Give {} one of: {}.", bag_, what_, excerpt(by_user), flag_,
                                 listed(topics_)));
  }

  [[noreturn]] void refuse_to_guess(std::string_view whose) const {
    throw InputError(fmt::format("{}: has {} ({}), and nothing says which is {}. Name it with {}.", bag_,
                                 counted(topics_.size(), fmt::format("{} topic", what_)), listed(topics_), whose,
                                 flag_));
  }

 private:
  const Topics* all_;
  Topics topics_;
  std::string bag_;
  std::string_view what_;
  std::string_view flag_;
};

/// Whether a topic can be that of a camera for which none is named.
bool is_free_camera(const BagTopic* topic, const Topics& candidates, const Topics& chosen,
                    const CalibrationFiles& calibration) {
  const std::string& name = topic->topic.name;
  const std::string base(base_topic(name));
  const bool is_copy = named(candidates, base) != topic;
  bool taken = std::ranges::any_of(
      chosen, [&](const BagTopic* one) { return one != nullptr && base_topic(one->topic.name) == base; });
  for (size_t i = 0; i < calibration.camera_count(); ++i)
    taken = taken || base_topic(calibration.camera_topic(i)) == base;
  return !is_copy && !taken && !name.ends_with("/compressedDepth");
}

Topics choose_cameras(const Candidates& images, const RecordingSpec& spec, const CalibrationFiles& calibration) {
  Topics chosen;
  for (size_t i = 0; i < spec.cameras; ++i) {
    const std::string by_user = i < spec.topics.images.size() ? spec.topics.images[i] : "";
    chosen.push_back(images.asked_for(by_user, calibration.camera_topic(i)));
  }
  Topics free;
  std::copy_if(images.topics().begin(), images.topics().end(), std::back_inserter(free),
               [&](const BagTopic* topic) { return is_free_camera(topic, images.topics(), chosen, calibration); });
  const size_t open = std::count(chosen.begin(), chosen.end(), nullptr);
  const bool is_clear = free.size() == open && (open < 2 || is_stereo_pair(free[0]->topic.name, free[1]->topic.name));
  // Where the bag has one of the calibration's topics, its other topics are not just the missing ones renamed.
  bool shares_names = false;
  for (size_t i = 0; i < calibration.camera_count(); ++i) {
    shares_names = shares_names || any_copy(images.topics(), calibration.camera_topic(i)) != nullptr;
  }
  size_t next = 0;
  for (size_t i = 0; i < chosen.size(); ++i) {
    if (chosen[i] != nullptr) continue;
    if (is_clear && shares_names && !calibration.camera_topic(i).empty()) {
      throw InputError(
          fmt::format("{}: lacks {}, the topic of camera {} in {}, though it has that of its partner. So {} is likely "
                      "another camera. If it is that one, name it with --image-topic.",
                      spec.path.string(), excerpt(calibration.camera_topic(i)), i, calibration.camera_file(i).string(),
                      excerpt(free[next]->topic.name)));
    }
    if (!is_clear) images.refuse_to_guess(fmt::format("camera {}'s", i));
    chosen[i] = free[next++];
  }
  if (chosen.size() > 1 && base_topic(chosen[0]->topic.name) == base_topic(chosen[1]->topic.name)) {
    throw InputError(fmt::format("{}: {} would be both cameras. Give --image-topic for each.", spec.path.string(),
                                 excerpt(chosen[0]->topic.name)));
  }
  return chosen;
}

bool is_half_an_imu(const BagTopic* topic) { return topic->has_gyro != topic->has_accel; }

/// Of the topics that have only the sensor which `half` lacks, the one whose name is most like its own.
const BagTopic* other_half(const BagTopic& half, const Topics& imus) {
  const auto likeness = [&](const BagTopic* other) -> ptrdiff_t {
    if (!is_half_an_imu(other) || other->has_gyro == half.has_gyro) return -1;
    return std::ranges::mismatch(half.topic.name, other->topic.name).in1 - half.topic.name.begin();
  };
  const BagTopic* best = std::ranges::max(imus, {}, likeness);
  return is_half_an_imu(&half) && likeness(best) >= 0 ? best : nullptr;
}

void choose_imu(const Candidates& imus, const RecordingSpec& spec, const CalibrationFiles& calibration,
                ChosenTopics& chosen) {
  const Topics& all = imus.topics();
  chosen.imu = imus.asked_for(spec.topics.imu, calibration.imu_topic());
  if (chosen.imu == nullptr) {
    // A driver may publish its two sensors apart, and perhaps also joined.
    Topics whole;
    std::ranges::copy_if(all, std::back_inserter(whole),
                         [&](const BagTopic* topic) { return other_half(*topic, all) == nullptr; });
    if (whole.size() > 1 || all.size() - whole.size() > 2) imus.refuse_to_guess("that of the calibration");
    chosen.imu = whole.empty() ? all.front() : whole.front();
  }
  chosen.accelerometer = other_half(*chosen.imu, all);
  if (chosen.accelerometer != nullptr && chosen.accelerometer->has_gyro) std::swap(chosen.imu, chosen.accelerometer);
}

Topics possible_truths(const Candidates& poses, const RecordingSpec& spec) {
  Topics truths = poses.topics();
  std::erase_if(truths, [&spec](const BagTopic* one) {
    return one->is_wheel_odometry() || one->frame == kSiteWorld || exactly({one}, spec.topics.wheel) != nullptr ||
           exactly({one}, spec.topics.position) != nullptr;
  });
  return truths;
}

}  // namespace

std::vector<std::string> doubts_about(const ChosenTopics& chosen, const Topics& topics,
                                      const CalibrationFiles& calibration) {
  std::vector<std::string> doubts;
  for (size_t i = 0; i < chosen.cameras.size(); ++i) {
    const std::string& used = chosen.cameras[i]->topic.name;
    const BagTopic* own = any_copy(topics, calibration.camera_topic(i));
    if (own == nullptr || base_topic(own->topic.name) == base_topic(used)) continue;
    doubts.push_back(fmt::format(
        "{}: no camera has the rostopic {}, so it gets the calibration of {}, which the bag has too. If it is another "
        "camera, give its own calibration.",
        calibration.camera_file(i).string(), excerpt(used), excerpt(own->topic.name)));
  }
  return doubts;
}

ChosenTopics choose_topics(const Topics& topics, const RecordingSpec& spec, const CalibrationFiles& calibration) {
  const std::string bag = spec.path.string();
  ChosenTopics chosen;
  chosen.cameras = choose_cameras({topics, bag::Role::kImage, bag, "image", "--image-topic"}, spec, calibration);

  choose_imu({topics, bag::Role::kImu, bag, "IMU", "--imu-topic"}, spec, calibration, chosen);

  const Candidates poses(topics, bag::Role::kPose, bag, "pose", "--truth-topic");
  const Topics truths = possible_truths(poses, spec);
  if (spec.read_truth && !spec.topics.truth.empty()) {
    chosen.truth = poses.asked_for(spec.topics.truth, "");
  } else if (spec.read_truth && truths.size() == 1) {
    chosen.truth = truths.front();
  }
  return chosen;
}

ChosenTopics choose_truth_topics(const Topics& topics, const RecordingSpec& spec, const CalibrationFiles& calibration) {
  const std::string bag = spec.path.string();
  const Candidates poses(topics, bag::Role::kPose, bag, "pose", "--truth-topic");
  ChosenTopics chosen;
  chosen.truth = poses.asked_for(spec.topics.truth, "");
  if (chosen.truth == nullptr) {
    const Topics truths = possible_truths(poses, spec);
    if (truths.size() != 1) poses.refuse_to_guess("the ground truth");
    chosen.truth = truths.front();
  }
  const Candidates imus(topics, bag::Role::kImu, bag, "IMU", "--imu-topic");
  if (!calibration.T_imu_marker() && !imus.topics().empty()) choose_imu(imus, spec, calibration, chosen);
  return chosen;
}

}  // namespace covey

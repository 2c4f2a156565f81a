#include "recording/bag_streams.h"

#include <fmt/core.h>

#include "bags/bag_parts.h"
#include "covey/error.h"
#include "recording/aiding_folders.h"
#include "recording/bag_aiding.h"
#include "recording/bag_calibration.h"
#include "recording/bag_images.h"
#include "recording/bag_topics.h"
#include "recording/joined_imu.h"
#include "recording/marker_offset.h"
#include "text/numbers.h"
#include "text/text_file.h"

namespace covey {
namespace {

void list_topics(const BagIndex& index, Inventory& found) {
  found.emplace_back("format", index.description());
  std::string heading = "topics";
  for (const BagTopic* entry : index.topics()) {
    const std::string count = entry->role == bag::Role::kNone ? "" : ", " + counted(entry->messages, "message");
    found.emplace_back(std::exchange(heading, ""),
                       fmt::format("{} ({}{})", excerpt(entry->topic.name), excerpt(entry->topic.type), count));
  }
}

/// A topic may be missing because of the damage, so the message tells of both.
ChosenTopics choose_in(const BagIndex& index, const RecordingSpec& spec, const CalibrationFiles& files) {
  try {
    return choose_topics(index.topics(), spec, files);
  } catch (const InputError& error) {
    if (index.warnings().empty()) throw;
    throw InputError(fmt::format("{} Also, {}", error.what(), index.warnings().front()));
  }
}

std::vector<TruthSample> truth_of(const BagTopic& topic) {
  std::vector<TruthSample> truth;
  for (const bag::PoseMessage& pose : topic.poses) {
    TruthSample& sample = truth.emplace_back();
    sample.t_ns = pose.t_ns;
    sample.T_world_imu = pose_of(pose);
  }
  put_in_order(truth);
  return truth;
}

Streams open_topics(const RecordingSpec& spec, const std::shared_ptr<BagIndex>& index, const ChosenTopics& topics,
                    CalibrationFiles files) {
  add_bag_calibration(spec.path, *index, topics, files);
  files.set_masks(spec.mask_files);
  if (spec.mount_is_unknown) files.allow_unknown_mount();
  Streams streams;
  streams.name = bag_name(spec.path);
  streams.warnings = index->warnings();
  streams.calibration = files.calibration(spec.cameras, &streams.warnings);
  streams.noise_at_rate = files.noise_at_rate();
  streams.camera_calibration_file = files.camera_file(0);
  std::ranges::move(doubts_about(topics, index->topics(), files), std::back_inserter(streams.warnings));
  const auto adopt = [&](const BagTopic& topic) {
    std::string origin = fmt::format("{}, topic {}", spec.path.string(), excerpt(topic.topic.name));
    if (topic.unreadable > 0) {
      streams.warnings.push_back(
          fmt::format("{}: {} passed over as corrupt or not finite.", origin, counted(topic.unreadable, "message")));
    }
    return origin;
  };
  streams.imu = index->open_imu(*topics.imu, adopt(*topics.imu));
  if (const BagTopic* accel = topics.accelerometer) {
    std::string origin = fmt::format("{} with {}", streams.imu->origin(), excerpt(accel->topic.name));
    streams.imu = join_imu(std::move(origin), std::move(streams.imu), index->open_imu(*accel, adopt(*accel)));
  }
  streams.is_bag = true;
  streams.topics.imu = topics.imu->topic.name;
  for (size_t i = 0; i < spec.cameras; ++i) {
    const CameraCalibration& camera = streams.calibration.cameras[i];
    streams.topics.images.push_back(topics.cameras[i]->topic.name);
    streams.cameras.push_back(
        open_images(list_bag_images(index, *topics.cameras[i], adopt(*topics.cameras[i]), streams.warnings),
                    {camera.width, camera.height, files.camera_file(i)}, i));
  }
  if (topics.truth != nullptr) {
    streams.truth = truth_of(*topics.truth);
    streams.truth_origin = adopt(*topics.truth);
    streams.T_imu_marker = files.T_imu_marker();
  }
  read_bag_aiding(spec, *index, topics, streams);
  prefer_stated(files.aiding(), streams.calibration);
  return streams;
}

/// Nothing unless the first camera's topic has both cameras' pictures in each frame.
std::optional<Streams> open_shared_frames(const RecordingSpec& spec, const std::shared_ptr<BagIndex>& index,
                                          const CalibrationFiles& files) {
  if (spec.cameras != 2 || files.camera_count() < 2) return std::nullopt;
  RecordingSpec first_only = spec;
  first_only.cameras = 1;
  try {
    ChosenTopics topics = choose_topics(index->topics(), first_only, files);
    topics.cameras.resize(2, topics.cameras.front());
    Streams streams = open_topics(spec, index, topics, files);
    if (streams.cameras[1]->holds_two_pictures()) return streams;
  } catch (const InputError&) {
    return std::nullopt;  // The complaint about two topics is the one to make.
  }
  return std::nullopt;
}

}  // namespace

Streams open_bag(const RecordingSpec& spec, Inventory& found) {
  CalibrationFiles files;
  for (const std::filesystem::path& file : spec.calibration_files) files.add(file);
  files.choose_cameras(spec.topics.images);
  const auto index = std::make_shared<BagIndex>(spec.path);
  list_topics(*index, found);
  ChosenTopics topics;
  try {
    topics = choose_in(*index, spec, files);
  } catch (const InputError&) {
    if (std::optional<Streams> streams = open_shared_frames(spec, index, files)) return std::move(*streams);
    throw;
  }
  return open_topics(spec, index, topics, std::move(files));
}

std::vector<TruthSample> read_bag_truth(const RecordingSpec& spec, std::vector<std::string>& warnings) {
  CalibrationFiles files;
  for (const std::filesystem::path& file : spec.calibration_files) files.add(file);
  const BagIndex index(spec.path);
  warnings.insert(warnings.end(), index.warnings().begin(), index.warnings().end());
  const ChosenTopics topics = choose_truth_topics(index.topics(), spec, files);
  const auto origin = [&spec](const BagTopic* topic) {
    return fmt::format("{}, topic {}", spec.path.string(), excerpt(topic->topic.name));
  };
  std::vector<TruthSample> truth = truth_of(*topics.truth);
  MarkerOffset offset;
  if (files.T_imu_marker()) {
    offset = stated_marker_offset(*files.T_imu_marker());
  } else if (topics.imu != nullptr) {
    std::unique_ptr<ImuStream> stream = index.open_imu(*topics.imu, origin(topics.imu));
    if (const BagTopic* accel = topics.accelerometer)
      stream = join_imu(origin(topics.imu), std::move(stream), index.open_imu(*accel, origin(accel)));
    OrderedImu imu(std::move(stream));
    offset = fit_marker_offset(truth, imu);
  }
  if (!offset.T_marker_imu) return truth;
  for (TruthSample& sample : truth) sample.T_world_imu = sample.T_world_imu * *offset.T_marker_imu;
  warnings.push_back(fmt::format("{}: {}.", origin(topics.truth), offset.remark));
  return truth;
}

}  // namespace covey

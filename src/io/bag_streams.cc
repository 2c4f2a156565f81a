#include "io/bag_streams.h"

#include <fmt/core.h>

#include <Eigen/Geometry>

#include "covey/error.h"
#include "io/bag_parts.h"
#include "io/bag_topics.h"
#include "io/image_stream.h"
#include "io/numbers.h"
#include "io/text_file.h"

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

void require_calibration(const RecordingSpec& spec, const CalibrationFiles& files) {
  if (files.camera_count() < spec.cameras) {
    throw InputError(fmt::format("{}: camera {} has no calibration. Give Kalibr's camchain-imucam.yaml with --calib.",
                                 spec.path.string(), files.camera_count()));
  }
  if (!files.has_imu()) {
    throw InputError(
        fmt::format("{}: the IMU has no calibration. Give Kalibr's imu.yaml, which holds its noise densities, with "
                    "another --calib.",
                    spec.path.string()));
  }
}

ImageList list_images(const std::shared_ptr<BagIndex>& index, const BagTopic& topic, const std::string& origin) {
  const auto name = [origin, &topic](size_t i) {
    return fmt::format("{} at {} s", origin, format_seconds(topic.image_stamps_ns[i]));
  };
  const auto load = [index, name, &topic](size_t i) {
    try {
      return index->read_image(topic, i);
    } catch (const InputError& cause) {
      throw InputError(fmt::format("{}: {}", name(i), cause.what()));
    }
  };
  return {origin, topic.image_stamps_ns, load, name};
}

std::vector<TruthSample> truth_of(const BagTopic& topic) {
  std::vector<TruthSample> truth;
  for (const bag::PoseMessage& pose : topic.poses) {
    TruthSample& sample = truth.emplace_back();
    sample.t_ns = pose.t_ns;
    sample.T_world_imu = {Eigen::Quaterniond(pose.quaternion_xyzw.data()).normalized().toRotationMatrix(),
                          Eigen::Vector3d(pose.position.data())};
  }
  put_in_order(truth);
  return truth;
}

}  // namespace

Streams open_bag(const RecordingSpec& spec, Inventory& found) {
  CalibrationFiles files;
  for (const std::filesystem::path& file : spec.calibration_files) files.add(file);
  files.set_masks(spec.mask_files);
  const auto index = std::make_shared<BagIndex>(spec.path, spec.read_truth);
  list_topics(*index, found);
  const ChosenTopics topics = choose_in(*index, spec, files);
  require_calibration(spec, files);

  Streams streams;
  streams.name = bag_name(spec.path);
  streams.warnings = index->warnings();
  streams.calibration = files.calibration(spec.cameras, &streams.warnings);
  streams.camera_calibration_file = files.camera_file(0);
  const auto adopt = [&](const BagTopic& topic) {
    std::string origin = fmt::format("{}, topic {}", spec.path.string(), excerpt(topic.topic.name));
    if (topic.unreadable > 0) {
      streams.warnings.push_back(
          fmt::format("{}: {} passed over as corrupt or not finite.", origin, counted(topic.unreadable, "message")));
    }
    return origin;
  };
  streams.imu = index->take_imu(*topics.imu, adopt(*topics.imu));
  streams.topics.imu = topics.imu->topic.name;
  for (size_t i = 0; i < spec.cameras; ++i) {
    const CameraCalibration& camera = streams.calibration.cameras[i];
    streams.topics.images.push_back(topics.cameras[i]->topic.name);
    streams.cameras.push_back(open_images(list_images(index, *topics.cameras[i], adopt(*topics.cameras[i])),
                                          {camera.width, camera.height, files.camera_file(i)}));
  }
  if (topics.truth != nullptr) {
    streams.truth = truth_of(*topics.truth);
    streams.truth_origin = adopt(*topics.truth);
  }
  return streams;
}

}  // namespace covey

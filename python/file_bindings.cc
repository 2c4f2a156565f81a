#include "calibration/calibration_file.h"
#include "calibration/calibration_output.h"
#include "logs/log_file.h"
#include "maps/map_file.h"
#include "python/bindings.h"
#include "python/step_reader.h"
#include "recording/trajectory_file.h"

namespace covey::python {
namespace {

using GuardedReader = Guarded<StepReader>;
using Paths = std::vector<std::filesystem::path>;

nb::tuple read_calibration(const Paths& paths, size_t cameras, const Paths& masks) {
  CalibrationFiles files;
  for (const std::filesystem::path& path : paths) files.add(path);
  if (files.camera_count() < cameras) {
    throw InputError(fmt::format("cam{} is not calibrated. Give a file that states its lens.", files.camera_count()));
  }
  files.set_masks(masks);
  std::vector<std::string> warnings;
  Calibration calibration = files.calibration(cameras, &warnings);
  calibration.wheels = files.aiding().wheels;
  calibration.gnss = files.aiding().gnss;
  return nb::make_tuple(std::move(calibration), texts_of(warnings));
}

nb::list cameras_of(const Calibration& calibration) {
  nb::list cameras;
  for (const CameraCalibration& camera : calibration.cameras) {
    cameras.append(nb::make_tuple(camera.width, camera.height, camera.intrinsics, matrix_of(camera.T_imu_cam)));
  }
  return cameras;
}

nb::tuple arrays_of(const std::vector<TruthSample>& poses) {
  std::vector<int64_t> t_ns;
  std::vector<double> matrices;
  for (const TruthSample& pose : poses) {
    t_ns.push_back(pose.t_ns);
    append(matrix_of(pose.T_world_imu), matrices);
  }
  return nb::make_tuple(array_of(std::move(t_ns), {poses.size()}), array_of(std::move(matrices), {poses.size(), 4, 4}));
}

nb::object covariances_in(const std::filesystem::path& file) {
  const std::vector<StampedCovariance> lines = read_covariances(file);
  std::vector<double> values;
  for (const StampedCovariance& line : lines) append(line.covariance, values);
  return array_of(std::move(values), {lines.size(), 6, 6});
}

nb::tuple arrays_of(const std::vector<ImuSample>& samples) {
  std::vector<int64_t> t_ns;
  std::vector<double> gyro;
  std::vector<double> accel;
  for (const ImuSample& sample : samples) {
    t_ns.push_back(sample.t_ns);
    append(sample.gyro, gyro);
    append(sample.accel, accel);
  }
  return nb::make_tuple(array_of(std::move(t_ns), {samples.size()}), array_of(std::move(gyro), {samples.size(), 3}),
                        array_of(std::move(accel), {samples.size(), 3}));
}

/// The image, or else a tuple of the ids, pixels and landmarks of the tracks.
nb::object arrays_of(View view) {
  if (!view.image.pixels.empty()) {
    return array_of(std::move(view.image.pixels),
                    {static_cast<size_t>(view.image.height), static_cast<size_t>(view.image.width)});
  }
  std::vector<int64_t> ids;
  std::vector<float> pixels;
  std::vector<int64_t> landmarks;
  for (const TrackPoint& point : view.tracks) {
    ids.push_back(point.track_id);
    pixels.insert(pixels.end(), {point.u, point.v});
    landmarks.push_back(point.landmark_id);
  }
  const size_t count = view.tracks.size();
  return nb::make_tuple(array_of(std::move(ids), {count}), array_of(std::move(pixels), {count, 2}),
                        array_of(std::move(landmarks), {count}));
}

void make_reader(GuardedReader* place, const std::filesystem::path& path, const Paths& calibration_files,
                 size_t cameras, const Paths& masks, const std::string& imu_topic,
                 const std::vector<std::string>& image_topics, const std::string& truth_topic,
                 const std::vector<std::string>& without, const Paths& radio_files, bool read_truth, bool skip_checks) {
  const RecordingSpec spec{
      path,  "",      calibration_files, cameras, read_truth, masks, {imu_topic, image_topics, truth_topic},
      false, without, radio_files};
  const nb::gil_scoped_release release;
  new (place) GuardedReader(std::in_place, spec, skip_checks);
}

nb::tuple info_of(GuardedReader& self) {
  SourceInfo info = self.use([](const StepReader& reader) { return reader.recording().info(); });
  return nb::make_tuple(text_of(info.name), std::move(info.calibration), arrays_of(info.truth));
}

nb::list warnings_of(GuardedReader& self) {
  return texts_of(self.use([](const StepReader& reader) { return reader.recording().warnings(); }));
}

nb::object next_step(GuardedReader& self) {
  std::optional<Step> step = self.use(&StepReader::next);
  if (!step) return nb::none();
  nb::list views;
  for (View& view : step->frame.views) views.append(arrays_of(std::move(view)));
  std::vector<ImuSample>& samples = step->imu_before;
  samples.insert(samples.end(), step->imu_after.begin(), step->imu_after.end());
  return nb::make_tuple(step->frame.t_ns, views, arrays_of(samples), std::move(step->aiding));
}

nb::list worlds_of(const Map& map) {
  nb::list worlds;
  for (const MapWorld& world : map.worlds())
    worlds.append(nb::make_tuple(text_of(world.name), world.windows, Eigen::Vector3d(world.lowest),
                                 Eigen::Vector3d(world.highest)));
  return worlds;
}

nb::bytes bytes_of(const Map& map) {
  const std::vector<uint8_t> bytes = map.to_bytes();
  return nb::bytes(bytes.data(), bytes.size());
}

Map map_from_bytes(const nb::bytes& bytes) {
  const std::span given(static_cast<const uint8_t*>(bytes.data()), bytes.size());
  const nb::gil_scoped_release release;
  return Map::from_bytes({given.begin(), given.end()});
}

nb::dict landmarks_of(const Map& map) {
  nb::dict worlds;
  for (const MapWorld& world : map.worlds()) {
    std::vector<double> values;
    {
      const nb::gil_scoped_release release;
      for (const Eigen::Vector3d& point : map.landmarks(world.name)) append(point, values);
    }
    const size_t count = values.size() / 3;
    worlds[text_of(world.name)] = array_of(std::move(values), {count, 3});
  }
  return worlds;
}

nb::dict fields_of(const KeyframeGuess& guess) {
  nb::dict fields;
  fields["home"] = text_of(guess.home);
  fields["T_home_imu"] = matrix_of(guess.T_home_imu);
  fields["velocity"] = Eigen::Vector3d(guess.velocity);
  fields["gyro_bias"] = Eigen::Vector3d(guess.gyro_bias);
  fields["accel_bias"] = Eigen::Vector3d(guess.accel_bias);
  fields["rests"] = guess.rests;
  fields["world"] = text_of(guess.world);
  fields["T_world_home"] = matrix_of(guess.T_world_home);
  return fields;
}

void save_map(const Map& map, const std::filesystem::path& file, bool overwrite) {
  check_writable(file, overwrite);
  write_map(file, map);
}

}  // namespace

nb::list keyframe_list(std::vector<Keyframe> keyframes) {
  nb::list list;
  for (Keyframe& keyframe : keyframes) {
    nb::list tracks;
    for (std::vector<TrackPoint>& points : keyframe.tracks) tracks.append(arrays_of(View{{}, std::move(points)}));
    std::vector<uint64_t> words;
    for (const auto& descriptor : keyframe.descriptors) words.insert(words.end(), descriptor.begin(), descriptor.end());
    nb::list changes;
    for (const SensorChange& change : keyframe.changes)
      changes.append(nb::make_tuple(name_of(change.fault), change.since_ns));
    nb::dict fields;
    fields["id"] = keyframe.id;
    fields["frame_stamps_ns"] = array_of(keyframe.frame_stamps_ns, {keyframe.frame_stamps_ns.size()});
    fields["imu"] = arrays_of(keyframe.imu);
    fields["turn_error_rad"] = keyframe.turn_error_rad;
    fields["speed_error_m_s"] = keyframe.speed_error_m_s;
    fields["tracks"] = tracks;
    fields["greys"] = array_of(keyframe.greys, {keyframe.greys.size()});
    fields["descriptors"] = array_of(std::move(words), {keyframe.descriptors.size(), 4});
    fields["calibration"] = std::move(keyframe.calibration);
    fields["pixel_sigma_px"] = keyframe.pixel_sigma_px;
    fields["changes"] = changes;
    fields["guess"] = keyframe.guess ? nb::object(fields_of(*keyframe.guess)) : nb::none();
    list.append(fields);
  }
  return list;
}

void bind_files(nb::module_& module) {
  nb::class_<Calibration>(module, "Calibration")
      .def("cameras", cameras_of)
      .def("yaml", [](const Calibration& calibration) { return calibration_yaml(calibration, {}, ""); });
  nb::class_<GuardedReader>(module, "Reader")
      .def("__init__", make_reader)
      .def("info", info_of)
      .def("warnings", warnings_of)
      .def("rewind", [](GuardedReader& self) { self.use(&StepReader::rewind); })
      .def("next", next_step);
  const nb::call_guard<nb::gil_scoped_release> without_gil;
  nb::class_<Map>(module, "Map")
      .def("landmarks", landmarks_of)
      .def("anchors", [](const Map& map) { return anchor_list(map.anchors()); })
      .def("worlds", worlds_of)
      .def("to_bytes", bytes_of)
      .def("save", save_map, without_gil);
  module.def("map_from_bytes", map_from_bytes);
  module.def("read_map", read_map, without_gil);
  module.def("read_log", [](const std::filesystem::path& file) { return keyframe_list(read_log(file).keyframes); });
  module.def(
      "merge_maps", [](const std::vector<Map>& maps) { return merge_maps(maps); }, without_gil);
  module.def("read_calibration", read_calibration);
  module.def("read_trajectory", [](const std::filesystem::path& file) { return arrays_of(read_trajectory(file)); });
  module.def("read_covariances", covariances_in);
}

}  // namespace covey::python

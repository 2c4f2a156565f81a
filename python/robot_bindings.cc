#include "covey/robot.h"
#include "python/bindings.h"
#include "replay/playback.h"

namespace covey::python {
namespace {

using GuardedRobot = Guarded<Robot>;
using OptionalVector = std::optional<Eigen::Vector3d>;

template <typename Scalar, nb::ssize_t... kShape>
using ArrayIn = nb::ndarray<const Scalar, nb::shape<kShape...>, nb::c_contig, nb::device::cpu>;

/// `view` is an image, or a tuple of the ids, pixels and landmarks of tracks.
View view_from(nb::handle view) {
  View result;
  if (nb::isinstance<nb::tuple>(view)) {
    const auto ids = nb::cast<ArrayIn<int64_t, -1>>(view[0]);
    const auto pixels = nb::cast<ArrayIn<float, -1, 2>>(view[1]);
    const auto landmarks = nb::cast<ArrayIn<int64_t, -1>>(view[2]);
    for (size_t i = 0; i < ids.size(); ++i) result.tracks.push_back({ids(i), pixels(i, 0), pixels(i, 1), landmarks(i)});
  } else {
    const auto array = std::make_shared<ArrayIn<uint8_t, -1, -1>>(nb::cast<ArrayIn<uint8_t, -1, -1>>(view));
    result.image = {static_cast<int>(array->shape(1)), static_cast<int>(array->shape(0)), {}, {array, array->data()}};
  }
  return result;
}

nb::dict fields_of(const WorldChange& change) {
  nb::dict fields;
  fields["from_world"] = text_of(change.from);
  fields["to_world"] = text_of(change.to);
  fields["T_to_from"] = matrix_of(change.T_to_from);
  fields["covariance"] = PoseCovariance(change.covariance);
  fields["first_ns"] = change.first_ns;
  fields["last_ns"] = change.last_ns;
  return fields;
}

nb::list placement_list(const std::vector<Placement>& placements) {
  nb::list list;
  for (const Placement& placement : placements) {
    nb::dict fields;
    fields["first_ns"] = placement.first_ns;
    fields["last_ns"] = placement.last_ns;
    fields["world"] = text_of(placement.world);
    fields["T_world_home"] = matrix_of(placement.T_world_home);
    fields["covariance"] = PoseCovariance(placement.covariance);
    list.append(fields);
  }
  return list;
}

nb::list peer_list(const std::vector<Peer>& peers) {
  nb::list list;
  for (const Peer& peer : peers) {
    nb::dict fields;
    fields["name"] = text_of(peer.name);
    fields["t_ns"] = peer.t_ns;
    fields["peer_t_ns"] = peer.peer_t_ns;
    fields["age_s"] = peer.age_s;
    fields["T_imu_peer"] = matrix_of(peer.T_imu_peer);
    fields["velocity"] = Eigen::Vector3d(peer.velocity);
    fields["covariance"] = PoseCovariance(peer.covariance);
    list.append(fields);
  }
  return list;
}

/// Takes the package's Placement and Estimate, and gives the fields that change.
nb::dict placed_fields(nb::handle by, nb::handle given) {
  Placement placement;
  placement.world = nb::cast<std::string>(by.attr("world"));
  placement.T_world_home = pose_from(nb::cast<Transform>(by.attr("T_world_home")));
  placement.covariance = nb::cast<PoseCovariance>(by.attr("covariance"));
  Estimate estimate;
  estimate.world = nb::cast<std::string>(given.attr("world"));
  estimate.T_world_imu = pose_from(nb::cast<Transform>(given.attr("T_world_imu")));
  estimate.velocity = nb::cast<Eigen::Vector3d>(given.attr("velocity"));
  estimate.covariance = nb::cast<PoseCovariance>(given.attr("covariance"));
  estimate.T_home_imu = pose_from(nb::cast<Transform>(given.attr("T_home_imu")));
  estimate.home_covariance = nb::cast<PoseCovariance>(given.attr("home_covariance"));
  placement.place(estimate);
  nb::dict fields;
  fields["world"] = text_of(estimate.world);
  fields["T_world_imu"] = matrix_of(estimate.T_world_imu);
  fields["velocity"] = Eigen::Vector3d(estimate.velocity);
  fields["covariance"] = PoseCovariance(estimate.covariance);
  return fields;
}

nb::dict fields_of(const Estimate& estimate) {
  nb::list changes;
  for (const WorldChange& change : estimate.world_changes) changes.append(fields_of(change));
  nb::dict fields;
  fields["t_ns"] = estimate.t_ns;
  fields["T_world_imu"] = matrix_of(estimate.T_world_imu);
  fields["T_odom_imu"] = matrix_of(estimate.T_odom_imu);
  fields["velocity"] = Eigen::Vector3d(estimate.velocity);
  fields["covariance"] = PoseCovariance(estimate.covariance);
  fields["world"] = text_of(estimate.world);
  fields["status"] = name_of(estimate.status);
  fields["helped_by"] = texts_of(estimate.helped_by);
  fields["world_changes"] = changes;
  fields["T_home_imu"] = matrix_of(estimate.T_home_imu);
  fields["home_covariance"] = PoseCovariance(estimate.home_covariance);
  fields["placements"] = placement_list(estimate.placements);
  fields["awaits_map"] = estimate.awaits_map;
  fields["frame_stamp_ns"] = estimate.frame_stamp_ns;
  fields["earth"] = earth_fields(estimate.earth);
  fields["gyro_bias"] = Eigen::Vector3d(estimate.gyro_bias);
  fields["accel_bias"] = Eigen::Vector3d(estimate.accel_bias);
  fields["turn_rate"] = Eigen::Vector3d(estimate.turn_rate);
  fields["own_velocity_covariance"] = Eigen::Matrix3d(estimate.own_velocity_covariance);
  fields["parted_from"] = texts_of(estimate.parted_from);
  return fields;
}

nb::dict fields_of(const RobotSummary& summary) {
  nb::dict fields;
  fields["frames"] = summary.frames;
  fields["poses"] = summary.poses;
  fields["common_feature_frames"] = summary.common_feature_frames;
  fields["bytes_sent"] = summary.bytes_sent;
  fields["messages_rejected"] = summary.messages_rejected;
  fields["messages_dropped"] = summary.messages_dropped;
  fields["samples_dropped"] = summary.samples_dropped;
  fields["resets"] = summary.resets;
  fields["world"] = text_of(summary.world);
  fields["status"] = name_of(summary.status);
  fields["coasting_frames"] = summary.coasting_frames;
  fields["contradicted_frames"] = summary.contradicted_frames;
  fields["failed_updates"] = summary.failed_updates;
  fields["imu_gaps"] = summary.imu_gaps;
  fields["imu_filled_s"] = summary.imu_filled_s;
  fields["partings"] = summary.partings;
  fields["left_out"] = texts_of(summary.left_out);
  fields["outdated_peers"] = texts_of(summary.outdated_peers);
  if (summary.maps > 0) fields["localized_s"] = summary.localized_s;
  fields["trouble"] = summary.trouble.empty() ? nb::none() : text_of(summary.trouble);
  fields["verdict"] = name_of(summary.verdict);
  nb::list incidents;
  for (const Incident& incident : summary.incidents) {
    nb::dict entry;
    entry["fault"] = name_of(incident.fault);
    entry["count"] = incident.count;
    entry["first_ns"] = incident.first_ns;
    entry["last_ns"] = incident.last_ns;
    entry["sentence"] = text_of(incident.sentence);
    incidents.append(entry);
  }
  fields["incidents"] = incidents;
  for (const auto& [name, use] :
       {std::pair{"gnss", summary.gnss}, {"ranges", summary.ranges}, {"positions", summary.positions}}) {
    nb::dict counts;
    counts["samples"] = use.samples;
    counts["used"] = use.used;
    if (use.samples > 0) fields[name] = counts;
  }
  return fields;
}

void make_robot(GuardedRobot* place, const std::string& name, const Calibration& calibration, const std::string& mode,
                const std::vector<std::pair<std::string, std::string>>& assignments) {
  Settings settings(mode);
  for (const auto& [key, value] : assignments) settings.set(key, value);
  new (place) GuardedRobot(std::in_place, name, calibration, settings);
}

void start_from(GuardedRobot& self, int64_t t_ns, const Transform& T_world_imu, const OptionalVector& velocity,
                const OptionalVector& gyro_bias, const OptionalVector& accel_bias) {
  const Pose pose = pose_from(T_world_imu);
  self.use([&](Robot& robot) { robot.start_from({t_ns, pose, velocity, gyro_bias, accel_bias}); });
}

void add_imu(GuardedRobot& self, const ArrayIn<int64_t, -1>& t_ns, const ArrayIn<double, -1, 3>& gyro,
             const ArrayIn<double, -1, 3>& accel) {
  self.use([&](Robot& robot) {
    for (size_t i = 0; i < t_ns.size(); ++i) {
      robot.add_imu({t_ns(i), Eigen::Vector3d(&gyro(i, 0)), Eigen::Vector3d(&accel(i, 0))});
    }
  });
}

void add_frame(GuardedRobot& self, int64_t t_ns, const nb::list& views) {
  Frame frame{t_ns, {}};
  for (const nb::handle view : views) frame.views.push_back(view_from(view));
  self.use([&](Robot& robot) { robot.add_frame(std::move(frame)); });
}

void receive(GuardedRobot& self, const nb::bytes& message) {
  const std::span bytes(static_cast<const uint8_t*>(message.data()), message.size());
  self.use([bytes](Robot& robot) { robot.receive(bytes); });
}

nb::list take_estimates(GuardedRobot& self) {
  nb::list estimates;
  for (const Estimate& estimate : self.use(&Robot::take_estimates)) estimates.append(fields_of(estimate));
  return estimates;
}

nb::list take_keyframes(GuardedRobot& self, bool flush) {
  return keyframe_list(self.use([flush](Robot& robot) { return robot.take_keyframes(flush); }));
}

nb::object latest(GuardedRobot& self) {
  const std::optional<Estimate> estimate = self.use(&Robot::latest);
  return estimate ? nb::object(fields_of(*estimate)) : nb::none();
}

nb::object pose_at(GuardedRobot& self, int64_t t_ns) {
  const std::optional<InstantPose> pose = self.use([t_ns](Robot& robot) { return robot.pose_at(t_ns); });
  if (!pose) return nb::none();
  return nb::make_tuple(matrix_of(pose->T_world_imu), matrix_of(pose->T_odom_imu), text_of(pose->world));
}

nb::tuple last_view(GuardedRobot& self) {
  const TrackedView view = self.use(&Robot::last_view);
  nb::list points;
  for (const auto& [u, v, use] : view.points) points.append(nb::make_tuple(u, v, static_cast<int>(use)));
  return nb::make_tuple(view.t_ns, points);
}

/// Other threads can feed the robot while its map is made.
Map map_of(GuardedRobot& self) {
  const std::function<Map()> make = self.use(&Robot::map_later);
  const nb::gil_scoped_release release;
  return make();
}

nb::list take_messages(GuardedRobot& self) {
  nb::list messages;
  for (const Message& message : self.use(&Robot::take_messages))
    messages.append(nb::bytes(message.data(), message.size()));
  return messages;
}

void set_anchor(GuardedRobot& self, const std::string& name, const Transform& T_world_anchor) {
  self.use([&](Robot& robot) { robot.set_anchor(name, pose_from(T_world_anchor)); });
}

bool remove_anchor(GuardedRobot& self, const std::string& name) {
  return self.use([&](Robot& robot) { return robot.remove_anchor(name); });
}

}  // namespace

void bind_robot(nb::module_& module) {
  nb::class_<GuardedRobot>(module, "Robot")
      .def("__init__", make_robot)
      .def("add_map", [](GuardedRobot& self, const Map& map) { self.use([&](Robot& robot) { robot.add_map(map); }); })
      .def("map", map_of)
      .def("start", [](GuardedRobot& self) { self.use(&Robot::start); })
      .def("start_from", start_from, nb::arg(), nb::arg(), nb::arg().none(), nb::arg().none(), nb::arg().none())
      .def("add_imu", add_imu)
      .def("add_aiding",
           [](GuardedRobot& self, const AidingSamples& samples) {
             self.use([&](Robot& robot) { feed_aiding(robot, samples); });
           })
      .def("add_frame", add_frame)
      .def("receive", receive)
      .def("take_estimates", take_estimates)
      .def("keep_keyframes", [](GuardedRobot& self) { self.use(&Robot::keep_keyframes); })
      .def("take_keyframes", take_keyframes)
      .def("latest", latest)
      .def("pose_at", pose_at)
      .def("last_view", last_view)
      .def("pixel_sigma_px", [](GuardedRobot& self) { return self.use(&Robot::summary).pixel_sigma_px; })
      .def("take_messages", take_messages)
      .def("peers", [](GuardedRobot& self) { return peer_list(self.use(&Robot::peers)); })
      .def("set_anchor", set_anchor)
      .def("remove_anchor", remove_anchor)
      .def("anchors", [](GuardedRobot& self) { return anchor_list(self.use(&Robot::anchors)); })
      .def("placements", [](GuardedRobot& self) { return placement_list(self.use(&Robot::summary).placements); })
      .def("summary", [](GuardedRobot& self) { return fields_of(self.use(&Robot::summary)); })
      .def("calibration", [](GuardedRobot& self) { return self.use(&Robot::calibration); });
  module.def("placed_fields", placed_fields);
}

}  // namespace covey::python

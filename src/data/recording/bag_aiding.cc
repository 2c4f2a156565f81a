#include "recording/bag_aiding.h"

#include <fmt/core.h>

#include <algorithm>

#include "covey/error.h"
#include "covey/estimate.h"
#include "recording/aiding_folders.h"
#include "recording/ros_aiding.h"
#include "text/text_file.h"

namespace covey {
namespace {

/// How to find the topics of one kind of sensor.
struct AidingKind {
  std::string_view name;
  std::vector<std::string> named;
  bool (*can_be)(const BagTopic&);
  bool (*must_be)(const BagTopic&);
  size_t most = 1;
};

bool is_called(const BagTopic& topic, std::string_view word) {
  return topic.topic.name.find(word) != std::string::npos;
}

std::vector<const BagTopic*> find_aiding_topics(const AidingKind& kind, const RecordingSpec& spec,
                                                const BagIndex& index, const ChosenTopics& chosen, Streams& streams) {
  std::vector<const BagTopic*> found;
  if (spec.lacks(kind.name)) return found;
  const std::vector<const BagTopic*> all = index.topics();
  for (const std::string& name : kind.named) {
    const auto topic = std::ranges::find_if(all, [&](const BagTopic* one) {
      return kind.can_be(*one) && (std::filesystem::path("/") / name) == (std::filesystem::path("/") / one->topic.name);
    });
    if (topic == all.end()) {
      throw InputError(
          fmt::format("{}: has no {} topic '{}' with a message that can be read. `covey check` lists its topics.",
                      spec.path.string(), kind.name, excerpt(name)));
    }
    found.push_back(*topic);
  }
  if (!found.empty()) return found;
  std::ranges::copy_if(all, std::back_inserter(found), [&](const BagTopic* one) {
    return one != chosen.truth && kind.can_be(*one) && kind.must_be(*one);
  });
  if (found.size() <= kind.most) return found;
  streams.warnings.push_back(fmt::format("{}: has {}, such as {} and {}, and none is used. Name one with --{}-topic.",
                                         spec.path.string(), counted(found.size(), fmt::format("{} topic", kind.name)),
                                         excerpt(found[0]->topic.name), excerpt(found[1]->topic.name), kind.name));
  return {};
}

void warn_of_unreadable_topics(const RecordingSpec& spec, const BagIndex& index, Streams& streams) {
  for (const BagTopic* one : index.topics()) {
    const bool is_wanted = (one->role == bag::Role::kFix && !spec.lacks("gnss")) ||
                           (one->role == bag::Role::kRange && !spec.lacks("range"));
    if (!is_wanted || one->messages > 0 || one->unreadable == 0) continue;
    streams.warnings.push_back(
        fmt::format("{}, topic {}: is left out, as none of its messages can be read. If it is of a driver's own type, "
                    "record it as MCAP, which keeps the type's definition.",
                    spec.path.string(), excerpt(one->topic.name)));
  }
}

std::vector<std::string> list_of(const std::string& name) {
  return name.empty() ? std::vector<std::string>() : std::vector{name};
}

}  // namespace

void read_bag_aiding(const RecordingSpec& spec, const BagIndex& index, const ChosenTopics& chosen, Streams& streams) {
  const auto for_each_topic = [&](const AidingKind& kind, const auto& read) {
    for (const BagTopic* topic : find_aiding_topics(kind, spec, index, chosen, streams)) {
      try {
        read(*topic);
      } catch (const InputError& error) {
        streams.warnings.push_back(fmt::format("{} It is left out.", error.what()));
      }
    }
  };
  const auto samples_of = [&](const BagTopic& topic, const auto& messages, auto convert) {
    std::vector<typename decltype(convert(messages.front()))::value_type> samples;
    for (const auto& message : messages) {
      if (auto sample = convert(message)) samples.push_back(std::move(*sample));
    }
    const std::string origin = fmt::format("{}, topic {}", spec.path.string(), excerpt(topic.topic.name));
    if (samples.empty()) throw InputError(fmt::format("{}: has no valid measurement. Check its driver.", origin));
    std::ranges::stable_sort(samples, {}, [](const auto& sample) { return sample.t_ns; });
    require_cameras_time(origin, samples.front().t_ns, samples.back().t_ns, streams);
    return samples;
  };
  const auto mount_of = [&](const std::string& frame) { return index.frames().pose_in(chosen.imu->frame, frame); };
  const auto always = [](const BagTopic&) { return true; };

  warn_of_unreadable_topics(spec, index, streams);
  // A twist may be a command, and a range that of a sonar, so their names must tell.
  for_each_topic(
      {"wheel", list_of(spec.topics.wheel), [](const BagTopic& t) { return !t.motions.empty(); },
       [](const BagTopic& t) { return t.is_wheel_odometry() || (is_called(t, "wheel") && !is_called(t, "cmd")); }},
      [&](const BagTopic& topic) {
        WheelReader reader;
        streams.aiding.wheel =
            samples_of(topic, topic.motions, [&](const auto& message) { return reader.read(message); });
        streams.calibration.wheels = {mount_of(topic.child_frame.empty() ? topic.frame : topic.child_frame)};
      });
  for_each_topic({"gnss", list_of(spec.topics.gnss), [](const BagTopic& t) { return !t.fixes.empty(); }, always},
                 [&](const BagTopic& topic) {
                   FixMaker maker;
                   streams.aiding.gnss =
                       samples_of(topic, topic.fixes, [&](const auto& message) { return fix_of(message, maker); });
                   streams.calibration.gnss = {mount_of(topic.frame).value_or(Pose()).translation};
                 });
  for_each_topic({"range", spec.topics.ranges, [](const BagTopic& t) { return !t.ranges.empty(); },
                  [](const BagTopic& t) { return is_called(t, "uwb") || !t.ranges.front().radio.empty(); }, 16},
                 [&](const BagTopic& topic) {
                   const std::string& name = topic.ranges.front().radio;
                   // Without a name of its own, the frame of a range is the peer's.
                   const Pose mount = name.empty() ? Pose() : mount_of(topic.frame).value_or(Pose());
                   add_radio({name, mount.translation}, samples_of(topic, topic.ranges, range_of), streams);
                 });
  for_each_topic({"position", list_of(spec.topics.position), [](const BagTopic& t) { return !t.poses.empty(); },
                  [](const BagTopic& t) { return t.frame == kSiteWorld && t.motions.empty(); }},
                 [&](const BagTopic& topic) {
                   streams.aiding.position =
                       samples_of(topic, topic.poses, [](const auto& message) { return position_of(message, {}); });
                 });
}

}  // namespace covey

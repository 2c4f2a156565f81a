#include "study/study.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <set>

#include "covey/error.h"
#include "text/yaml_file.h"

namespace covey::study {
namespace {

/// Gives the complaint of `action` the file, line and key of `node`.
template <class Action>
void blame(const YamlNode& node, const Action& action) {
  try {
    action();
  } catch (const InputError& error) {
    node.fail(error.what());
  }
}

int read_count(const YamlNode& node, int most) {
  const int64_t count = node.integer();
  if (count < 1 || count > most) node.fail(fmt::format("is {}. Give a number from 1 to {}.", count, most));
  return static_cast<int>(count);
}

bool read_switch(const YamlNode& node) {
  if (node.text() != "true" && node.text() != "false") node.fail("is neither true nor false. Give one of them.");
  return node.text() == "true";
}

/// Keys may be nested, or written with their dots.
void read_settings(const YamlNode* map, const std::string& prefix, Variant& variant) {
  if (map == nullptr) return;
  for (const YamlNode& entry : map->entries()) {
    if (entry.is_map()) {
      read_settings(&entry, prefix + entry.key() + ".", variant);
    } else {
      const std::string& value = entry.text();
      blame(entry, [&] { variant.settings.set(prefix + entry.key(), value); });
      variant.keys_given.insert(prefix + entry.key());
    }
  }
}

void read_simulator(const YamlNode* map, bool invented, sim::Options& options) {
  if (map == nullptr) return;
  map->allow_only(
      {"scenario",      "robots",      "duration_s",     "invented_duration_s", "start_s",    "rest_s",
       "images",        "features",    "pixel_noise_px", "wrong_ids",           "rate_hz",    "imu_rate_hz",
       "lens",          "readout_s",   "time_offset_s",  "imu_scale_sigma",     "calibrated", "stated_noise_factor",
       "outlier_share", "world_scale", "room_scale"});
  for (const YamlNode& entry : map->entries()) {
    const std::string& key = entry.key();
    const std::string& text = entry.text();
    if (key == "scenario") blame(entry, [&] { options.scenario = sim::parse_scenario(text); });
    if (key == "lens") blame(entry, [&] { options.lens = sim::parse_lens(text); });
    if (key == "robots") options.robots = read_count(entry, 10'000);
    if (key == "features") options.features = read_count(entry, 5'000);
    if (key == "duration_s") options.duration_s = entry.number();
    if (key == "start_s") options.start_s = entry.number();
    if (key == "rest_s") options.rest_s = entry.number();
    if (key == "pixel_noise_px") options.sigma_px = entry.number();
    if (key == "wrong_ids") options.wrong_id_share = entry.number();
    if (key == "rate_hz") options.camera_rate_hz = entry.number();
    if (key == "imu_rate_hz") options.imu_rate_hz = entry.number();
    if (key == "readout_s") options.readout_s = entry.number();
    if (key == "time_offset_s") options.time_offset_s = entry.number();
    if (key == "imu_scale_sigma") options.imu_scale_sigma = entry.number();
    if (key == "stated_noise_factor") options.stated_noise_factor = entry.number();
    if (key == "outlier_share") options.outlier_share = entry.number();
    if (key == "world_scale") options.world_scale = entry.number();
    if (key == "room_scale") options.room_scale = entry.number();
    if (key == "images") options.images = read_switch(entry);
    if (key == "calibrated") options.calibrated = read_switch(entry);
  }
  if (const YamlNode* duration = map->find("invented_duration_s"); duration != nullptr && invented) {
    options.duration_s = duration->number();
  }
  blame(*map, [&] { options.validate(); });
}

std::vector<Expectation> read_expectations(const YamlNode& map, const Study& study, bool has_baseline) {
  map.allow_only({"ate_m", "ate_deg", "ate_m_ratio", "ate_deg_ratio", "unaligned_m", "unaligned_deg",
                  "unaligned_m_ratio", "nees", "nees_position", "nees_orientation", "common_share", "pose_share",
                  "kb_per_s", "ms_per_frame_ratio", "rpe_growth"});
  std::vector<Expectation> expectations;
  for (const YamlNode& entry : map.entries()) {
    entry.allow_only({"at_least", "at_most"});
    Expectation bounds{entry.key(), {}, {}};
    if (const YamlNode* bound = entry.find("at_least")) bounds.at_least = bound->number();
    if (const YamlNode* bound = entry.find("at_most")) bounds.at_most = bound->number();
    if (!bounds.at_least && !bounds.at_most) entry.fail("has no bound. Give at_least, at_most or both.");
    if (bounds.figure.ends_with("_ratio") && !has_baseline) entry.fail("needs another variant as its baseline.");
    if (bounds.figure == "rpe_growth" && study.segment_lengths_m.size() < 2) {
      entry.fail("needs two lengths or more in segments_m.");
    }
    if (bounds.figure == "nees") {
      expectations.push_back({"nees_position", bounds.at_least, bounds.at_most});
      bounds.figure = "nees_orientation";
    }
    expectations.push_back(bounds);
  }
  return expectations;
}

/// What the file and the user ask of all variants, on top of `preset`.
Variant common_variant(const YamlNode& root, const Choices& choices, const Settings& preset) {
  Variant variant{preset.mode(), {}, preset, {}, {}};
  if (const YamlNode* baseline = root.find("baseline")) variant.baseline = baseline->text();
  read_settings(root.find("settings"), "", variant);
  for (const auto& [key, value] : choices.settings) {
    variant.settings.set(key, value);
    variant.keys_given.insert(key);
  }
  // A study's number of SLAM features is for the modes that have any.
  if (preset.get("filter.slam_features") == 0) variant.settings.set("filter.slam_features", "0");
  read_simulator(root.find("simulator"), choices.trajectories.empty(), variant.simulator);
  return variant;
}

const YamlNode& name_node(const YamlNode& item) {
  const YamlNode* name = item.find("name");
  return name != nullptr ? *name : item.at("mode");
}

Variant read_variant(const YamlNode& root, const YamlNode& item, const Choices& choices, const Study& study) {
  Settings preset;
  const std::string& mode = item.at("mode").text();
  blame(item.at("mode"), [&] { preset = Settings(mode); });
  Variant variant = common_variant(root, choices, preset);
  variant.name = name_node(item).text();
  if (const YamlNode* baseline = item.find("baseline")) variant.baseline = baseline->text();
  if (variant.baseline == variant.name) variant.baseline.clear();
  read_settings(item.find("settings"), "", variant);
  read_simulator(item.find("simulator"), choices.trajectories.empty(), variant.simulator);
  if (const YamlNode* expect = item.find("expect")) {
    variant.expectations = read_expectations(*expect, study, !variant.baseline.empty());
  }
  return variant;
}

void check_variant_names(const YamlNode& root) {
  const std::vector<YamlNode>& items = root.at("variants").items();
  if (items.empty()) root.at("variants").fail("is empty. List at least one, like {mode: team}.");
  std::set<std::string> names;
  for (const YamlNode& item : items) {
    item.allow_only({"name", "mode", "baseline", "settings", "simulator", "expect"});
    const std::string& name = name_node(item).text();
    const bool plain =
        std::ranges::all_of(name, [](unsigned char c) { return std::isalnum(c) || c == '-' || c == '_'; });
    if (name.empty() || name.size() > 64 || !plain) {
      name_node(item).fail("names a folder. Use 1 to 64 letters, digits, '-' and '_'.");
    }
    if (!names.insert(name).second) name_node(item).fail("is that of an earlier variant. Give each its own name.");
  }
  const auto check_baseline = [&names](const YamlNode& map) {
    const YamlNode* baseline = map.find("baseline");
    if (baseline != nullptr && !names.contains(baseline->text())) baseline->fail("is no variant's name. Give one.");
  };
  check_baseline(root);
  std::ranges::for_each(items, check_baseline);
}

std::vector<Variant> choose_variants(const YamlNode& root, const Choices& choices, const Study& study) {
  check_variant_names(root);
  std::vector<Variant> variants;
  std::set<std::string> unmatched(choices.modes.begin(), choices.modes.end());
  for (const YamlNode& item : root.at("variants").items()) {
    bool chosen = choices.modes.empty();
    for (const std::string& word : {name_node(item).text(), item.at("mode").text()}) {
      chosen = chosen || std::ranges::count(choices.modes, word) > 0;
      unmatched.erase(word);
    }
    if (chosen) variants.push_back(read_variant(root, item, choices, study));
  }
  for (const std::string& mode : unmatched) variants.push_back(common_variant(root, choices, Settings(mode)));
  return variants;
}

/// A variant with fewer robots than there are files takes the first ones.
void give_inputs(const Choices& choices, Variant& variant) {
  sim::Options& options = variant.simulator;
  const size_t given = choices.trajectories.size() + choices.recordings.size();
  if (given > 0 && options.robots && std::cmp_greater(*options.robots, given)) {
    throw InputError(
        fmt::format("the variant '{}' has {} robots, but {} inputs are given. Give one for each robot, "
                    "or none, or choose variants with --modes.",
                    variant.name, *options.robots, given));
  }
  options.trajectories = choices.trajectories;
  if (!choices.trajectories.empty() && options.robots) options.trajectories.resize(*options.robots);
  if (choices.duration_s) options.duration_s = choices.duration_s;
  options.validate();
}

}  // namespace

Study read_study(const std::filesystem::path& file, const Choices& choices) {
  if (!choices.trajectories.empty() && !choices.recordings.empty()) {
    throw InputError(fmt::format("{} is a trajectory, and {} a recording. Give inputs of one kind.",
                                 choices.trajectories.front().string(), choices.recordings.front().path.string()));
  }
  const YamlNode root = YamlNode::read(file);
  root.require_format(1);
  root.allow_only(
      {"format", "title", "description", "runs", "baseline", "segments_m", "simulator", "settings", "variants"});
  Study study;
  study.title = root.at("title").text();
  if (const YamlNode* description = root.find("description")) study.description = description->text();
  if (const YamlNode* runs = root.find("runs")) study.runs = read_count(*runs, kMaxRuns);
  // A recording gives the same result every time, unless the link loses messages.
  study.runs = choices.runs.value_or(choices.recordings.empty() ? study.runs : 1);
  if (const YamlNode* segments = root.find("segments_m")) {
    for (const double length_m : segments->numbers()) {
      if (length_m <= (study.segment_lengths_m.empty() ? 0 : study.segment_lengths_m.back())) {
        segments->fail("must be positive lengths that increase, like [40, 80].");
      }
      study.segment_lengths_m.push_back(length_m);
    }
  }
  study.recordings = choices.recordings;
  study.recording_duration_s = choices.duration_s;
  study.variants = choose_variants(root, choices, study);
  for (Variant& variant : study.variants) give_inputs(choices, variant);
  return study;
}

}  // namespace covey::study

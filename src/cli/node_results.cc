#include "cli/node_results.h"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <stdexcept>
#include <utility>

#include "calibration/calibration_output.h"
#include "eval/pairs.h"
#include "models/refined_files.h"
#include "report/run_page.h"

namespace covey {
namespace {

std::filesystem::path begin_results(const OutputFolder& out, const std::string& robot,
                                    std::span<const std::string> inputs) {
  // An earlier run's must not vouch for this one's files.
  const std::vector<std::filesystem::path> read(inputs.begin(), inputs.end());
  for (const char* file : {"summary.json", "report.html", kRefinedCloudFile}) remove_stale(out.path() / file, read);
  for (const char* file : {kLogFile, kCalibrationFile, kRefinedFile, kRefinedCalibrationFile})
    remove_stale(out.path() / robot / file, read);
  std::filesystem::create_directories(out.path() / robot);
  return out.path() / robot;
}

}  // namespace

NodeResults::NodeResults(OutputFolder& out, const std::string& robot, std::span<const std::string> inputs)
    : out_(out), folder_(begin_results(out, robot, inputs)), writer_(folder_) {}

std::string NodeResults::error() const {
  const std::scoped_lock lock(error_mutex_);
  return error_;
}

void NodeResults::fail(const std::string& cause) {
  const std::scoped_lock lock(error_mutex_);
  if (error_.empty()) error_ = cause;
}

void NodeResults::attempt(std::function<void()> writing) {
  if (!error().empty()) return;
  const bool is_taken = queue_.post([this, writing = std::move(writing)] {
    if (has_write_failed_) return;
    try {
      writing();
    } catch (const std::exception& failure) {
      has_write_failed_ = true;
      fail(failure.what());
    }
  });
  if (!is_taken) fail(folder_.string() + ": the disk does not keep up, so the results end here. Choose another --out.");
}

void NodeResults::write(Estimate estimate) {
  attempt([this, estimate = std::move(estimate)] {
    writer_.write(estimate);
    stamps_ns_.push_back(estimate.t_ns);
    report::log_help(estimate, help_);
    report::log_world_events(estimate, events_);
  });
}

void NodeResults::write_peers(std::vector<Peer> peers) {
  attempt([this, peers = std::move(peers)] { writer_.write_peers(peers); });
}

void NodeResults::write_keyframes(std::vector<Keyframe> keyframes, const Calibration& given, const Settings& settings) {
  if (!std::exchange(has_begun_log_, true)) {
    attempt(
        [this, given, settings] { log_.emplace(folder_ / kLogFile, folder_.filename().string(), given, settings); });
  }
  attempt([this, keyframes = std::move(keyframes)] { log_.value().write(keyframes); });
}

void NodeResults::flush() {
  attempt([this] { writer_.flush(); });
}

void NodeResults::write_diagnostics(const live::NodeStatus& status, std::span<const live::Problem> problems) {
  nlohmann::ordered_json json;
  json["format"] = 1;
  json["status"] = name_of(status.robot.status);
  json["world"] = status.robot.world;
  json["peers"] = status.link.peers;
  json["problems"] = nlohmann::ordered_json::object();
  for (const live::Problem& problem : problems) json["problems"][problem.id] = problem.text;
  json["warnings"] = status.warnings;
  for (const auto& [name, value] : live::figures_of(status)) {
    json[name] =
        value == std::floor(value) ? nlohmann::ordered_json(std::llround(value)) : nlohmann::ordered_json(value);
  }
  attempt([this, text = json.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + '\n'] {
    const std::filesystem::path draft = folder_ / ".diagnostics.json.new";
    write_file(draft, text);
    std::filesystem::rename(draft, folder_ / "diagnostics.json");
  });
}

void NodeResults::finish(const RobotResult& result, const TopicChoice& topics, const Settings& settings,
                         bool cooperative, const Map& map) {
  queue_.drain();
  if (const std::string cause = error(); !cause.empty()) throw std::runtime_error(cause);
  writer_.close(result.summary.placements);
  if (log_) log_->close();

  if (!result.calibration.cameras.empty())
    write_file(out_.stage(folder_.filename() / kCalibrationFile), calibration_yaml(result.calibration, topics));
  write_summary(out_, settings.mode(), std::span(&result, 1));
  out_.commit();
  if (stamps_ns_.empty()) return;

  report::Run run;
  run.mode = settings.mode();
  run.cooperative = cooperative;
  run.robots.push_back({result, stamps_ns_, {}, {}, std::move(help_), std::move(events_)});
  run.read_landmarks = [&map](const std::string& world, size_t most) { return map.landmarks(world, most); };
  run.read_estimates = [this](size_t /*robot*/) {
    return eval::read_estimates(folder_ / "trajectory.txt", folder_ / "covariance.csv");
  };
  write_file(out_.stage("report.html"), report::to_html(report::make_page(run)));
  out_.commit();
}

}  // namespace covey

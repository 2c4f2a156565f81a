#include "cli/node_results.h"

#include <cmath>
#include <nlohmann/json.hpp>
#include <stdexcept>

#include "eval/pairs.h"
#include "report/run_page.h"

namespace covey {
namespace {

std::filesystem::path begin_results(const OutputFolder& out, const std::string& robot) {
  // An earlier run's must not vouch for this one's files.
  for (const char* file : {"summary.json", "report.html"}) std::filesystem::remove(out.path() / file);
  std::filesystem::create_directories(out.path() / robot);
  return out.path() / robot;
}

}  // namespace

NodeResults::NodeResults(OutputFolder& out, const std::string& robot)
    : out_(out), robot_(robot), folder_(begin_results(out, robot)), writer_(folder_) {}

void NodeResults::attempt(const std::function<void()>& writing) {
  if (!error_.empty()) return;
  try {
    writing();
  } catch (const std::runtime_error& error) {
    error_ = error.what();
  }
}

void NodeResults::write(const Estimate& estimate) {
  attempt([&] {
    writer_.write(estimate);
    stamps_ns_.push_back(estimate.t_ns);
    report::log_help(estimate, help_);
  });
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
  for (const auto& [name, value] : live::figures_of(status)) {
    json[name] =
        value == std::floor(value) ? nlohmann::ordered_json(std::llround(value)) : nlohmann::ordered_json(value);
  }
  attempt([&] {
    const std::filesystem::path draft = folder_ / ".diagnostics.json.new";
    write_file(draft, json.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + '\n');
    std::filesystem::rename(draft, folder_ / "diagnostics.json");
  });
}

void NodeResults::finish(const live::NodeStatus& status, const Settings& settings) {
  attempt([this] { writer_.close(); });
  if (!error_.empty()) throw std::runtime_error(error_);

  RobotResult result{robot_, status.robot, status.cameras[0].received - status.robot.frames, status.duration_s};
  if (status.robot.frames > 0) result.ms_per_frame = 1e3 * status.cpu_s / static_cast<double>(status.robot.frames);
  write_summary(out_, settings.mode(), std::span(&result, 1));
  out_.commit();
  if (stamps_ns_.empty()) return;

  report::Run run;
  run.mode = settings.mode();
  run.cooperative = !status.team_place.empty();
  run.robots.push_back({result, stamps_ns_, {}, {}, std::move(help_)});
  run.read_estimates = [this](size_t /*robot*/) {
    return eval::read_estimates(folder_ / "trajectory.txt", folder_ / "covariance.csv");
  };
  write_file(out_.stage("report.html"), report::to_html(report::make_page(run)));
  out_.commit();
}

}  // namespace covey

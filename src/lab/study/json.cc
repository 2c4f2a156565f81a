#include "study/json.h"

#include <cmath>
#include <nlohmann/json.hpp>

namespace covey::study {
namespace {

using Json = nlohmann::json;

constexpr int kJsonFormat = 1;

/// A robot is named after a file, whose name need not be UTF-8.
std::string dump(const Json& json, int indent) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace) + '\n';
}

double number_or_nan(const Json& json) { return json.is_null() ? NAN : json.get<double>(); }

Json json_of(const Curves& curves) { return {{"step_s", curves.step_s}, {"values", curves.values}}; }

Json json_of(const Statistics& statistics) {
  Json json = Json::object();
  for (const auto& [figure, value] : statistics) {
    json[figure] = {{"mean", value.mean}, {"standard_error", value.standard_error}};
  }
  return json;
}

Json json_of(const Variant& variant, const VariantSummary& summary) {
  Json json = {{"name", variant.name},
               {"mode", variant.settings.mode()},
               {"baseline", variant.baseline.empty() ? Json() : Json(variant.baseline)},
               {"figures", json_of(summary.figures)},
               {"by_seed", summary.by_seed},
               {"curves", json_of(summary.curves)},
               {"expectations", Json::array()}};
  for (const SettingInfo& setting : variant.settings.list()) json["settings"][setting.key] = setting.value;
  for (const RobotStatistics& robot : summary.robots) {
    json["robots"].push_back({{"name", robot.name}, {"figures", json_of(robot.figures)}});
  }
  for (const Check& check : summary.checks) {
    json["expectations"].push_back({{"figure", check.expectation.figure},
                                    {"at_least", check.expectation.at_least.value_or(NAN)},
                                    {"at_most", check.expectation.at_most.value_or(NAN)},
                                    {"verdict", std::string(name(check.verdict))}});
  }
  return json;
}

}  // namespace

std::string to_json(const Record& record) {
  Json json = {{"format", kJsonFormat}, {"fingerprint", record.fingerprint}, {"curves", json_of(record.curves)}};
  for (const RobotRecord& robot : record.robots) {
    json["robots"].push_back({{"name", robot.name}, {"figures", robot.figures}});
  }
  return dump(json, -1);
}

std::optional<Record> parse_record(const std::string& text) {
  try {
    const Json json = Json::parse(text);
    if (json.at("format") != kJsonFormat || json.at("robots").empty()) return std::nullopt;
    Record record;
    record.fingerprint = json.at("fingerprint").get<std::string>();
    for (const Json& robot : json.at("robots")) {
      RobotRecord& own = record.robots.emplace_back();
      own.name = robot.at("name").get<std::string>();
      for (const auto& figure : robot.at("figures").items()) own.figures[figure.key()] = number_or_nan(figure.value());
    }
    record.curves.step_s = json.at("curves").at("step_s").get<double>();
    for (const auto& curve : json.at("curves").at("values").items()) {
      for (const Json& value : curve.value()) record.curves.values[curve.key()].push_back(number_or_nan(value));
    }
    return record;
  } catch (const Json::exception&) {
    return std::nullopt;
  }
}

std::string to_json(const Study& study, const Summary& summary) {
  Json json = {{"format", kJsonFormat},
               {"title", study.title},
               {"runs", study.runs},
               {"simulated", study.recordings.empty()},
               {"segments_m", study.segment_lengths_m}};
  for (size_t i = 0; i < summary.size(); ++i) json["variants"].push_back(json_of(study.variants[i], summary[i]));
  return dump(json, 1);
}

}  // namespace covey::study

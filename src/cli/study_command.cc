#include "cli/study_command.h"

#include <fmt/core.h>

#include <stdexcept>

#include "bags/bag_parts.h"
#include "cli/progress_bar.h"
#include "cli/settings_arguments.h"
#include "cli/team_file.h"
#include "cli/threads.h"
#include "covey/error.h"
#include "study/fingerprint.h"
#include "study/json.h"
#include "study/runner.h"
#include "study/study_page.h"
#include "study/tables.h"
#include "text/text_file.h"

namespace covey {
namespace {

study::Choices choices_of(const StudyArguments& arguments) {
  study::Choices choices{{}, {}, arguments.runs, arguments.duration_s, arguments.modes, {}};
  for (const std::string& input : arguments.inputs) {
    if (is_team_file(input)) {
      for (const RecordingSpec& spec : read_team_file(input, {})) choices.recordings.push_back(spec);
    } else if (std::filesystem::is_directory(input) || is_bag(input)) {
      choices.recordings.emplace_back().path = input;
    } else {
      choices.trajectories.emplace_back(input);
    }
  }
  for (const std::string_view assignment : arguments.assignments) {
    const size_t equals = assignment.find('=');
    if (equals == std::string_view::npos) {
      throw InputError(
          fmt::format("--set {}: has no value. Write KEY=VALUE; 'covey config' lists the keys.", assignment));
    }
    choices.settings.emplace_back(trimmed(assignment.substr(0, equals)), trimmed(assignment.substr(equals + 1)));
  }
  return choices;
}

/// Between releases the version stands still while the estimator changes, so the program's own bytes count too.
std::string identify_build(const std::string& version) {
  const std::filesystem::path program = "/proc/self/exe";
  return std::filesystem::exists(program) ? version + " " + study::fingerprint_file(program) : version;
}

study::Summary run_with_progress(const study::Study& plan, const study::Store& store, const StudyArguments& arguments) {
  ProgressBar progress("runs");
  std::optional<size_t> stored;
  const auto show = [&](size_t done, size_t runs) {
    if (!stored && done > 0) fmt::print(stderr, "covey: {} of {} runs are stored already.\n", done, runs);
    stored = stored.value_or(done);
    if (runs > *stored) progress.update(done - *stored, runs - *stored);
  };
  return study::summarize(
      plan, study::run_study(plan, store, {identify_build(arguments.version), thread_count(arguments.threads), show}));
}

}  // namespace

void study_command(const StudyArguments& arguments) {
  const study::Study plan = study::read_study(arguments.study, choices_of(arguments));
  std::set<std::string> keys_given;
  for (const study::Variant& variant : plan.variants)
    keys_given.insert(variant.keys_given.begin(), variant.keys_given.end());
  fmt::print(stderr, "{}", retired_lines(Settings().list(), keys_given));
  const study::Store store(arguments.out, plan.title, arguments.overwrite);
  const study::Summary summary = run_with_progress(plan, store, arguments);
  const std::string text = study::to_text(plan, summary);
  store.write("study.txt", text);
  store.write("report.html", report::to_html(study::make_page(plan, summary)));
  store.write("study.json", study::to_json(plan, summary));
  fmt::print("{}\nResults are in {}; open report.html there.\n", text, arguments.out);
  if (const size_t missed = study::count_checks(summary, study::Verdict::kMissed); missed > 0) {
    static_cast<void>(std::fflush(stdout));
    throw std::runtime_error(fmt::format("{}: missed {} of its expectations.", arguments.study, missed));
  }
}

}  // namespace covey

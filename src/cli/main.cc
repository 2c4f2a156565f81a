// The only file that includes CLI11, which is slow to compile. Each command is a plain struct and a function.

#include <CLI/CLI.hpp>
#include <cstdio>
#include <exception>
#include <iostream>
#include <memory>

#include "cli/config_command.h"
#include "cli/run_command.h"
#include "cli/threads.h"
#include "covey/error.h"

namespace covey {
namespace {

constexpr int kExitFailure = 1;
constexpr int kExitBadInput = 2;

void add_settings_options(CLI::App& command, SettingsArguments& arguments) {
  std::string modes;
  for (const std::string& mode : Settings::modes()) modes += (modes.empty() ? "" : ", ") + mode;
  command.add_option("--mode", arguments.mode, "A preset of the settings; team unless given. One of:\n" + modes)
      ->type_name("MODE");
  command.add_option("--config", arguments.config_file, "Settings in YAML, as 'covey config' prints them")
      ->type_name("FILE");
  command.add_option("--set", arguments.assignments, "One setting, over --mode and --config; repeatable")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
}

void add_run(CLI::App& app) {
  const auto arguments = std::make_shared<RunArguments>();
  CLI::App& command = *app.add_subcommand("run", "Localize a team, with one robot for each recording");
  command.add_option("recordings", arguments->recordings, "EuRoC or TUM-VI folders, or a TEAM.yaml that lists them")
      ->type_name("PATH")
      ->required();
  command.add_option("--out", arguments->out, "A new or empty folder for the results")->type_name("DIR")->required();
  command.add_flag("--overwrite", arguments->overwrite, "Replace the results that are in --out");
  add_settings_options(command, arguments->settings);
  command.add_option("--init", arguments->init, "Where the first state comes from; auto unless given")
      ->check(CLI::IsMember({"auto", "groundtruth"}));
  command.add_option("--calib", arguments->calibration_files, "A Kalibr file or a sensor.yaml; repeatable")
      ->type_name("FILE")
      ->allow_extra_args(false);
  command.add_option("--cameras", arguments->cameras, "Cameras of each robot; 1 unless given")
      ->option_text("N")
      ->check(CLI::Range(1, 2));
  command.add_option("--start", arguments->start_s, "Seconds to skip from each recording's first frame")
      ->type_name("S");
  command.add_option("--duration", arguments->duration_s, "Seconds to play; all unless given")->type_name("S");
  command.add_option("--threads", arguments->threads, "One a core unless given; results do not depend on it")
      ->option_text("N")
      ->check(CLI::Range(1, 4096));
  command.footer(R"(Examples:
  covey run V1_01 V1_02 V1_03 --init groundtruth --out together
  covey run V1_01 V1_02 V1_03 --init groundtruth --out alone --mode indp-slam
  covey run flight --calib camchain-imucam.yaml --calib imu.yaml --init groundtruth --out results
  covey run team.yaml --init groundtruth --set link.loss=0.3 --out lossy)");
  command.callback([arguments] { run_command(*arguments); });
}

void add_config(CLI::App& app) {
  const auto arguments = std::make_shared<SettingsArguments>();
  CLI::App& command = *app.add_subcommand("config", "Print every setting with its value, unit and meaning");
  add_settings_options(command, *arguments);
  command.footer(R"(Examples:
  covey config --mode indp-slam
  covey config --set tracker.features=100 > settings.yaml)");
  command.callback([arguments] { config_command(*arguments); });
}

int run_program(int argc, char** argv) {
  CLI::App app("Covey: distributed visual-inertial cooperative localization.", "covey");
  app.set_version_flag("--version", "covey " COVEY_VERSION);
  app.require_subcommand(0, 1);
  app.footer(R"('covey COMMAND --help' shows a command's options and examples.
Exit status: 0 done; 2 bad usage or input; 1 any other failure.)");
  add_run(app);
  add_config(app);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    const std::string command = app.get_subcommands().empty() ? "" : app.get_subcommands().front()->get_name() + " ";
    throw InputError(std::string(error.what()) + ". See 'covey " + command + "--help'.");
  }
  if (app.get_subcommands().empty()) {
    std::cerr << app.help();
    return kExitBadInput;
  }
  if (std::fflush(stdout) != 0) throw std::runtime_error("cannot write to standard output. Is the disk full?");
  return 0;
}

}  // namespace
}  // namespace covey

int main(int argc, char** argv) {
  try {
    covey::switch_off_opencv_threads();
    return covey::run_program(argc, argv);
  } catch (const covey::InputError& error) {
    std::cerr << "covey: " << error.what() << '\n';
    return covey::kExitBadInput;
  } catch (const std::exception& error) {
    std::cerr << "covey: " << error.what() << '\n';
    return covey::kExitFailure;
  }
}

// CLI11 is slow to compile, so only this file and live_commands.cc use it. A command is a plain struct and a function.

#include <CLI/CLI.hpp>
#include <csignal>
#include <cstdio>
#include <exception>
#include <iostream>
#include <memory>

#include "cli/calibrate_command.h"
#include "cli/check_command.h"
#include "cli/config_command.h"
#include "cli/eval_command.h"
#include "cli/live_commands.h"
#include "cli/map_command.h"
#include "cli/map_options.h"
#include "cli/refine_command.h"
#include "cli/run_command.h"
#include "cli/settings_options.h"
#include "cli/sim_command.h"
#include "cli/study_command.h"
#include "covey/error.h"

namespace covey {
namespace {

constexpr int kExitFailure = 1;
constexpr int kExitBadInput = 2;

void add_recording_options(CLI::App& command, RecordingArguments& arguments) {
  const auto add = [&command](const char* name, auto& value, const char* type, const char* meaning) {
    return command.add_option(name, value, meaning)->type_name(type);
  };
  add("recordings", arguments.paths, "PATH", "EuRoC or TUM-VI folders, ROS 1 or 2 bags, videos, or a TEAM.yaml")
      ->required();
  add("--calib", arguments.calibration_files, "FILE",
      "Of Kalibr, OpenVINS, VINS, ORB-SLAM3, Basalt, OKVIS or ROS; repeatable")
      ->allow_extra_args(false);
  add("--cameras", arguments.cameras, "N", "Cameras of each robot; 1 unless given")
      ->option_text("N")
      ->check(CLI::Range(1, 2));
  add("--without", arguments.without, "SENSORS", "Further sensors to leave out, of wheel, gnss, range and position")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->check(CLI::IsMember({"wheel", "gnss", "range", "position"}).description(""));
  add("--mask", arguments.mask_files, "IMAGE", "Black where nothing is to be tracked; once for each camera")
      ->allow_extra_args(false);
  add("--image-topic", arguments.topics.images, "TOPIC", "Of a bag with several; once for each camera")
      ->allow_extra_args(false);
  add("--imu-topic", arguments.topics.imu, "TOPIC", "Of a bag with several");
  add("--truth-topic", arguments.topics.truth, "TOPIC",
      "Of a bag with several: the true poses of the IMU or of its markers");
  add("--wheel-topic", arguments.topics.wheel, "TOPIC", "Of a bag: an Odometry or a twist of the wheels");
  add("--gnss-topic", arguments.topics.gnss, "TOPIC", "Of a bag with several NavSatFix topics");
  add("--range-topic", arguments.topics.ranges, "TOPIC", "Of a bag: UWB ranges; once for each radio")
      ->allow_extra_args(false);
  add("--position-topic", arguments.topics.position, "TOPIC", "Of a bag: the IMU's surveyed positions in the site");
  add("--radio", arguments.radio_files, "FILE", "A UWB radio's name, T_BS and surveyed anchors; once for each radio")
      ->allow_extra_args(false);
}

void add_run(CLI::App& app) {
  const auto arguments = std::make_shared<RunArguments>();
  CLI::App& command = *app.add_subcommand("run", "Localize a team, with one robot for each recording");
  command.add_option("--out", arguments->out, "A new or empty folder for the results")->type_name("DIR")->required();
  command.add_flag("--overwrite", arguments->overwrite, "Replace the results that are in --out, and the --save-map");
  add_settings_options(command, arguments->settings);
  command.add_option("--init", arguments->init, "Where the first state comes from; auto unless given")
      ->check(CLI::IsMember({"auto", "groundtruth"}));
  add_recording_options(command, arguments->recordings);
  add_start_pose_option(command, arguments->recordings.start_pose, "The first robot's");
  add_map_options(command, arguments->maps, "Where to write the team's map, which extends those given");
  command.add_flag("--refine", arguments->refine, "Also log, and smooth the whole team and its map afterwards");
  command.add_flag("--log", arguments->log, "Write each robot's keyframes, for 'covey refine'");
  command.add_flag("--skip-checks", arguments->skip_checks, "Do not test the data against the calibration");
  command.add_option("--start", arguments->start_s, "Seconds to skip from each recording's first frame")
      ->type_name("S");
  command.add_option("--duration", arguments->duration_s, "Seconds to play; all unless given")->type_name("S");
  command.add_option("--threads", arguments->threads, "One a core unless given; results do not depend on it")
      ->option_text("N")
      ->check(CLI::Range(1, 4096));
  command.footer(R"(Examples:
  covey run V1_01 V1_02 V1_03 --out together
  covey run V1_01 V1_02 V1_03 --out alone --mode indp-slam --init groundtruth
  covey run red.bag blue.mcap --calib camchain-imucam.yaml --calib imu.yaml --out results
  covey run V1_01 V1_02 V1_03 --out refined --refine --save-map room.map
  covey run team.yaml --set link.loss=0.3 --out lossy
  covey run monday.bag --out monday --save-map site.map
  covey run tuesday.bag --out tuesday --map site.map)");
  command.callback([arguments] { run_command(*arguments); });
}

std::shared_ptr<RefineArguments> add_log_options(CLI::App& command, const char* out, const char* meaning) {
  auto arguments = std::make_shared<RefineArguments>();
  command.add_option("results", arguments->results, "Of runs or nodes with --log, of one robot of them, or its log")
      ->type_name("PATH")
      ->required();
  command.add_option(out, arguments->out, meaning)->type_name("DIR")->required();
  command.add_flag("--overwrite", arguments->overwrite, "Replace the files that it writes");
  command.add_option("--threads", arguments->threads, "One a core unless given; results do not depend on it")
      ->option_text("N")
      ->check(CLI::Range(1, 4096));
  return arguments;
}

void add_refine(CLI::App& app) {
  CLI::App& command = *app.add_subcommand("refine", "Smooth the paths and the map of logged robots, all together");
  const auto arguments = add_log_options(command, "--out", "A new or empty folder for the refined results");
  command.add_option("--save-map", arguments->map_to_save, "Where to write the refined map")->type_name("FILE");
  command.footer(R"(Examples:
  covey refine red blue --out refined
  covey refine monday tuesday --out week --save-map site.map)");
  command.callback([arguments] { refine_command(*arguments); });
}

void add_export(CLI::App& app) {
  CLI::App& command = *app.add_subcommand("export", "Write refined cameras, points and images for other tools");
  const auto arguments = add_log_options(command, "--colmap", "A new or empty folder for a COLMAP text model");
  command.add_flag("--undistort", arguments->must_be_pinhole,
                   "Give all images a pinhole lens, as Gaussian splatting needs");
  command.footer(R"(Examples:
  covey export results --colmap model
  covey export results --colmap splat --undistort)");
  command.callback([arguments] { export_command(*arguments); });
}

void add_check(CLI::App& app) {
  const auto arguments = std::make_shared<RecordingArguments>();
  CLI::App& command = *app.add_subcommand("check", "Say what a recording holds, and what is wrong with it");
  add_recording_options(command, *arguments);
  command.footer(R"(Exits 2 if 'covey run' would refuse a recording.
Examples:
  covey check MH_01
  covey check flight.bag --calib camchain-imucam.yaml --calib imu.yaml)");
  command.callback([arguments] { check_command(*arguments); });
}

void add_calibrate(CLI::App& app) {
  const auto arguments = std::make_shared<CalibrateArguments>();
  CLI::App& command =
      *app.add_subcommand("calibrate", "Find the camera's pose on the IMU and its timing, given its lens");
  add_recording_options(command, arguments->recording);
  command.add_option("--out", arguments->out, "A new file for the calibration, in Kalibr's form")
      ->type_name("FILE")
      ->required();
  command.add_flag("--overwrite", arguments->overwrite, "Replace that file");
  command.footer(
      R"(Needs half a minute of brisk turns about all three axes. Exits 1, and says which motion is missing, if the
result is not within 0.5 degrees, 2 cm and 2 ms.
Examples:
  covey calibrate waved.bag --calib ost.yaml --out rig.yaml
  covey run flight.bag --calib rig.yaml --out results)");
  command.callback([arguments] { calibrate_command(*arguments); });
}

void add_sim(CLI::App& app) {
  const auto arguments = std::make_shared<SimArguments>();
  sim::Options& options = arguments->options;
  CLI::App& command = *app.add_subcommand("sim", "Simulate a team, and write a recording for each robot");
  const auto add = [&command](const char* name, auto& value, const char* type, const char* meaning) {
    return command.add_option(name, value, meaning)->type_name(type);
  };
  CLI::Option* files = add("trajectories", arguments->trajectories, "FILE", "TUM or EuRoC poses; invented if none");
  add("--out", arguments->out, "DIR", "A new or empty folder for DIR/<robot>/mav0")->required();
  command.add_flag("--overwrite", arguments->overwrite, "Replace the recordings that are in --out");
  add("--scenario", arguments->scenario, "NAME", "What to invent: room (default), table, long-room, pillars, carts")
      ->excludes(files);
  add("--robots", options.robots, "N", "3 unless given, or one for each file");
  add("--duration", options.duration_s, "S", "Seconds; 60 unless given (long-room: 600; a file: all of it)");
  add("--start", options.start_s, "S", "Seconds to skip of each trajectory");
  add("--rest", options.rest_s, "S", "Seconds to stand still first");
  add("--seed", options.seed, "N", "0 unless given; equal options give equal files");
  CLI::Option* images = command.add_flag("--images", options.images, "Rendered images in place of feature tracks");
  add("--features", options.features, "N", "Tracks in each frame; 50 unless given")->excludes(images);
  add("--pixel-noise", options.sigma_px, "PX", "Of the tracks; 1 unless given")->excludes(images);
  add("--wrong-ids", options.wrong_id_share, "SHARE", "Of tracks with a wrong landmark_id, 0 to 1")->excludes(images);
  add("--rate", options.camera_rate_hz, "HZ", "Of the cameras; 10 unless given (with --images: 20)");
  add("--imu-rate", options.imu_rate_hz, "HZ", "400 unless given");
  add("--lens", arguments->lens, "NAME", "pinhole (default), fisheye, omni, ds, eucm or fov");
  add("--cameras", options.cameras, "N", "1 (default) or 2");
  command.add_flag("--mixed", options.mixed, "Robots differ in lens, rate and number of cameras");
  add("--two-rooms", options.poster_width_m, "M",
      "Every second robot is next door; both rooms have a poster this wide");
  add("--blind-at", options.blind_at_s, "S", "When the last robot's cameras are covered; 20 unless given");
  add("--blind-for", options.blind_for_s, "S", "For how long; 0 unless given");
  add("--hardship", arguments->hardship, "NAME", "What the last robot suffers, like bump, gyro-clips or lift");
  add("--hardship-at", options.hardship_at_s, "S", "When that begins; 20 unless given");
  add("--readout", options.readout_s, "S", "Of a rolling shutter, from the top row to the bottom; 0 unless given");
  add("--time-offset", options.time_offset_s, "S", "t_imu = t_camera + S, from -0.2 to 0.2");
  add("--imu-scale", options.imu_scale_sigma, "SIGMA", "Of each IMU axis's error of scale, like 0.01");
  command.add_flag("--calibrated", options.calibrated, "The sensor.yaml files state those three");
  add("--stated-noise", options.stated_noise_factor, "FACTOR", "sensor.yaml states this many times the IMU's noise");
  add("--outliers", options.outlier_share, "SHARE", "Of tracks with 5 times the noise, 0 to 1")->excludes(images);
  add("--world-scale", options.world_scale, "FACTOR", "On the size of the room and of invented trajectories");
  add("--room-scale", options.room_scale, "FACTOR", "On the size of the room alone; 1 or more");
  add("--with", arguments->sensors, "SENSORS", "Further sensors, of wheel, gnss, range, anchors and position")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->check(CLI::IsMember({"wheel", "gnss", "range", "anchors", "position"}).description(""));
  command.add_flag("--first-only", options.aiding.first_only, "Only the first robot has GNSS, anchors or positions");
  add("--threads", arguments->threads, "N", "One a core unless given")->option_text("N")->check(CLI::Range(1, 4096));
  command.footer(R"(Examples:
  covey sim --out team --images --duration 30
  covey sim --out crowd --scenario table --robots 10 --features 25 --seed 4
  covey sim --out phones --readout 0.03 --imu-scale 0.01 --time-offset -0.05
  covey sim V1_01.txt V1_02.txt V1_03.txt --out team)");
  command.callback([arguments] { sim_command(*arguments); });
}

void add_study(CLI::App& app) {
  const auto arguments = std::make_shared<StudyArguments>();
  arguments->version = COVEY_VERSION;
  CLI::App& command = *app.add_subcommand("study", "Compare modes over many seeds; resumes where it was stopped");
  const auto add = [&command](const char* name, auto& value, const char* type, const char* meaning) {
    return command.add_option(name, value, meaning)->type_name(type);
  };
  add("study", arguments->study, "FILE", "A STUDY.yaml, such as those under studies/")->required();
  add("inputs", arguments->inputs, "PATH", "Trajectory files to simulate, or recordings; invented if none");
  add("--out", arguments->out, "DIR", "A new or empty folder, or that of this study so far")->required();
  command.add_flag("--overwrite", arguments->overwrite, "Replace stored runs of other inputs, settings or builds");
  add("--runs", arguments->runs, "N", "Seeds of each variant")->option_text("N")->check(CLI::Range(1, 100'000));
  add("--modes", arguments->modes, "A,B", "Only these variants or modes")->delimiter(',')->allow_extra_args(false);
  add("--duration", arguments->duration_s, "S", "Seconds of each run, in place of the study's");
  add("--set", arguments->assignments, "KEY=VALUE", "One setting of all variants; repeatable")->allow_extra_args(false);
  add("--threads", arguments->threads, "N", "One a core unless given")->option_text("N")->check(CLI::Range(1, 4096));
  command.footer(R"(Exits 1 if the study misses one of its expectations.
Examples:
  covey study studies/ate-euroc.yaml V1_01.txt V1_02.txt V1_03.txt --out euroc
  covey study studies/ate-ar.yaml --runs 4 --modes indp-slam,dc-full-history --out quick
  covey study studies/tum-vi.yaml room1 room3 room5 --out rooms)");
  command.callback([arguments] { study_command(*arguments); });
}

void add_eval(CLI::App& app) {
  const auto arguments = std::make_shared<EvalArguments>();
  CLI::App& command = *app.add_subcommand("eval", "Score an estimate against ground truth: ATE, RPE and NEES");
  command.add_option("estimate", arguments->estimate, "A TUM or EuRoC file, a robot's results, or a whole run's")
      ->type_name("PATH")
      ->required();
  command.add_option("truth", arguments->truths, "A TUM or EuRoC file, a folder or a bag; for a run, one a robot")
      ->type_name("PATH")
      ->required();
  CLI::Option* json = command.add_flag("--json", arguments->json, "All figures, for programs");
  command.add_flag("--series", arguments->series, "Each pose's error, as NEES takes it, in CSV")->excludes(json);
  command.add_flag("--unaligned", arguments->unaligned, "For NEES and --series, tie no world to the truth");
  command.add_option("--truth-topic", arguments->topics.truth, "Of a bag with several topics of poses")
      ->type_name("TOPIC");
  command.add_option("--imu-topic", arguments->topics.imu, "Of a bag with several: the IMU whose poses are estimated")
      ->type_name("TOPIC");
  command.add_option("--calib", arguments->calibration_files, "One that states T_imu_marker, for a bag; repeatable")
      ->type_name("FILE")
      ->allow_extra_args(false);
  command.add_option("--segments", arguments->segment_lengths_m, "RPE lengths in metres; 1,2,5,10,... unless given")
      ->type_name("M,M")
      ->delimiter(',')
      ->allow_extra_args(false);
  CLI::Option* without = command.add_flag("--no-covariance", arguments->no_covariance, "Leave out NEES");
  command.add_option("--covariance", arguments->covariance, "The covariance.csv beside the estimate unless given")
      ->type_name("FILE")
      ->excludes(without);
  command.add_option("--max-gap", arguments->max_gap_s, "The longest gap in the truth to bridge; 0.2 s unless given")
      ->type_name("S");
  command.footer(R"(Examples:
  covey eval results/V1_01/trajectory.txt truth.csv
  covey eval results/V1_01 V1_01 --segments 8,16,32
  covey eval results flight.bag --truth-topic /vicon/drone
  covey eval results V1_01 V1_02 V1_03 --json)");
  command.callback([arguments] { eval_command(*arguments); });
}

void add_map(CLI::App& app) {
  const auto arguments = std::make_shared<MapArguments>();
  CLI::App& command = *app.add_subcommand("map", "Look at saved maps, or join them")->require_subcommand(1);
  CLI::App& info = *command.add_subcommand("info", "Check a map, and say what it holds");
  CLI::App& ply = *command.add_subcommand("export", "Write its landmarks as a PLY point cloud");
  for (CLI::App* each : {&info, &ply}) {
    each->add_option("map", arguments->file, "A file that --save-map has written")->type_name("FILE")->required();
  }
  ply.add_option("out", arguments->out, "A new file")->type_name("OUT.ply")->required();
  ply.add_flag("--overwrite", arguments->overwrite, "Replace that file");
  CLI::App& merge = *command.add_subcommand("merge", "Join maps, such as those that the nodes of one team saved");
  merge.add_option("maps", arguments->files, "Files that --save-map has written")->type_name("FILE")->required();
  merge.add_option("--out", arguments->out, "A new file")->type_name("FILE")->required();
  merge.add_flag("--overwrite", arguments->overwrite, "Replace that file");
  merge.callback([arguments] { map_merge_command(*arguments); });
  command.footer(R"(Examples:
  covey map merge red.map blue.map --out site.map
  covey map info site.map
  covey map export site.map site.ply)");
  info.callback([arguments] { map_info_command(*arguments); });
  ply.callback([arguments] { map_export_command(*arguments); });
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
  app.footer(R"(Examples:
  covey check flight.bag --calib camchain-imucam.yaml --calib imu.yaml
  covey run V1_01 V1_02 V1_03 --out results
  covey sim --images --out team && covey run team/* --out results
'covey COMMAND --help' shows a command's options and examples.
Exit status: 0 done; 2 bad usage or input; 1 any other failure.)");
  add_run(app);
  add_refine(app);
  add_export(app);
  add_check(app);
  add_calibrate(app);
  add_sim(app);
  add_study(app);
  add_eval(app);
  add_map(app);
  add_config(app);
  add_live_commands(app);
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
  if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
    throw std::runtime_error("cannot write to standard output. Is the disk full?");
  return 0;
}

}  // namespace
}  // namespace covey

int main(int argc, char** argv) {
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));  // A limit on file size is then an error like a full disk.
  try {
    return covey::run_program(argc, argv);
  } catch (const covey::InputError& error) {
    std::cerr << "covey: " << error.what() << '\n';
    return covey::kExitBadInput;
  } catch (const std::bad_alloc&) {
    std::cerr << "covey: out of memory. Allow more, or run fewer robots or threads.\n";
    return covey::kExitFailure;
  } catch (const std::exception& error) {
    std::cerr << "covey: " << error.what() << '\n';
    return covey::kExitFailure;
  }
}

#include "cli/live_commands.h"

#include <CLI/CLI.hpp>
#include <iostream>
#include <memory>

#include "cli/map_options.h"
#include "cli/node_command.h"
#include "cli/play_command.h"
#include "cli/settings_options.h"
#include "cli/watch_command.h"
#include "link/team_key.h"

namespace covey {
namespace {

template <class T>
CLI::Option* add_value(CLI::App& command, const char* name, T& value, const char* type, const char* meaning) {
  return command.add_option(name, value, meaning)->type_name(type)->allow_extra_args(false);
}

void add_cameras_option(CLI::App& command, size_t& cameras) {
  add_value(command, "--cameras", cameras, "N", "1 (default) or 2")->option_text("N")->check(CLI::Range(1, 2));
}

void add_ros_options(CLI::App& command, RosArguments& ros, const char* topics) {
  constexpr const char* kGroup = "ROS 2";
  add_value(command, "--topic", ros.topics, "KEY=NAME", topics)->group(kGroup);
  add_value(command, "--domain", ros.domain, "N", "0 unless given")->envname("ROS_DOMAIN_ID")->group(kGroup);
  add_value(command, "--ros-interface", ros.interface, "NAME",
            "Where the topics are; loopback unless given. They are not encrypted")
      ->group(kGroup);
  add_value(command, "--ros-peer", ros.peers, "HOST", "A host with topics, where there is no multicast; repeatable")
      ->group(kGroup);
}

template <class Arguments>
void add_team_options(CLI::App& command, Arguments& arguments) {
  constexpr const char* kGroup = "Team";
  add_value(command, "--interface", arguments.interface, "NAME", "The radio, by name or address; loopback unless given")
      ->group(kGroup);
  add_value(command, "--peer", arguments.peers, "HOST", "A teammate, where there is no multicast; repeatable")
      ->group(kGroup);
  CLI::Option* key =
      add_value(command, "--key", arguments.key_file, "FILE", "The team's key, from 'covey keygen'")->group(kGroup);
  command.add_flag("--insecure", arguments.insecure, "Use --interface without a key")->excludes(key)->group(kGroup);
  add_value(command, "--team-domain", arguments.team_domain, "N", "The team's DDS domain; 87 unless given")
      ->option_text("N")
      ->check(CLI::Range(0, 232))
      ->group(kGroup);
}

void add_node(CLI::App& app) {
  const auto arguments = std::make_shared<NodeArguments>();
  CLI::App& command =
      *app.add_subcommand("node", "Run one live robot, on ROS 2 topics and with the peers that it finds");
  add_value(command, "--name", arguments->name, "NAME", "Unique in the team")->required();
  add_value(command, "--calib", arguments->calibration_files, "FILE",
            "A Kalibr file or a sensor.yaml; repeatable. What is left out comes from CameraInfo and /tf_static");
  add_value(command, "--out", arguments->out, "DIR", "A new or empty folder for the results")->required();
  command.add_flag("--overwrite", arguments->overwrite, "Replace the results that are in --out, and the --save-map");
  command.add_flag("--log", arguments->log, "Write the robot's keyframes as it goes, for 'covey refine'");
  add_cameras_option(command, arguments->cameras);
  add_value(command, "--mask", arguments->mask_files, "IMAGE",
            "Black where nothing is to be tracked; once for each camera");
  add_settings_options(command, arguments->settings);
  add_map_options(command, arguments->maps, "Where to write all that the robot knows, every minute and at the end");
  add_start_pose_option(command, arguments->start_pose, "The robot's");
  add_value(command, "--antenna", arguments->antenna, "X,Y,Z", "Of the GNSS receiver, in the IMU's frame")
      ->delimiter(',');
  add_value(command, "--radio", arguments->radio_files, "FILE",
            "A UWB radio's name, T_BS and surveyed anchors; once for each radio");
  add_value(command, "--max-lag", arguments->max_lag_s, "S",
            "Frames are skipped beyond this backlog; 0.5 unless given");
  command.add_flag("--skip-checks", arguments->skip_checks, "Do not test the sensors against their calibration");

  add_ros_options(command, arguments->ros,
                  "Renames a topic; repeatable. In /NAME/: imu=imu0, cam0=cam0/image_raw, cam1=cam1/image_raw,\n"
                  "gnss=gnss0, range0=range0, position=position0, odom=odom, pose=pose, geodetic=geodetic,\n"
                  "peers=peers, path=path, landmarks=landmarks. Also tf=/tf, tf_static=/tf_static,\n"
                  "initialpose=/initialpose, diagnostics=/diagnostics. wheel and range1 are read only if named.\n"
                  "An input is also read from the calibration's rostopic. accel names an accelerometer apart from\n"
                  "the gyro, and info0 and info1 a CameraInfo that is not beside its images");
  add_value(
      command, "--frame", arguments->frames, "KEY=NAME",
      "Renames a frame: map=map, odom=NAME/odom, base=NAME/base_link, and peers=NAME/peers, before each peer's name")
      ->group("ROS 2");
  command
      .add_option(
          "--imu-pose", arguments->imu_pose,
          "The IMU in the base frame, in metres and radians, or with a quaternion; from /tf_static unless given")
      ->type_name("X,Y,Z,ROLL,PITCH,YAW")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->group("ROS 2");

  CLI::Option* mavlink =
      add_value(command, "--mavlink", arguments->mavlink, "udp:HOST:PORT", "Send ODOMETRY to PX4 or ArduPilot there")
          ->group("Autopilot");
  add_value(command, "--mavlink-system", arguments->mavlink_system, "N", "The vehicle's MAVLink id; 1 unless given")
      ->option_text("N")
      ->check(CLI::Range(1, 255))
      ->needs(mavlink)
      ->group("Autopilot");

  add_team_options(command, *arguments);
  command.footer(R"(Runs until Ctrl-C.
Examples:
  covey node --name V1_01 --calib V1_01/mav0/cam0/sensor.yaml --calib V1_01/mav0/imu0/sensor.yaml --out results
  covey node --name ada --calib camchain-imucam.yaml --calib imu.yaml --out flight \
    --topic imu=/imu/data --topic cam0=/camera/image_raw --interface wlan0 --key team.key)");
  command.callback([arguments] { node_command(*arguments); });
}

void add_play(CLI::App& app) {
  const auto arguments = std::make_shared<PlayArguments>();
  CLI::App& command = *app.add_subcommand("play", "Publish a recording as ROS 2 topics, in real time");
  add_value(command, "recording", arguments->recording.paths, "PATH", "An EuRoC or TUM-VI folder, or a bag")
      ->required();
  add_value(command, "--name", arguments->name, "NAME", "The node to play to; the recording's name unless given");
  add_value(command, "--calib", arguments->recording.calibration_files, "FILE",
            "For a recording that carries no calibration; repeatable");
  add_cameras_option(command, arguments->recording.cameras);
  add_value(command, "--image-topic", arguments->recording.topics.images, "TOPIC",
            "To read, of a bag with several; once for each camera");
  add_value(command, "--imu-topic", arguments->recording.topics.imu, "TOPIC", "To read, of a bag with several");
  add_value(command, "--start", arguments->start_s, "S", "Seconds to skip from the first frame");
  add_value(command, "--duration", arguments->duration_s, "S", "Seconds to play; all unless given");
  add_value(command, "--rate", arguments->rate, "X", "Times real time; 1 unless given");
  add_value(command, "--wait", arguments->wait_s, "S", "How long to wait for a subscriber; 5 unless given");
  command.add_flag("--best-effort", arguments->best_effort, "Publish as ROS 2's sensor profile does, not reliably");
  add_ros_options(command, arguments->ros,
                  "Renames a topic; repeatable. In /NAME/: imu=imu0, cam0=cam0/image_raw, cam1=cam1/image_raw");
  command.footer(R"(Examples:
  covey play V1_01
  covey play flight --name ada --topic imu=/imu/data --start 20 --rate 0.5)");
  command.callback([arguments] { play_command(*arguments); });
}

void add_watch(CLI::App& app) {
  const auto arguments = std::make_shared<WatchArguments>();
  CLI::App& command = *app.add_subcommand("watch", "Show a live team in a browser");
  add_value(command, "--port", arguments->port, "N", "Of the page, where 0 is any free one; 8787 if that is free")
      ->option_text("N")
      ->check(CLI::Range(0, 65'535));
  add_value(command, "--bind", arguments->bind, "NAME",
            "Where the page is served: an interface, its address, or 0.0.0.0 for all.\n"
            "Loopback unless given. The page needs no key, and is not encrypted");
  add_team_options(command, *arguments);
  command.footer(R"(Prints the page's address, and runs until Ctrl-C.
Examples:
  covey watch
  covey watch --interface wlan0 --key team.key)");
  command.callback([arguments] { watch_command(*arguments); });
}

void add_keygen(CLI::App& app) {
  const auto file = std::make_shared<std::string>("team.key");
  CLI::App& command = *app.add_subcommand("keygen", "Make the secret key that a live team shares");
  command.add_option("file,--out", *file, "A new file; team.key unless given")->type_name("FILE");
  command.footer("Example:\n  covey keygen team.key");
  command.callback([file] {
    live::write_team_key(*file, live::random_team_key());
    std::cout << "Wrote " << *file << ". Copy it to each robot over a safe channel, and pass it as --key.\n";
  });
}

}  // namespace

void add_live_commands(CLI::App& app) {
  add_node(app);
  add_play(app);
  add_watch(app);
  add_keygen(app);
}

}  // namespace covey

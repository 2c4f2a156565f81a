#include "bench/map_table.h"

#include <fmt/format.h>

#include <random>

#include "bench/stopwatch.h"
#include "replay/replay.h"
#include "results/cpu_time.h"
#include "sim/simulation.h"
#include "wire/saved_map.h"

namespace covey::bench {
namespace {

constexpr double kRoomsApartM = 20;

/// Robot 0 or 1 of one simulated room.
Team visitor(size_t robot, bool is_short) {
  sim::Options options;
  options.robots = 2;
  options.duration_s = is_short ? sim::kMinDurationS : 20;
  options.images = true;
  Team team = sim::Simulation(options).sources();
  team.erase(team.begin() + (robot == 0 ? 1 : 0));
  return team;
}

SavedMap map_of_room(bool is_short) {
  const Team team = visitor(0, is_short);
  ReplayOptions options;
  Map map;
  options.at_end = [&map](size_t, const Robot& robot) { map = robot.map(); };
  static_cast<void>(replay(std::array{team[0].get()}, Settings(), options));
  return decode_map(map.to_bytes());
}

/// The room among copies of it that look different. It comes last, where the index serves it worst.
std::vector<uint8_t> site_of(const SavedMap& room, size_t windows) {
  SavedMap site{room.worlds, {}};
  std::mt19937_64 random(windows);
  std::vector<Snapshot> snapshots;
  snapshots.reserve(room.windows.size());
  for (const SavedWindow& window : room.windows) snapshots.push_back(window.open().value());
  for (uint64_t copy = 1; !snapshots.empty() && site.windows.size() + snapshots.size() < windows; ++copy) {
    const Descriptor flips{random(), random(), random(), random()};
    const Vector3d shift = kRoomsApartM * Eigen::Vector3<uint64_t>(copy % 100, copy / 100, 0).cast<double>();
    for (size_t i = 0; i < snapshots.size() && site.windows.size() + snapshots.size() < windows; ++i) {
      Snapshot snapshot = snapshots[i];
      snapshot.key.session = copy;
      for (Clone& clone : snapshot.window.clones) clone.T_world_imu.translation += shift;
      for (Vector3d& landmark : snapshot.landmarks) landmark += shift;
      for (Descriptor& descriptor : snapshot.descriptors) {
        std::ranges::transform(descriptor, flips, descriptor.begin(), std::bit_xor());
      }
      Vantage vantage = room.windows[i].vantage;
      vantage.T_world_cam.translation += shift;
      site.windows.push_back(save_window(std::move(snapshot), vantage).value());
    }
  }
  site.windows.insert(site.windows.end(), room.windows.begin(), room.windows.end());
  return encode_map(site);
}

}  // namespace

std::string map_table(bool is_short) {
  const SavedMap room = map_of_room(is_short);
  std::string text = "Map windows   file, MB  memory, MB   load, s a frame, ms  localized\n";
  for (const size_t windows : is_short ? std::array<size_t, 2>{10, 100} : std::array<size_t, 2>{1000, 100'000}) {
    const Team team = visitor(1, is_short);
    Robot robot("indexes", team[0]->info().calibration);
    const double before_mb = allocated_mb();
    std::vector<uint8_t> bytes = site_of(room, windows);
    const double file_mb = 1e-6 * static_cast<double>(bytes.size());
    const double begun_ms = thread_cpu_ms();
    const Map map = Map::from_bytes(std::move(bytes));
    robot.add_map(map);
    const double load_s = (thread_cpu_ms() - begun_ms) / 1e3;
    const double memory_mb = allocated_mb() - before_mb;
    const Cost cost = measure_replay(team, Settings(), 1, &map);
    text += fmt::format("{:11}  {:9.1f}  {:10.1f}  {:8.2f}  {:10.3f}  {:>9}\n", windows, file_mb, memory_mb, load_s,
                        cost.mean_ms, cost.is_localized ? "yes" : "no");
  }
  return text;
}

}  // namespace covey::bench

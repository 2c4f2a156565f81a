// Conservative parallel simulation: a robot runs a step as soon as no step that could affect it is left to run. There
// is no barrier and nothing is undone. Threads with no step to run decode frames ahead.

#include <fmt/core.h>

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <exception>
#include <mutex>
#include <thread>
#include <utility>

#include "covey/error.h"
#include "replay/replay.h"
#include "results/cpu_time.h"

namespace covey {
namespace {

constexpr size_t kFramesAhead = 8;

class Scheduler {
 public:
  Scheduler(std::span<Source* const> sources, Estimators& estimators, const ReplayOptions& options)
      : estimators_(estimators), options_(options), playbacks_(plan_playback(sources, options.playback)) {
    lanes_.resize(sources.size());
    for (size_t i = 0; i < sources.size(); ++i) {
      lanes_[i].result.name = sources[i]->info().name;
      lanes_[i].result.frames_skipped = static_cast<int64_t>(playbacks_[i].frames_before_start());
      frames_ += playbacks_[i].size();
    }
  }

  std::vector<RobotResult> run() {
    {
      // A robot keeps at most two threads busy: one decoding and one estimating.
      std::vector<std::jthread> threads;
      for (size_t i = 1; i < std::min(options_.threads, 2 * lanes_.size()); ++i) {
        threads.emplace_back([this] { work(); });
      }
      work();
    }
    if (failure_) std::rethrow_exception(failure_);
    std::vector<RobotResult> results;
    results.reserve(lanes_.size());
    for (Lane& lane : lanes_) results.push_back(std::move(lane.result));
    return results;
  }

 private:
  struct Lane {
    std::deque<Frame> frames;  ///< Decoded, and not yet running.
    size_t decoded = 0;
    size_t done = 0;
    bool decoding = false;
    bool running = false;

    // These belong to the thread that is running the lane.
    size_t processed = 0;
    BareTrackWatch tracks;
    double cpu_ms = 0;
    RobotResult result;
  };

  void work() {
    std::unique_lock lock(mutex_);
    while (!failure_ && frames_done_ < frames_) {
      try {
        if (const std::optional<size_t> to_run = next_to_run()) {
          run_step(*to_run, lock);
        } else if (const std::optional<size_t> to_decode = next_to_decode()) {
          decode(*to_decode, lock);
        } else {
          changed_.wait(lock);
          continue;
        }
      } catch (...) {
        if (!lock.owns_lock()) lock.lock();
        if (!failure_) failure_ = std::current_exception();
      }
      changed_.notify_all();
    }
  }

  /// The earliest step that is decoded and that no unfinished step can affect.
  [[nodiscard]] std::optional<size_t> next_to_run() const {
    using Turn = std::pair<int64_t, size_t>;  // Team time, then robot.
    constexpr Turn kNever{std::numeric_limits<int64_t>::max(), 0};
    Turn last_allowed = kNever;
    Turn earliest_ready = kNever;
    for (size_t i = 0; i < lanes_.size(); ++i) {
      const Lane& lane = lanes_[i];
      if (lane.done == playbacks_[i].size()) continue;
      const Turn turn{playbacks_[i].team_ns(lane.done), i};
      const std::optional<int64_t> until_ns =
          estimators_.unnoticed_until_ns(turn.first, playbacks_[i].team_ns(lane.done + 1));
      last_allowed = std::min(last_allowed, until_ns ? Turn{*until_ns, lanes_.size()} : turn);
      if (!lane.running && !lane.frames.empty()) earliest_ready = std::min(earliest_ready, turn);
    }
    if (earliest_ready == kNever || earliest_ready > last_allowed) return std::nullopt;
    return earliest_ready.second;
  }

  /// The robot whose next frame is needed first, among those with room for it.
  [[nodiscard]] std::optional<size_t> next_to_decode() const {
    const auto needed_ns = [this](size_t i) { return playbacks_[i].team_ns(lanes_[i].decoded); };
    std::optional<size_t> first;
    for (size_t i = 0; i < lanes_.size(); ++i) {
      const Lane& lane = lanes_[i];
      if (lane.decoding || lane.decoded == playbacks_[i].size() || lane.frames.size() >= kFramesAhead) continue;
      if (!first || needed_ns(i) < needed_ns(*first)) first = i;
    }
    return first;
  }

  void decode(size_t robot, std::unique_lock<std::mutex>& lock) {
    Lane& lane = lanes_[robot];
    lane.decoding = true;
    lock.unlock();
    Frame frame = playbacks_[robot].next_frame();
    lock.lock();
    lane.frames.push_back(std::move(frame));
    ++lane.decoded;
    lane.decoding = false;
  }

  void run_step(size_t robot, std::unique_lock<std::mutex>& lock) {
    Lane& lane = lanes_[robot];
    lane.running = true;
    Frame frame = std::move(lane.frames.front());
    lane.frames.pop_front();
    const bool last = lane.done + 1 == playbacks_[robot].size();
    lock.unlock();
    const std::vector<Estimate> estimates = process(robot, std::move(frame));
    const bool wants_peers = options_.on_peers && !estimates.empty();
    const std::vector<Peer> peers = wants_peers ? estimators_.peers(robot) : std::vector<Peer>();
    if (last) {
      lane.result.summary = estimators_.finish(robot);
      lane.result.calibration = estimators_.calibration(robot);
    }
    report(robot, estimates, peers);
    lock.lock();
    ++lane.done;
    ++frames_done_;
    lane.running = false;
  }

  std::vector<Estimate> process(size_t robot, Frame frame) {
    Lane& lane = lanes_[robot];
    std::optional<Step> step = playbacks_[robot].next_step(std::move(frame));
    if (!step) {
      ++lane.result.frames_skipped;
      return {};
    }
    lane.tracks.add(step->frame);
    lane.result.has_bare_tracks = lane.tracks.are_bare();
    lane.result.duration_s = static_cast<double>(step->team_ns - playbacks_[robot].team_ns(0)) / 1e9;
    try {
      const double begin_ms = thread_cpu_ms();
      std::vector<Estimate> estimates = estimators_.process(robot, std::move(*step));
      lane.cpu_ms += thread_cpu_ms() - begin_ms;
      lane.result.ms_per_frame = lane.cpu_ms / static_cast<double>(++lane.processed);
      return estimates;
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}", lane.result.name, error.what()));
    }
  }

  void report(size_t robot, const std::vector<Estimate>& estimates, std::span<const Peer> peers) {
    const std::scoped_lock lock(callback_mutex_);
    if (options_.on_estimate) {
      for (const Estimate& estimate : estimates) options_.on_estimate(robot, estimate);
    }
    if (options_.on_peers && !estimates.empty()) options_.on_peers(robot, peers);
    if (options_.on_progress) options_.on_progress(++frames_reported_, frames_);
  }

  Estimators& estimators_;
  const ReplayOptions& options_;
  std::vector<Playback> playbacks_;
  size_t frames_ = 0;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Lane> lanes_;
  size_t frames_done_ = 0;
  std::exception_ptr failure_;

  std::mutex callback_mutex_;
  size_t frames_reported_ = 0;
};

}  // namespace

std::vector<RobotResult> replay(std::span<Source* const> sources, Estimators& estimators,
                                const ReplayOptions& options) {
  return Scheduler(sources, estimators, options).run();
}

}  // namespace covey

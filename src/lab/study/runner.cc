#include "study/runner.h"

#include <fmt/core.h>

#include <algorithm>
#include <exception>
#include <mutex>
#include <thread>

#include "covey/error.h"
#include "sim/simulation.h"
#include "study/fingerprint.h"
#include "study/score.h"

namespace covey::study {
namespace {

/// One seed's simulation, made by the first variant that needs it and freed by the last.
class SharedSimulation {
 public:
  std::vector<std::unique_ptr<Source>> sources(sim::Options options, int seed) {
    std::unique_lock lock(mutex_);
    options.seed = seed;
    const sim::Simulation simulation = simulation_ ? *simulation_ : simulation_.emplace(options);
    lock.unlock();
    return simulation.sources();
  }

 private:
  std::mutex mutex_;
  std::optional<sim::Simulation> simulation_;
};

struct Job {
  size_t variant = 0;
  int seed = 0;
  std::shared_ptr<SharedSimulation> simulation;
};

std::vector<std::unique_ptr<Source>> open_with_truth(const std::vector<RecordingSpec>& specs, size_t count) {
  std::vector<std::unique_ptr<Source>> sources;
  for (const RecordingSpec& spec : std::span(specs).first(count)) {
    if (sources.emplace_back(open_recording(spec))->info().truth.empty()) {
      throw InputError(
          fmt::format("{}: has no ground truth, which a study needs. Add "
                      "mav0/state_groundtruth_estimate0/data.csv or mav0/mocap0/data.csv.",
                      spec.path.string()));
    }
  }
  return sources;
}

Record make_run(const Study& study, const Job& job, size_t threads) {
  const Variant& variant = study.variants[job.variant];
  const bool simulated = study.recordings.empty();
  const std::vector<std::unique_ptr<Source>> sources =
      simulated ? job.simulation->sources(variant.simulator, job.seed)
                : open_with_truth(study.recordings, variant.simulator.robots.value_or(study.recordings.size()));
  std::vector<Source*> team(sources.size());
  std::ranges::transform(sources, team.begin(), [](const auto& source) { return source.get(); });

  std::vector<std::vector<Estimate>> estimates(team.size());
  ReplayOptions options;
  options.playback.start_from_truth = true;
  if (!simulated && study.recording_duration_s) options.playback.duration_s = *study.recording_duration_s;
  options.threads = threads;
  options.seed = job.seed;
  options.on_estimate = [&estimates](size_t robot, const Estimate& estimate) { estimates[robot].push_back(estimate); };
  try {
    const std::vector<RobotResult> results = replay(team, variant.settings, options);
    return score(team, results, estimates, study.segment_lengths_m);
  } catch (const InputError&) {
    throw;
  } catch (const std::exception& error) {
    throw std::runtime_error(fmt::format("{}, seed {}: {}", variant.name, job.seed, error.what()));
  }
}

/// Calls `work(0)` to `work(count - 1)`, starting them in order, until one throws.
void share_out(size_t count, size_t threads, const std::function<void(size_t)>& work) {
  std::mutex mutex;
  size_t next = 0;
  std::exception_ptr failure;
  const auto take = [&] {
    const std::scoped_lock lock(mutex);
    return failure ? count : next++;
  };
  const auto serve = [&] {
    try {
      for (size_t index = take(); index < count; index = take()) work(index);
    } catch (...) {
      const std::scoped_lock lock(mutex);
      if (!failure) failure = std::current_exception();
    }
  };
  {
    std::vector<std::jthread> others;
    for (size_t i = 1; i < threads; ++i) others.emplace_back(serve);
    serve();
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace

std::vector<std::vector<Record>> run_study(const Study& study, const Store& store, const RunnerOptions& options) {
  const std::vector<std::string> fingerprints = fingerprint_variants(study, options.program);
  std::vector<std::string> worlds(study.variants.size());
  std::ranges::transform(study.variants, worlds.begin(), [](const Variant& v) { return fingerprint(v.simulator); });

  // Seed by seed, so that few simulations are alive and a machine's changing load falls on all variants alike.
  std::vector<std::vector<Record>> records(study.variants.size(), std::vector<Record>(study.runs));
  std::vector<Job> jobs;
  for (int seed = 0; seed < study.runs; ++seed) {
    std::map<std::string, std::shared_ptr<SharedSimulation>> simulations;
    for (size_t i = 0; i < study.variants.size(); ++i) {
      if (std::optional<Record> stored = store.load(study.variants[i].name, seed, fingerprints[i])) {
        records[i][seed] = std::move(*stored);
      } else {
        jobs.push_back({i, seed, simulations.emplace(worlds[i], std::make_shared<SharedSimulation>()).first->second});
      }
    }
  }

  const size_t runs = study.variants.size() * study.runs;
  size_t done = runs - jobs.size();
  if (options.on_progress) options.on_progress(done, runs);
  const size_t workers = std::max<size_t>(1, std::min(options.threads, jobs.size()));
  std::mutex progress;
  share_out(jobs.size(), workers, [&](size_t index) {
    const Job job = std::move(jobs[index]);
    Record& record = records[job.variant][job.seed];
    record = make_run(study, job, std::max<size_t>(1, options.threads / workers));
    record.fingerprint = fingerprints[job.variant];
    store.save(study.variants[job.variant].name, job.seed, record);
    const std::scoped_lock lock(progress);
    if (options.on_progress) options.on_progress(++done, runs);
  });
  return records;
}

}  // namespace covey::study

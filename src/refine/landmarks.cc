#include "refine/landmarks.h"

#include "filter/median.h"
#include "refine/parallel.h"
#include "refine/pixel_factor.h"

namespace covey::refine {
namespace {

/// A track's noise is drawn to its chain's, as if by so many more residuals.
constexpr double kPriorResiduals = 4;
/// In its chain's sigmas: a track that is further off shows another point, or one that moves.
constexpr double kMisfitSigmas = 6;
constexpr double kOutlierSigmas = 8;
/// No tracker is more exact, and exact synthetic tracks must not get an infinite weight.
constexpr double kLeastSigmaPx = 0.05;
constexpr double kMostCorrelation = 0.9;
/// A shorter track's own landmark takes up what its errors have in common.
constexpr int kLongTrackPixels = 8;

struct TrackError {
  double sum_px2 = 0;
  double lagged_px2 = 0;  ///< The sum of the products of successive residuals.
  double freedom = 0;
  int pixels = 0;

  [[nodiscard]] double sigma_px() const { return std::sqrt(sum_px2 / freedom); }
};

std::vector<TrackError> errors_of(const Problem& problem) {
  const std::vector<Clone> clones = problem.clones();
  std::vector<TrackError> errors(problem.tracks.size());
  parallel_for_many(problem.threads, errors.size(), [&](size_t t) {
    const FeatureTrack& track = problem.tracks[t];
    if (track.landmark == kNone) return;
    thread_local std::vector<SightRows> rows;
    linearize_track(problem, clones, track, rows);
    TrackError& error = errors[t];
    for (size_t i = 0; i < rows.size(); ++i) {
      error.sum_px2 += rows[i].is_seen ? rows[i].residual.squaredNorm() : INFINITY;
      if (i > 0) error.lagged_px2 += rows[i].residual.dot(rows[i - 1].residual);
    }
    error.pixels = static_cast<int>(rows.size());
    error.freedom = std::max(2 * error.pixels - 3, 1);
  });
  return errors;
}

int leader_of(Problem& problem, int track) {
  while (problem.tracks[track].leader != track) {
    track = problem.tracks[track].leader = problem.tracks[problem.tracks[track].leader].leader;
  }
  return track;
}

/// Puts each offset at the mean of its track's residuals.
void fit_offsets(Problem& problem, std::span<const Clone> clones) {
  parallel_for_many(problem.threads, problem.offsets.size(), [&](size_t index) {
    Offset& offset = problem.offsets[index];
    thread_local std::vector<SightRows> rows;
    linearize_track(problem, clones, problem.tracks[offset.track], rows);
    for (const SightRows& row : rows) offset.value_px += row.residual / static_cast<double>(rows.size());
  });
}

void learn_noise(std::span<const TrackError> errors, Chain& chain) {
  std::vector<double> sigmas;
  std::vector<double> correlations;
  for (const TrackError& error : errors) {
    if (error.pixels < 3 || !std::isfinite(error.sum_px2)) continue;
    sigmas.push_back(error.sigma_px());
    // Fitting a landmark lowers the sample's correlation by about this much (Marriott and Pope, 1954).
    const double sample = error.lagged_px2 / std::max(error.sum_px2, 1e-12);
    if (error.pixels >= kLongTrackPixels) correlations.push_back(sample + (1.5 + 4 * sample) / error.pixels);
  }
  if (!sigmas.empty()) chain.sigma_px = std::max(median_of(sigmas), kLeastSigmaPx);
  if (!correlations.empty()) chain.correlation = std::clamp(median_of(correlations), 0.0, kMostCorrelation);
}

}  // namespace

void merge_tracks(Problem& problem, std::span<const TrackMatch> matches) {
  for (const TrackMatch& match : matches) {
    const int a = leader_of(problem, match.first);
    const int b = leader_of(problem, match.second);
    problem.tracks[std::max(a, b)].leader = std::min(a, b);
  }
  for (FeatureTrack& track : problem.tracks) track.leader = problem.tracks[track.leader].leader;
}

void triangulate(Problem& problem) {
  std::vector<int> next(problem.tracks.size(), kNone);  // The tracks of a landmark, as a list from its leader.
  std::vector<int> leaders;
  for (int t = 0; t < std::ssize(problem.tracks); ++t) {
    FeatureTrack& track = problem.tracks[t];
    if (track.leader == t) {
      track.landmark = static_cast<int>(leaders.size());
      leaders.push_back(t);
    } else {
      track.landmark = problem.tracks[track.leader].landmark;
      next[t] = std::exchange(next[track.leader], t);
    }
  }
  problem.offsets.clear();
  for (int t = 0; t < std::ssize(problem.tracks); ++t) {
    FeatureTrack& track = problem.tracks[t];
    track.offset = next[track.leader] == kNone ? kNone : static_cast<int>(problem.offsets.size());
    if (track.offset != kNone) problem.offsets.push_back({t});
  }
  const std::vector<Clone> clones = problem.clones();
  problem.landmarks.assign(leaders.size(), {});
  parallel_for_many(problem.threads, leaders.size(), [&](size_t index) {
    thread_local std::vector<Ray> rays;
    rays.clear();
    for (int t = leaders[index]; t != kNone; t = next[t]) {
      for (const Pixel& pixel : problem.pixels_of(problem.tracks[t])) {
        if (const std::optional<Ray> ray = problem.ray_of(clones, pixel)) rays.push_back(*ray);
      }
    }
    const std::span<const Pixel> pixels = problem.pixels_of(problem.tracks[leaders[index]]);
    Point& point = problem.landmarks[index];
    point.node = (pixels.front().node + pixels.back().node) / 2;
    if (rays.empty()) return;
    const auto [fitted, baseline_m] = fit_inverse_depth(rays);
    const Vector3d origin = problem.T_world_cam(point.node).translation;
    const InverseDepthPoint place = InverseDepthPoint::of(fitted.homogeneous(), origin);
    const bool is_possible =
        std::abs(place.inverse_depth()) < kMostInverseRange && place.T_world_anchor.rotation.allFinite();
    point.place =
        is_possible ? place : InverseDepthPoint::of({.offset = rays[rays.size() / 2].direction, .weight = 0}, origin);
    point.baseline_m = is_possible ? static_cast<float>(baseline_m) : 0;
  });
  fit_offsets(problem, clones);
}

void part_misfits(Problem& problem) {
  const std::vector<TrackError> errors = errors_of(problem);
  std::vector<int> leaders(problem.landmarks.size(), kNone);
  for (int t = 0; t < std::ssize(problem.tracks); ++t) {
    FeatureTrack& track = problem.tracks[t];
    track.leader = t;
    if (track.landmark == kNone || track.offset == kNone) continue;
    const double sigmas = std::max(errors[t].sigma_px() / problem.chain_of(track).sigma_px,
                                   std::sqrt(problem.offsets[track.offset].squared_sigmas()));
    if (!(sigmas < kMisfitSigmas)) continue;
    if (leaders[track.landmark] == kNone) leaders[track.landmark] = t;
    track.leader = leaders[track.landmark];
  }
}

void weigh_tracks(Problem& problem) {
  const std::vector<TrackError> errors = errors_of(problem);
  auto first = problem.tracks.begin();
  for (Chain& chain : problem.chains) {
    const auto end =
        std::find_if(first, problem.tracks.end(), [&](const auto& t) { return &problem.chain_of(t) != &chain; });
    learn_noise(std::span(errors).subspan(first - problem.tracks.begin(), end - first), chain);
    first = end;
  }
  for (size_t t = 0; t < errors.size(); ++t) {
    FeatureTrack& track = problem.tracks[t];
    if (track.landmark == kNone) continue;
    const Chain& chain = problem.chain_of(track);
    const Point& point = problem.landmarks[track.landmark];
    const double beyond_horizon_px =
        -point.place.inverse_depth() * point.baseline_m * chain.rig.mounts[0].camera.focal_px();
    // A match may be off only because its loop has yet to close.
    const double error_px = std::max(track.offset != kNone ? 0 : errors[t].sigma_px(), beyond_horizon_px);
    if (!(error_px < kOutlierSigmas * chain.sigma_px) || !std::isfinite(errors[t].sum_px2)) {
      track.landmark = kNone;
      continue;
    }
    track.sigma_px =
        static_cast<float>(std::sqrt((kPriorResiduals * chain.sigma_px * chain.sigma_px + errors[t].sum_px2) /
                                     (kPriorResiduals + errors[t].freedom)));
  }
}

double median_error_px(const Problem& problem) {
  std::vector<double> errors_px;
  for (const TrackError& error : errors_of(problem)) {
    errors_px.push_back(error.pixels > 0 ? error.sigma_px() : INFINITY);
  }
  return errors_px.empty() ? INFINITY : median_of(errors_px);
}

}  // namespace covey::refine

#include "node/stamp_mender.h"

#include <algorithm>
#include <cmath>

#include "recording/ordered_imu.h"
#include "recording/stamp_repair.h"

namespace covey::live {
namespace {

constexpr size_t kRemembered = 1024;
/// So many steady stamps end the waiting.
constexpr int64_t kWaryArrivals = 256;
/// The stamps of this long hold enough of the longest bursts to show the sensor's rate.
constexpr int64_t kTellingNs = 2'500'000'000;
/// No sensor that Covey reads is as fast.
constexpr double kShortestPeriodNs = 2.5e5;

}  // namespace

bool StampMender::comes_too_soon(int64_t t_ns) const {
  if (stamps_ns_.empty()) return false;
  const auto span_ns = static_cast<double>(newest_ns_ - stamps_ns_.front());
  const double period_ns = period_ns_.value_or(span_ns / static_cast<double>(stamps_ns_.size()));
  return static_cast<double>(t_ns - newest_ns_) <= std::max(period_ns, kShortestPeriodNs) / 5;
}

std::vector<StampMender::Release> StampMender::add(int64_t t_ns, float fingerprint) {
  std::vector<Release> released;
  // What lies on the other side of a jump of the clock says nothing of this stamp.
  if (!stamps_ns_.empty() && (t_ns < newest_ns_ - kLeastClockStepNs || t_ns > newest_ns_ + kTellingNs)) {
    release(0, released);
    stamps_ns_.clear();
    fingerprints_.clear();
    released_ns_.reset();
  }
  if (stamps_ns_.size() == kRemembered) {
    stamps_ns_.erase(stamps_ns_.begin());
    fingerprints_.erase(fingerprints_.begin());
  }

  const bool is_too_soon = comes_too_soon(t_ns);
  if (is_too_soon) {
    const size_t overtakers = std::ranges::count_if(stamps_ns_, [t_ns](int64_t other) { return other > t_ns; });
    places_ = std::min(std::max(arrivals_ < wary_until_ ? places_ : 1, overtakers), OrderedImu::kWindow);
    wary_until_ = arrivals_ + kWaryArrivals;
  }
  newest_ns_ = stamps_ns_.empty() ? t_ns : std::max(newest_ns_, t_ns);
  stamps_ns_.push_back(t_ns);
  fingerprints_.push_back(fingerprint);
  waiting_.push_back({arrivals_++, t_ns});

  const bool is_wary = arrivals_ < wary_until_;
  const bool can_mend = stamps_ns_.size() >= kFewestStamps &&
                        (newest_ns_ - stamps_ns_.front() >= kTellingNs || stamps_ns_.size() >= kRemembered / 2);
  if (arrivals_ % kFewestStamps == 0 && stamps_ns_.size() >= kFewestStamps && (can_mend || !is_wary)) {
    if (const double period_ns = usual_period_ns(stamps_ns_); period_ns > 0) period_ns_ = period_ns;
  }
  if (!is_wary || waiting_.size() >= kRemembered) {
    release(0, released);
  } else if (can_mend && !is_too_soon) {
    release(places_, released);
  }
  return released;
}

void StampMender::release(size_t kept, std::vector<Release>& released) {
  if (waiting_.size() <= kept) return;
  std::vector<Release> mended = waiting_;
  if (waiting_.size() > 1) {
    std::vector<int64_t> stamps_ns = stamps_ns_;
    const auto are_alike = [this](size_t a, size_t b) { return fingerprints_[a] == fingerprints_[b]; };
    const std::vector<std::string> repairs = repair_stamps(stamps_ns, are_alike);
    if (!repairs.empty()) repair_ = repairs.back();
    for (Release& sample : mended) {
      const auto age = static_cast<size_t>(arrivals_ - sample.number);
      if (age <= stamps_ns.size()) sample.t_ns = stamps_ns[stamps_ns.size() - age];
    }
    std::ranges::stable_sort(mended, {}, &Release::t_ns);
  }
  mended.resize(mended.size() - kept);
  for (Release& sample : mended) {
    const auto as_it_came = std::ranges::find(waiting_, sample.number, &Release::number);
    // Each burst is placed by its own delay, and so may reach back into the one before.
    if (sample.t_ns < as_it_came->t_ns && released_ns_ && period_ns_)
      sample.t_ns = std::max<int64_t>(sample.t_ns, *released_ns_ + std::llround(*period_ns_ / 2));
    released_ns_ = std::max(released_ns_.value_or(sample.t_ns), sample.t_ns);
    released.push_back(sample);
    waiting_.erase(as_it_came);
  }
}

}  // namespace covey::live

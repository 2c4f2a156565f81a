#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace covey::live {

/// Mends a live sensor's stamps as repair_stamps() does a recording's, from the last few hundred. A steady sensor is
/// not delayed. After a stamp that came too soon or out of order, samples wait for the end of their burst or stall,
/// and for as many places as others have lately been overtaken by.
class StampMender {
 public:
  struct Release {
    int64_t number = 0;  ///< The samples are numbered from 0, in order of arrival.
    int64_t t_ns = 0;
  };

  /// Returns the samples that need wait no longer, in the order in which to use them.
  [[nodiscard]] std::vector<Release> add(int64_t t_ns, float fingerprint);

  /// Nothing until enough stamps have come.
  [[nodiscard]] std::optional<double> period_ns() const { return period_ns_; }
  /// What was last done to the stamps, as a clause for the user; empty if nothing was.
  [[nodiscard]] const std::string& repair() const { return repair_; }

 private:
  [[nodiscard]] bool comes_too_soon(int64_t t_ns) const;
  void release(size_t kept, std::vector<Release>& released);

  std::vector<int64_t> stamps_ns_;  ///< These two are of the latest arrivals, as they came.
  std::vector<float> fingerprints_;
  int64_t arrivals_ = 0;
  int64_t newest_ns_ = 0;
  std::optional<double> period_ns_;
  std::vector<Release> waiting_;
  int64_t wary_until_ = 0;  ///< The arrival from which samples pass at once again.
  size_t places_ = 0;
  std::optional<int64_t> released_ns_;
  std::string repair_;
};

/// A StampMender that also keeps the samples, which have a `t_ns`.
template <class T>
class MendedQueue {
 public:
  [[nodiscard]] std::vector<T> add(T sample, float fingerprint) {
    const int64_t t_ns = sample.t_ns;
    waiting_.emplace(arrivals_++, std::move(sample));
    std::vector<T> released;
    for (const StampMender::Release& release : mender_.add(t_ns, fingerprint)) {
      released.push_back(std::move(waiting_.extract(release.number).mapped()));
      released.back().t_ns = release.t_ns;
    }
    return released;
  }

  [[nodiscard]] const StampMender& mender() const { return mender_; }

 private:
  StampMender mender_;
  std::map<int64_t, T> waiting_;
  int64_t arrivals_ = 0;
};

}  // namespace covey::live

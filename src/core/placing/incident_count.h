#pragma once

#include <string>
#include <utility>
#include <vector>

#include "covey/verdict.h"

namespace covey {

/// Counts one kind of fault.
class IncidentCount {
 public:
  explicit IncidentCount(Fault fault) : incident_{fault, 0, 0, 0, {}} {}

  void add(int64_t t_ns) {
    if (incident_.count++ == 0) incident_.first_ns = t_ns;
    incident_.last_ns = t_ns;
  }
  [[nodiscard]] int64_t count() const { return incident_.count; }

  /// Appends it if it has happened, and no other sensor has told of the same.
  void tell(std::string sentence, std::vector<Incident>& incidents) const {
    if (count() == 0 || (!incidents.empty() && incidents.back().fault == incident_.fault)) return;
    incidents.emplace_back(incident_).sentence = std::move(sentence);
  }

 private:
  Incident incident_;
};

}  // namespace covey

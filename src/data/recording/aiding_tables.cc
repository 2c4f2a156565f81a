#include "recording/aiding_tables.h"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>

#include "covey/error.h"
#include "recording/aiding_values.h"
#include "text/numbers.h"
#include "text/table.h"

namespace covey {
namespace {

using Unit = std::pair<std::string_view, double>;
constexpr double kOneDegreeRad = std::numbers::pi / 180;
constexpr std::array<Unit, 8> kSpeedUnits{{{"ms", 1},
                                           {"ms1", 1},
                                           {"mps", 1},
                                           {"kmh", 1 / 3.6},
                                           {"kph", 1 / 3.6},
                                           {"mph", 0.44704},
                                           {"mms", 1e-3},
                                           {"cms", 1e-2}}};
constexpr std::array<Unit, 4> kTurnRateUnits{
    {{"rads", 1}, {"rads1", 1}, {"degs", kOneDegreeRad}, {"dps", kOneDegreeRad}}};
constexpr std::array<Unit, 4> kLengthUnits{{{"m", 1}, {"cm", 1e-2}, {"mm", 1e-3}, {"ft", 0.3048}}};
/// The sign of degrees leaves an empty key.
constexpr std::array<Unit, 4> kDegreeUnits{{{"deg", 1}, {"", 1}, {"degrees", 1}, {"rad", 1 / kOneDegreeRad}}};

/// One column, in the first of its units whatever its heading has in brackets.
class Column {
 public:
  Column(const TableReader& table, size_t column, std::span<const Unit> units) : table_(table), column_(column) {
    const std::string_view heading = table.heading(column);
    const size_t bracket = heading.find_first_of("[(");
    if (bracket == std::string_view::npos) return;
    const auto known = std::ranges::find(units, heading_key(heading.substr(bracket + 1)), &Unit::first);
    if (known == units.end())
      table.fail(fmt::format("the unit of '{}' is unknown. Give metres, seconds and rad/s, and degrees on the earth.",
                             excerpt(heading)));
    factor_ = known->second;
  }

  [[nodiscard]] bool is_empty() const { return !table_.has(column_) || table_.text(column_).empty(); }
  [[nodiscard]] bool is_scaled() const { return factor_ != 1; }
  /// NaN if the cell is empty or holds no number.
  [[nodiscard]] double value() const {
    return is_empty() ? NAN : factor_ * parse_number(table_.text(column_)).value_or(NAN);
  }

 private:
  const TableReader& table_;
  size_t column_;
  double factor_ = 1;
};

TableLayout with_voids(TableLayout layout) {
  layout.has_voids = true;
  return layout;
}

/// A cell that holds something other than a number must not pass for an optional one that is empty.
bool is_garbled(const TableReader& table, size_t column) {
  return !table.is_void(column) && !parse_number(table.text(column));
}

/// `optional` are the columns of numbers that a row may lack.
template <class Sample, class Read>
std::vector<Sample> read_aiding_rows(const std::filesystem::path& file, TableReader& table,
                                     std::initializer_list<size_t> optional, std::string_view remedy,
                                     std::vector<std::string>& warnings, Read read) {
  std::vector<Sample> samples;
  size_t bad_rows = 0;
  while (table.next()) {
    const bool is_misread = std::ranges::any_of(optional, [&](size_t column) { return is_garbled(table, column); });
    // The cell that a cut row ends in may have lost digits, and nothing would show it.
    std::optional<Sample> sample = table.is_cut() || is_misread || table.is_void(0) ? std::nullopt : read();
    if (sample) samples.push_back(std::move(*sample));
    bad_rows += sample ? 0 : 1;
  }
  const std::string complaint =
      fmt::format("{}: {} left out, as {} values are missing or cannot be true. {}", file.string(),
                  counted(bad_rows, "row"), bad_rows == 1 ? "its" : "their", remedy);
  if (samples.empty()) throw InputError(complaint);
  if (bad_rows > 0) warnings.push_back(complaint);
  std::ranges::stable_sort(samples, {}, &Sample::t_ns);
  return samples;
}

}  // namespace

std::vector<WheelSample> read_wheel_table(const std::filesystem::path& file, std::vector<std::string>& warnings) {
  TableReader table(file, with_voids({{"speed velocity v vx", "yawrate wz omega angularvelocity"},
                                      1,
                                      {StampUnit::kNanoseconds, 0.02},
                                      "timestamp, speed, yaw_rate"}));
  const Column speed(table, 1, kSpeedUnits);
  const Column yaw_rate(table, 2, kTurnRateUnits);
  return read_aiding_rows<WheelSample>(file, table, {2}, "Give m/s and rad/s.", warnings,
                                       [&] { return wheel_sample(table.stamp_ns(), speed.value(), yaw_rate.value()); });
}

std::vector<GnssSample> read_gnss_table(const std::filesystem::path& file, std::vector<std::string>& warnings) {
  TableReader table(file, with_voids({{"latitude lat", "longitude lon long lng",
                                       "height altitude alt h hmsl altmsl heightmsl altitudemsl",
                                       "sigmahorizontal sigmah hacc eph", "sigmavertical sigmav vacc epv"},
                                      2,
                                      {StampUnit::kNanoseconds, 0.3},
                                      "timestamp, latitude, longitude, height, sigma_horizontal, sigma_vertical"}));
  const std::array<Column, 5> columns{Column(table, 1, kDegreeUnits), Column(table, 2, kDegreeUnits),
                                      Column(table, 3, kLengthUnits), Column(table, 4, kLengthUnits),
                                      Column(table, 5, kLengthUnits)};
  if (heading_key(table.heading(3)).ends_with("msl")) {
    warnings.push_back(
        fmt::format("{}: its heights are above sea level, and so will the results' be. They differ by up to 100 m "
                    "from those above the ellipsoid, so give a whole team the same datum.",
                    file.string()));
  }
  FixMaker maker;
  return read_aiding_rows<GnssSample>(
      file, table, {3, 4, 5}, "Give the latitude and then the longitude, in decimal degrees.", warnings, [&] {
        return maker.make(table.stamp_ns(), {columns[0].value(), columns[1].value(), columns[2].value()},
                          columns[3].value(), columns[4].value());
      });
}

std::vector<RangeSample> read_range_table(const std::filesystem::path& file, std::vector<std::string>& warnings) {
  TableReader table(file, with_voids({{"peer anchor id name toid", "range distance dist r"},
                                      2,
                                      {StampUnit::kNanoseconds, 0.05},
                                      "timestamp, peer, range"}));
  const Column range(table, 2, kLengthUnits);
  return read_aiding_rows<RangeSample>(file, table, {}, "Give the other radio's name, and metres.", warnings, [&] {
    return range_sample(table.stamp_ns(), table.is_void(1) ? "" : table.text(1), range.value());
  });
}

std::vector<PositionSample> read_position_table(const std::filesystem::path& file, std::vector<std::string>& warnings) {
  TableReader table(
      file,
      with_voids({{"px x", "py y", "pz z", "sigma"}, 3, {StampUnit::kNanoseconds, 1}, "timestamp, px, py, pz, sigma"}));
  // In `px,py,pz,sigma [m]` the last unit is that of all four.
  const bool share_a_unit = table.heading(1).find_first_of("[(") == std::string_view::npos;
  const Column sigma(table, 4, kLengthUnits);
  const std::array<Column, 3> axes{Column(table, 1, kLengthUnits), Column(table, 2, kLengthUnits),
                                   Column(table, 3, kLengthUnits)};
  if (share_a_unit && sigma.is_scaled())
    table.fail("only its sigma has a unit, which may or may not be that of the positions. Give each column its own.");
  return read_aiding_rows<PositionSample>(file, table, {4}, "Give metres.", warnings, [&] {
    return position_sample(table.stamp_ns(), {axes[0].value(), axes[1].value(), axes[2].value()}, sigma.value());
  });
}

}  // namespace covey

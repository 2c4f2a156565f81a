#include "recording/imu_table.h"

#include <fmt/core.h>

#include <numbers>
#include <regex>

#include "text/table.h"

namespace covey {
namespace {

constexpr double kRadiansInDegree = std::numbers::pi / 180;
constexpr double kStandardGravity = 9.80665;

struct ImuHeading {
  std::string key;  ///< Like "wx" or "az".
  std::string unit;
};

/// A sensor's name and an axis, in either order, perhaps with a unit before or after the axis.
std::optional<ImuHeading> parse_imu_heading(std::string_view heading) {
  constexpr size_t kLongestKey = 64;
  static const std::string unit = "(radps|radsec|rads|rad|degps|degsec|degs|deg|dps|mdps|mps2|ms2|mss|mg|g)?";
  static const std::regex pattern(
      "(?:field|imu0?|raw)*([xyz])?"
      "(?:(w|g|wrss|gyr|gyros?|gyroscope|omega|ang(?:ular)?(?:vel|velocity|rate|speed)|rot(?:ation)?rate)|"
      "(a|arss|alpha|(?:lin|linear)?(?:acc|accl|accel|acceleration)|accelerometer|specificforce))(?:raw)?" +
      unit + "([xyz012])?" + unit);
  // PX4 numbers the axes in brackets: `gyro_rad[0]`.
  static const std::regex index(R"(\[([012])\]\s*$)");
  const std::string name = std::regex_replace(std::string(heading.substr(0, 2 * kLongestKey)), index, "$1");
  const std::string key = heading_key(name);
  std::smatch parts;
  if (key.size() > kLongestKey || !std::regex_match(key, parts, pattern) || parts[1].matched == parts[5].matched)
    return std::nullopt;
  char axis = *(parts[1].matched ? parts[1] : parts[5]).first;
  if (axis < 'x') {
    if (!parts[4].matched) return std::nullopt;  // `a1` may count from 0 or from 1.
    axis = static_cast<char>('x' + axis - '0');
  }
  ImuHeading parsed{{parts[2].matched ? 'w' : 'a', axis}, parts[4].str() + parts[6].str()};
  if (const size_t bracket = name.find_first_of("[("); bracket != std::string::npos)
    parsed.unit = heading_key(name.substr(bracket + 1));
  // The sign of degrees, in UTF-8 or in Latin-1, or the ordinal sign that is typed for it.
  if (parsed.key[0] == 'w' && name.find_first_of("\xB0\xBA") != std::string::npos) parsed.unit = "deg";
  return parsed;
}

/// What turns a column's values into rad/s or m/s^2.
double factor_of(std::string_view heading) {
  const std::optional<ImuHeading> parsed = parse_imu_heading(heading);
  if (!parsed) return 1;
  const std::string& unit = parsed->unit;
  if (parsed->key[0] == 'a')
    return unit == "g" || unit == "gs" ? kStandardGravity : unit == "mg" ? kStandardGravity / 1000 : 1;
  if (unit.starts_with("deg") || unit == "dps") return kRadiansInDegree;
  if (unit.starts_with("mdeg") || unit == "mdps") return kRadiansInDegree / 1000;
  return unit.starts_with("mrad") ? 1e-3 : 1;
}

TableLayout imu_layout() {
  return {{"wx", "wy", "wz", "ax", "ay", "az"},
          6,
          {StampUnit::kNanoseconds, 0.005},
          "timestamp [ns],wx,wy,wz [rad/s],ax,ay,az [m/s^2]",
          [](std::string_view heading) {
            return parse_imu_heading(heading).value_or(ImuHeading{heading_key(heading), ""}).key;
          }};
}

class ImuTable : public ImuStream {
 public:
  explicit ImuTable(const std::filesystem::path& file) : ImuStream(file.string()), table_(file, imu_layout()) {
    for (int i = 0; i < factors_.size(); ++i) factors_[i] = factor_of(table_.heading(i + 1));
  }

  std::optional<ImuSample> next() override {
    if (!table_.next()) return std::nullopt;
    cut_short_ = table_.unterminated() && !(table_.has(3) && table_.has(6));
    if (cut_short_) return std::nullopt;
    return ImuSample{table_.stamp_ns(), table_.vector3(1).cwiseProduct(factors_.head<3>()),
                     table_.vector3(4).cwiseProduct(factors_.tail<3>())};
  }

  void rewind() override { table_ = TableReader(origin(), imu_layout()); }

  [[nodiscard]] std::vector<std::string> warnings() const override {
    std::vector<std::string> all;
    if (!factors_.isOnes())
      all.push_back(
          fmt::format("{}: its values are converted from the units in its header to rad/s and m/s^2.", origin()));
    if (cut_short_) all.push_back(fmt::format("{}: its last row is cut short, and is dropped.", origin()));
    return all;
  }

 private:
  TableReader table_;
  Eigen::Matrix<double, 6, 1> factors_;
  bool cut_short_ = false;
};

}  // namespace

std::unique_ptr<ImuStream> open_imu_table(const std::filesystem::path& file) {
  return std::make_unique<ImuTable>(file);
}

}  // namespace covey

#include "recording/imu_table.h"

#include <fmt/core.h>

#include <numbers>
#include <regex>

#include "covey/error.h"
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

/// What turns a column's values into rad/s or m/s^2. `sensor` is for a heading that names only an axis.
double factor_of(std::string_view heading, std::string_view sensor) {
  std::optional<ImuHeading> parsed = parse_imu_heading(heading);
  if (!parsed) parsed = parse_imu_heading(fmt::format("{}{}", sensor, heading));
  if (!parsed) return 1;
  const std::string& unit = parsed->unit;
  if (parsed->key[0] == 'a')
    return unit == "g" || unit == "gs" ? kStandardGravity : unit == "mg" ? kStandardGravity / 1000 : 1;
  if (unit.starts_with("deg") || unit == "dps") return kRadiansInDegree;
  if (unit.starts_with("mdeg") || unit == "mdps") return kRadiansInDegree / 1000;
  return unit.starts_with("mrad") ? 1e-3 : 1;
}

TableLayout imu_layout(std::optional<ImuHalf> half) {
  TableLayout layout{{"wx", "wy", "wz", "ax", "ay", "az"},
                     6,
                     {StampUnit::kNanoseconds, 0.005},
                     "timestamp [ns],wx,wy,wz [rad/s],ax,ay,az [m/s^2]",
                     [](std::string_view heading) {
                       return parse_imu_heading(heading).value_or(ImuHeading{heading_key(heading), ""}).key;
                     },
                     true};
  if (!half) return layout;
  const bool is_gyro = half == ImuHalf::kGyro;
  using Keys = std::vector<std::string_view>;
  layout.columns = is_gyro ? Keys{"wx x", "wy y", "wz z"} : Keys{"ax x", "ay y", "az z"};
  layout.required = 3;
  layout.summary = is_gyro ? "timestamp [ns],x,y,z [rad/s]" : "timestamp [ns],x,y,z [m/s^2]";
  return layout;
}

class ImuTable : public ImuStream {
 public:
  ImuTable(const std::filesystem::path& file, std::optional<ImuHalf> half)
      : ImuStream(file.string()), half_(half), table_(file, imu_layout(half)) {
    for (int i = 0; i < values(); ++i)
      factors_[i] = factor_of(table_.heading(i + 1), !half ? "" : half == ImuHalf::kGyro ? "gyro " : "accel ");
  }

  std::optional<ImuSample> next() override {
    while (table_.next()) {
      cut_short_ = table_.is_cut();
      if (cut_short_) break;
      ++rows_;
      const std::optional<int> column = void_column();
      if (!column) return sample();
      if (void_rows_++ > 0) continue;
      first_void_line_ = table_.line_number();
      first_void_column_ = *column;
    }
    if (void_rows_ > 0 && 2 * void_rows_ >= rows_) {
      const TableLayout layout = imu_layout(half_);
      throw InputError(fmt::format(
          "{}:{}: {} is missing or not finite, and {} of the table's {} rows lack a value. Each needs: {}.", origin(),
          first_void_line_, first_void_column_ == 0 ? "timestamp" : layout.columns[first_void_column_ - 1].substr(0, 2),
          void_rows_, rows_, layout.summary));
    }
    return std::nullopt;
  }

  void rewind() override {
    table_ = TableReader(origin(), imu_layout(half_));
    rows_ = void_rows_ = 0;
  }

  [[nodiscard]] std::vector<std::string> warnings() const override {
    std::vector<std::string> all;
    if (!factors_.isOnes())
      all.push_back(
          fmt::format("{}: its values are converted from the units in its header to rad/s and m/s^2.", origin()));
    if (void_rows_ > 0) {
      all.push_back(fmt::format("{}: {} dropped for a value that is missing or not finite. The first is in line {}.",
                                origin(), counted(void_rows_, "row"), first_void_line_));
    }
    if (cut_short_) all.push_back(fmt::format("{}: its last row is cut short, and is dropped.", origin()));
    return all;
  }

 private:
  [[nodiscard]] int values() const { return half_ ? 3 : 6; }

  [[nodiscard]] std::optional<int> void_column() const {
    for (int column = 0; column <= values(); ++column) {
      if (table_.is_void(column)) return column;
    }
    return std::nullopt;
  }

  [[nodiscard]] ImuSample sample() const {
    ImuSample read{table_.stamp_ns(), Eigen::Vector3d::Zero(), Eigen::Vector3d::Zero()};
    (half_ == ImuHalf::kAccel ? read.accel : read.gyro) = table_.vector3(1).cwiseProduct(factors_.head<3>());
    if (!half_) read.accel = table_.vector3(4).cwiseProduct(factors_.tail<3>());
    return read;
  }

  std::optional<ImuHalf> half_;
  TableReader table_;
  Eigen::Matrix<double, 6, 1> factors_ = Eigen::Matrix<double, 6, 1>::Ones();
  bool cut_short_ = false;
  size_t rows_ = 0;
  size_t void_rows_ = 0;
  size_t first_void_line_ = 0;
  int first_void_column_ = 0;
};

}  // namespace

std::unique_ptr<ImuStream> open_imu_table(const std::filesystem::path& file) {
  return std::make_unique<ImuTable>(file, std::nullopt);
}

std::unique_ptr<ImuStream> open_imu_table(const std::filesystem::path& file, ImuHalf half) {
  return std::make_unique<ImuTable>(file, half);
}

}  // namespace covey

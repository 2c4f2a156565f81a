#include "text/yaml_matrix.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace covey {

std::vector<double> read_matrix(const YamlNode& node) {
  std::vector<double> values;
  for (const YamlNode& item : (node.is_map() ? node.at("data") : node).items()) {
    const std::vector<double> row = item.is_list() ? item.numbers() : std::vector{item.number()};
    values.insert(values.end(), row.begin(), row.end());
  }
  return values;
}

std::string yaml_number(double value) {
  if (!std::isfinite(value)) return ".nan";
  std::string text = fmt::format("{}", value);
  if (text.find('.') == std::string::npos) text.insert(std::min(text.find('e'), text.size()), ".0");
  return text;
}

std::string yaml_list(const Eigen::RowVectorXd& values) {
  std::string text = "[";
  for (Eigen::Index i = 0; i < values.size(); ++i) text.append(i == 0 ? "" : ", ").append(yaml_number(values[i]));
  return text + "]";
}

std::string yaml_matrix(std::string_view indent, std::string_view key, const Eigen::MatrixXd& matrix) {
  std::string text = fmt::format("{}{}:\n", indent, key);
  for (Eigen::Index row = 0; row < matrix.rows(); ++row) {
    text += fmt::format("{}- {}\n", indent, yaml_list(matrix.row(row)));
  }
  return text;
}

}  // namespace covey

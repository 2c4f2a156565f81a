#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

#include "text/yaml_file.h"

namespace covey {

/// The values, row by row, of a list of rows, a flat list, or either under `data`. Throws InputError.
[[nodiscard]] std::vector<double> read_matrix(const YamlNode& node);

/// The fewest digits that read back exactly, always with a point: YAML 1.1 takes `1e-05` for a word.
[[nodiscard]] std::string yaml_number(double value);

/// Like `[1.0, 2.5]`.
[[nodiscard]] std::string yaml_list(const Eigen::RowVectorXd& values);

/// The lines of `key` and of a list of the matrix's rows, each after `indent`.
[[nodiscard]] std::string yaml_matrix(std::string_view indent, std::string_view key, const Eigen::MatrixXd& matrix);

}  // namespace covey

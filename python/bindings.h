#pragma once

// covey._core is private to the package. It speaks in arrays, tuples and dictionaries, of which the modules of covey/
// make the public types. Its stub is covey/_core.pyi.

#include <nanobind/eigen/dense.h>
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <functional>
#include <initializer_list>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

#include "covey/estimate.h"
#include "covey/keyframe.h"
#include "covey/pose.h"
#include "covey/team.h"

namespace covey::python {

namespace nb = nanobind;

void bind_aiding(nb::module_& module);
void bind_files(nb::module_& module);
void bind_robot(nb::module_& module);
[[nodiscard]] nb::list keyframe_list(std::vector<Keyframe> keyframes);
[[nodiscard]] nb::object earth_fields(const std::optional<EarthPose>& earth);

using Transform = Eigen::Matrix<double, 4, 4, Eigen::RowMajor | Eigen::DontAlign>;

[[nodiscard]] inline Transform matrix_of(const Pose& pose) {
  Transform matrix = Transform::Identity();
  matrix.topLeftCorner<3, 3>() = pose.rotation;
  matrix.topRightCorner<3, 1>() = pose.translation;
  return matrix;
}

[[nodiscard]] inline Pose pose_from(const Transform& matrix) {
  return {matrix.topLeftCorner<3, 3>(), matrix.topRightCorner<3, 1>()};
}

/// A NumPy array that takes over the memory of `values`.
template <typename Scalar>
[[nodiscard]] nb::object array_of(std::vector<Scalar> values, std::initializer_list<size_t> shape) {
  auto kept = std::make_unique<std::vector<Scalar>>(std::move(values));
  const nb::capsule owner(kept.get(), [](void* vector) noexcept { delete static_cast<std::vector<Scalar>*>(vector); });
  return nb::ndarray<nb::numpy, Scalar>(kept.release()->data(), shape, owner).cast();
}

/// Appends the coefficients of `matrix`, row after row.
template <typename Matrix>
void append(const Matrix& matrix, std::vector<typename Matrix::Scalar>& values) {
  for (const auto value : matrix.template reshaped<Eigen::RowMajor>()) values.push_back(value);
}

/// Messages quote users' files and peers' names, whose bytes need not be UTF-8.
[[nodiscard]] inline nb::object text_of(std::string_view bytes) {
  return nb::steal(PyUnicode_DecodeUTF8(bytes.data(), std::ssize(bytes), "replace"));
}

[[nodiscard]] inline nb::list texts_of(const std::vector<std::string>& texts) {
  nb::list list;
  for (const std::string& text : texts) list.append(text_of(text));
  return list;
}

[[nodiscard]] inline nb::list anchor_list(const std::vector<Anchor>& anchors) {
  nb::list list;
  for (const Anchor& anchor : anchors) {
    nb::dict fields;
    fields["name"] = text_of(anchor.name);
    fields["creator"] = text_of(anchor.creator);
    fields["world"] = text_of(anchor.world);
    fields["T_world_anchor"] = matrix_of(anchor.T_world_anchor);
    fields["covariance"] = PoseCovariance(anchor.covariance);
    list.append(fields);
  }
  return list;
}

/// Holds an object that one thread at a time may use, while Python's other threads run on.
template <typename Object>
class Guarded {
 public:
  template <typename... Arguments>
  explicit Guarded(std::in_place_t /*tag*/, Arguments&&... arguments)
      : object_(std::forward<Arguments>(arguments)...) {}

  template <typename Action>
  auto use(const Action& action) {
    // In this order, no thread waits for the mutex while it holds the GIL, which the mutex's holder may need.
    const nb::gil_scoped_release release;
    const std::scoped_lock lock(mutex_);
    return std::invoke(action, object_);
  }

 private:
  std::mutex mutex_;
  Object object_;
};

}  // namespace covey::python

#include "sim/ray_bundle.h"

namespace covey::sim {
namespace {

using RayArray = Eigen::Array<float, RayBundle::kSize, 1>;

}  // namespace

RayBundle::Faces RayBundle::cast(const Room& room, std::span<const int> furniture, const Pose& T_world_cam) const {
  const Eigen::Matrix3f R = T_world_cam.rotation.cast<float>();
  std::array<RayArray, 3> inverse;
  for (int a = 0; a < 3; ++a) {
    inverse[a] =
        (R(a, 0) * RayArray::Map(x.data()) + R(a, 1) * RayArray::Map(y.data()) + R(a, 2) * RayArray::Map(z.data()))
            .inverse();
  }
  // The distances along each ray to the nearer and the farther plane of a box on each axis.
  std::array<RayArray, 3> near, far;
  const auto cut = [&](const Box& box) {
    for (int a = 0; a < 3; ++a) {
      const auto low = static_cast<float>(box.min()[a] - T_world_cam.translation[a]);
      const auto high = static_cast<float>(box.max()[a] - T_world_cam.translation[a]);
      near[a] = (low * inverse[a]).min(high * inverse[a]);
      far[a] = (low * inverse[a]).max(high * inverse[a]);
    }
  };
  // The face whose plane is at `distance`; `sign` is that of a ray's direction through a box's high face.
  const auto face_at = [&](const std::array<RayArray, 3>& planes, float distance, float sign, int i) {
    const int along_x = sign * inverse[0][i] > 0 ? 1 : 0;
    const int along_y = sign * inverse[1][i] > 0 ? 3 : 2;
    const int along_z = sign * inverse[2][i] > 0 ? 5 : 4;
    const int y_or_z = planes[1][i] == distance ? along_y : along_z;
    return planes[0][i] == distance ? along_x : y_or_z;
  };

  cut(room.boxes.front());
  RayArray nearest = far[0].min(far[1]).min(far[2]);
  Faces faces{};
  for (int i = 0; i < RayArray::SizeAtCompileTime; ++i) faces[i] = face_at(far, nearest[i], 1, i);
  for (const int box : furniture) {
    cut(room.boxes[box]);
    const RayArray enter = near[0].max(near[1]).max(near[2]);
    const RayArray limit = far[0].min(far[1]).min(far[2]).min(nearest);
    if (!(enter.min(limit - enter).maxCoeff() > 0)) continue;
    for (int i = 0; i < RayArray::SizeAtCompileTime; ++i) {
      const int face = kFacesPerBox * box + face_at(near, enter[i], -1, i);
      const bool hit = std::min(enter[i], limit[i] - enter[i]) > 0;
      faces[i] = hit ? face : faces[i];
      nearest[i] = hit ? enter[i] : nearest[i];
    }
  }
  return faces;
}

}  // namespace covey::sim

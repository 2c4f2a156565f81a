#include "recording/radio_file.h"

#include "calibration/calibration_values.h"
#include "recording/aiding_values.h"

namespace covey {

void read_radio_file(const std::filesystem::path& file, const Pose& T_body_imu, Radio& radio,
                     Calibration& calibration) {
  constexpr size_t kLongestName = 255;
  const YamlNode sensor = YamlNode::read(file);
  if (const YamlNode* name = sensor.find("name")) {
    if (name->text().size() > kLongestName) name->fail("is over 255 bytes long. Shorten it.");
    radio.name = name->text();
  }
  if (const YamlNode* pose = sensor.find("T_BS")) radio.position = read_lever(*pose, T_body_imu).translation;
  const YamlNode* anchors = sensor.find("anchors");
  if (anchors == nullptr) return;
  std::map<std::string, Eigen::Vector3d> surveyed;
  for (const YamlNode& anchor : anchors->entries()) {
    const Eigen::Vector3d& position = surveyed[anchor.key()] = Eigen::Vector3d(read_values(anchor, 3).data());
    if (!range_sample(0, anchor.key(), 1) || !position_sample(0, position, 0))
      anchor.fail("has a name of over 255 bytes, or is off the earth. Correct it.");
  }
  surveyed.merge(calibration.surveyed_radios);
  calibration.surveyed_radios = std::move(surveyed);
}

void read_radio_files(std::span<const std::filesystem::path> files, Calibration& calibration) {
  calibration.radios.resize(std::max(calibration.radios.size(), files.size()));
  for (size_t i = 0; i < files.size(); ++i) read_radio_file(files[i], {}, calibration.radios[i], calibration);
}

}  // namespace covey

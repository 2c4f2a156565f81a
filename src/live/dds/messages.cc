#include "dds/messages.h"

namespace covey::msg {
namespace {

struct HashedType {
  const dds_topic_descriptor_t* type;
  std::string_view hash;
};

// Each is the SHA-256 of ROS 2's description of the type, and stands in share/PACKAGE/msg/TYPE.json of an installation.
constexpr HashedType kHashedTypes[] = {
    {kType<PoseWithCovarianceStamped>, "RIHS01_26432f9803e43727d3c8f668d1fdb3c630f548af631e2f4e31382371bfea3b6e"},
    {kType<PointStamped>, "RIHS01_4c0296af86e01e562e9e0405d138a01537247580076c58ea38d7923ac1045897"},
    {kType<PoseStamped>, "RIHS01_10f3786d7d40fd2b54367835614bff85d4ad3b5dab62bf8bca0cc232d73b4cd8"},
    {kType<TwistStamped>, "RIHS01_5f0fcd4f81d5d06ad9b4c4c63e3ea51b82d6ae4d0558f1d475229b1121db6f64"},
    {kType<TwistWithCovarianceStamped>, "RIHS01_77b67434531e6529b7a0091357b186b6ebdb17fd9ffd3e0c7ce9d3fb11a44563"},
    {kType<NavSatFix>, "RIHS01_62223ab3fe210a15976021da7afddc9e200dc9ec75231c1b6a557fc598a65404"},
    {kType<Range>, "RIHS01_b42b62562e93cbfe9d42b82fe5994dfa3d63d7d5c90a317981703f7388adff3a"},
    {kType<Imu>, "RIHS01_7d9a00ff131080897a5ec7e26e315954b8eae3353c3f995c55faf71574000b5b"},
    {kType<SensorCombined>, ""},  // It differs between PX4's releases.
    {kType<Image>, "RIHS01_d31d41a9a4c4bc8eae9be757b0beed306564f7526c88ea6a4588fb9582527d47"},
    {kType<CompressedImage>, "RIHS01_15640771531571185e2efc8a100baf923961a4d15d5569652e6cb6691e8e371a"},
    {kType<CameraInfo>, "RIHS01_b3dfd68ff46c9d56c80fd3bd4ed22c7a4ddce8c8348f2f59c299e73118e7e275"},
    {kType<PointCloud2>, "RIHS01_9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5"},
    {kType<Odometry>, "RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0"},
    {kType<Path>, "RIHS01_1957a5bb3cee5da65c4e52e52b65a93df227efce4c20f8458b36e73066ca334b"},
    {kType<TFMessage>, "RIHS01_e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087"},
    {kType<DiagnosticArray>, "RIHS01_5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e"},
    {kType<Graph>, "RIHS01_91a0593bacdcc50ea9bdcf849a938b128412cc1ea821245c663bcd26f83c295e"},
};

}  // namespace

const dds_topic_descriptor_t kHumbleGraphType = [] {
  dds_topic_descriptor_t type = humble_msg_dds__ParticipantEntitiesInfo__desc;
  type.m_typename = kType<Graph>->m_typename;
  return type;
}();

std::string_view hash_of(const dds_topic_descriptor_t* type) {
  for (const HashedType& known : kHashedTypes) {
    if (known.type == type) return known.hash;
  }
  return {};
}

const dds_topic_descriptor_t* type_named(std::string_view name) {
  for (const HashedType& known : kHashedTypes) {
    if (known.type->m_typename == name) return known.type;
  }
  return kType<Serialized>;
}

}  // namespace covey::msg

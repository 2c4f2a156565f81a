#include "ros/sensors.h"

#include <gtest/gtest.h>

namespace covey::live {
namespace {

TEST(Subscription, IsThePreferredOneAndAsReliableAsAllItsPublishers) {
  const std::vector<Subscription> wanted{{"raw", "Image"}, {"raw/compressed", "CompressedImage"}};
  std::vector<Publication> published{{"raw", "Imu", true}};
  EXPECT_EQ(choose_subscription(wanted, published), std::nullopt);
  published.push_back({"raw/compressed", "CompressedImage", false});
  EXPECT_EQ(choose_subscription(wanted, published), (Subscription{"raw/compressed", "CompressedImage", false}));
  published.push_back({"raw", "Image", true});
  EXPECT_EQ(choose_subscription(wanted, published), (Subscription{"raw", "Image", true}));
  published.push_back({"raw", "Image", false});
  EXPECT_EQ(choose_subscription(wanted, published), (Subscription{"raw", "Image", false}));
}

}  // namespace
}  // namespace covey::live

#include "ros/input.h"

#include <gtest/gtest.h>

#include <thread>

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

TEST(Subscription, IsLatchedOnlyIfThatIsWantedAndAllItsPublishersAre) {
  const std::vector<Subscription> wanted{{"info", "CameraInfo", false, true}, {"raw", "Image"}};
  std::vector<Publication> published{{"raw", "Image", true, true}};
  EXPECT_FALSE(choose_subscription(wanted, published)->latched);
  published.push_back({"info", "CameraInfo", true, true});
  EXPECT_TRUE(choose_subscription(wanted, published)->latched);
  published.push_back({"info", "CameraInfo", true, false});
  EXPECT_FALSE(choose_subscription(wanted, published)->latched);
}

TEST(Input, SubscribesAheadOfItsPublisherAndThenTurnsReliable) {
  const auto wait_for = [](const auto& condition) {
    for (int i = 0; i < 6000 && !condition(); ++i) std::this_thread::sleep_for(std::chrono::milliseconds(10));
  };
  Domain driver({74}, {10'000});
  Domain node({74}, {10'000});
  const Subscription imu = subscription_to<msg::Imu>("/imu");
  Input input(node, imu, {imu}, 1000);
  Writer<msg::Imu> writer(driver, imu.topic, {true, 1000});
  wait_for([&] {
    node.update_publications();
    return writer.has_readers() && !node.publications().empty();
  });
  ASSERT_EQ(writer.audience(), Audience::kBestEffort);

  input.follow(node.publications());
  wait_for([&] { return writer.audience() == Audience::kReliable; });
  EXPECT_EQ(writer.audience(), Audience::kReliable);
  EXPECT_EQ(node.endpoints(Role::kReader).size(), 1U);

  const std::string frame;
  msg::Imu sample{};
  sample.header = msg::header_at(7, frame);
  writer.write(sample);
  std::shared_ptr<const msg::Imu> taken;
  wait_for([&] { return taken || (taken = input.take().as<msg::Imu>()); });
  ASSERT_TRUE(taken);
  EXPECT_EQ(msg::stamp_ns(taken->header), 7);
}

}  // namespace
}  // namespace covey::live

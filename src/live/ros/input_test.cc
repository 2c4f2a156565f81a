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

TEST(Input, KeepsItsQueueAndRepeatsNoSampleWhenItTurnsReliable) {
  const auto wait_for = [](const auto& condition) {
    for (int i = 0; i < 6000 && !condition(); ++i) std::this_thread::sleep_for(std::chrono::milliseconds(10));
  };
  Domain driver({74}, {10'000});
  Domain node({74}, {10'000});
  const Subscription imu = subscription_to<msg::Imu>("/imu");
  Input input(node, imu, {imu}, 1000);
  Reader<msg::Imu> witness(node, imu.topic, {false, 1});
  Writer<msg::Imu> writer(driver, imu.topic, {true, 1000});
  wait_for([&] {
    node.update_publications();
    return writer.has_readers() && !node.publications().empty();
  });
  ASSERT_EQ(writer.audience(), Audience::kBestEffort);

  const std::string frame;
  std::vector<int64_t> sent;
  const auto send = [&] {
    msg::Imu sample{};
    sample.header = msg::header_at(sent.emplace_back(sent.size()), frame);
    writer.write(sample);
  };
  for (int i = 0; i < 5; ++i) send();
  bool has_come = false;
  wait_for([&] {
    if (const auto sample = witness.take()) has_come = msg::stamp_ns(sample->header) == sent.back();
    return has_come;
  });
  input.follow(node.publications());
  wait_for([&] { return writer.audience() == Audience::kReliable; });
  for (int i = 0; i < 20; ++i) send();

  std::vector<int64_t> taken;
  wait_for([&] {
    while (const auto sample = input.take().as<msg::Imu>()) taken.push_back(msg::stamp_ns(sample->header));
    return taken.size() >= sent.size();
  });
  writer.drain(std::chrono::seconds(60));
  EXPECT_FALSE(input.take());
  EXPECT_EQ(taken, sent);
}

}  // namespace
}  // namespace covey::live

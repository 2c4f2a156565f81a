#include "sim/canvas.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <opencv2/imgproc.hpp>

namespace covey::sim {
namespace {

std::vector<uint8_t> pixels_of(const cv::Mat& image) { return {image.datastart, image.dataend}; }

TEST(Canvas, PaintsThePolygonsThatOpenCvPaintsInsideAndAcrossTheBorder) {
  cv::RNG random(1);
  for (int trial = 0; trial < 5000; ++trial) {
    const int count = 3 + trial % 2;
    const double x = random.uniform(0.0, 70.0);
    const double y = random.uniform(0.0, 50.0);
    const double turn = random.uniform(0.0, 7.0);
    const double radius = random.uniform(5.0, trial % 3 == 0 ? 300.0 : 40.0);
    std::vector<Eigen::Vector2i> corners;
    std::vector<cv::Point> points;
    for (int i = 0; i < count; ++i) {
      const double angle = turn + 2 * std::numbers::pi * (i + random.uniform(0.0, 0.3)) / count;
      corners.emplace_back(static_cast<int>(x + radius * std::cos(angle)),
                           static_cast<int>(y + radius * std::sin(angle)));
      points.emplace_back(corners.back().x(), corners.back().y());
    }
    cv::Mat expected(50, 70, CV_8U, 0.0);
    Image image{expected.cols, expected.rows, pixels_of(expected)};
    cv::fillConvexPoly(expected, points, 200);
    fill_polygon(corners, 200, image);
    ASSERT_TRUE(image.pixels == pixels_of(expected)) << points;
  }
}

TEST(Canvas, SmoothsAndHalvesAsOpenCvDoes) {
  for (const cv::Size size : {cv::Size(3, 3), cv::Size(4, 7), cv::Size(64, 48), cv::Size(101, 33)}) {
    cv::Mat noise(size, CV_8U);
    cv::randu(noise, 0, 256);
    const Image image{noise.cols, noise.rows, pixels_of(noise)};
    cv::Mat smooth;
    cv::GaussianBlur(noise, smooth, {3, 3}, 0);
    EXPECT_EQ(blurred(image).pixels, pixels_of(smooth)) << size;
    cv::Mat half;
    cv::pyrDown(noise, half);
    EXPECT_EQ(halved(image).width, half.cols) << size;
    EXPECT_EQ(halved(image).pixels, pixels_of(half)) << size;
  }
}

}  // namespace
}  // namespace covey::sim

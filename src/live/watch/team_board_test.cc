#include "watch/team_board.h"

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "watch/page.h"

namespace covey::live {
namespace {

using ::testing::HasSubstr;

class Board : public ::testing::Test {
 protected:
  Board() {
    told_.fix = {"site", {}, {1, 0, 0}};
    told_.fix->T_world_home.rotation << 0, -1, 0, 1, 0, 0, 0, 0, 1;
    told_.fix->T_world_home.translation << 10, 20, 30;
  }

  void tell(double now_s) {
    ++told_.byline.serial;
    board_.receive(encode_for_listeners(told_), now_s);
  }
  [[nodiscard]] nlohmann::json state(double now_s) const { return nlohmann::json::parse(board_.state_json(now_s)); }
  [[nodiscard]] nlohmann::json robot(double now_s) const { return state(now_s).at("robots").at(0); }
  [[nodiscard]] nlohmann::json homes() const { return nlohmann::json::parse(board_.scenery_json()).at("homes"); }

  TeamBoard board_{"the lab"};
  Bulletin told_{{"ada", 1}, Status::kTracking, Verdict::kSound};
};

TEST_F(Board, ShowsTheNewestPoseInItsWorldWhateverTheOrder) {
  const std::vector<uint8_t> overtaken = encode_for_listeners(told_);
  told_.fix->position.x() = 2;
  tell(0);
  board_.receive(overtaken, 0.1);
  EXPECT_EQ(robot(0.1)["pose"]["position"].dump(), "[10.0,22.0,30.0]");
  told_.bytes_sent = 50'000;
  tell(5);
  EXPECT_EQ(robot(5)["kb_per_s"], 10);
}

TEST_F(Board, CallsARobotLostThatIsSilentOrHasNoPoseUntilItIsBack) {
  tell(0);
  EXPECT_EQ(robot(1.9)["state"], "tracking");
  EXPECT_EQ(robot(2.1)["state"], "lost");
  EXPECT_THAT(robot(9)["troubles"].dump(), HasSubstr("heard of it for 9 s"));
  told_.fix->age_s = 3;
  tell(10);
  EXPECT_EQ(robot(10)["state"], "lost");
  EXPECT_THAT(robot(10)["troubles"].dump(), HasSubstr("no pose for 3 s"));
  told_.fix->age_s = 0;
  told_.verdict = Verdict::kDoubtful;
  tell(11);
  EXPECT_EQ(robot(11)["state"], "doubtful");
  told_ = {{"ada", 2}};
  tell(12);
  EXPECT_EQ(robot(12)["state"], "starting");
}

TEST_F(Board, DropsThePointsOfAHomeThatARobotHasLeft) {
  for (uint64_t Byline::*change : {&Byline::home, &Byline::run}) {
    tell(0);
    const std::vector<uint8_t> scenery =
        encode_for_listeners(Scenery{told_.byline, {{1, 2, 3}}, {}, {{"dock", {4, 5, 6}}}});
    board_.receive(scenery, 0);
    EXPECT_EQ(homes().at(robot(0)["home"].get<std::string>())["anchors"][0]["name"], "dock");
    tell(0);
    ++(told_.byline.*change);
    told_.fix->position.x() += 1;
    tell(0);
    board_.receive(scenery, 0);
    EXPECT_TRUE(homes().empty());
    EXPECT_EQ(robot(0)["tail"].size(), 1);
  }
}

TEST_F(Board, SaysWhyItHearsNoRobot) {
  EXPECT_THAT(state(0)["troubles"].dump(), HasSubstr("No robot is heard yet in the lab"));
  LinkStatus link;
  link.forged = 3;
  board_.set_link(link, 1);
  EXPECT_THAT(state(2)["troubles"].dump(), HasSubstr("another key"));
  tell(9);
  board_.set_link(link, 9);
  EXPECT_TRUE(state(9)["troubles"].empty());
  board_.receive(std::vector<uint8_t>{1, 2, 3}, 9);
  EXPECT_THAT(state(9)["troubles"].dump(), HasSubstr("cannot be read"));
}

TEST_F(Board, KeepsTheRobotsThatItHeardLast) {
  for (int i = 0; i < 300; ++i) {
    told_.byline.robot = std::to_string(1000 + i);
    tell(i);
  }
  EXPECT_EQ(state(300)["robots"].size(), TeamBoard::kMostRobots);
  EXPECT_EQ(robot(300)["name"], "1044");
}

TEST_F(Board, NoTextCanEndThePagesScript) {
  told_.byline.robot = "<!--<b>\xff";
  told_.troubles = {{true, "</script><b>"}};
  tell(0);
  const std::string html = watch_document("/", board_, 0).value().body;
  EXPECT_THAT(html, HasSubstr(R"(\u003c/script>\u003cb>)"));
  EXPECT_THAT(html, ::testing::Not(HasSubstr("<b>")));
}

}  // namespace
}  // namespace covey::live

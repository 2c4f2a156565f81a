// Opens pages in headless Chromium, from local files and with name resolution switched off.

#include <gmock/gmock.h>
#include <unistd.h>

#include "report/run_page.h"
#include "report/test_runs.h"
#include "text/test_files.h"

namespace covey::report {
namespace {

class InBrowser : public ::testing::Test {
 protected:
  void SetUp() override {
    if (std::system("command -v chromium >/dev/null") != 0) GTEST_SKIP() << "chromium is not installed";
  }

  /// What `script`, the body of a function, returns once the page is drawn; or the first error of any script.
  static std::string ask(const Page& page, const std::string& script) {
    const std::string watch = "<script>let fault; onerror = (message) => { fault ||= message; };</script><main>";
    const std::string probe =
        "<script>const all = (selector) => [...document.querySelectorAll(selector)]; let answer;"
        "try { answer = (() => {" +
        script +
        "})(); } catch (error) { answer = error; }"
        "document.documentElement.textContent = `[[${fault ?? answer}]]`;</script></body>";
    testing::ScratchFolder folder;
    folder.write("report.html", testing::replaced(testing::replaced(to_html(page), "<main>", watch), "</body>", probe));
    const std::string command = fmt::format(
        "cd '{}' && chromium --headless {} --disable-gpu --disable-background-networking --disable-component-update "
        "--host-resolver-rules='MAP * ~NOTFOUND' --user-data-dir=profile --window-size=1280,900 "
        "--dump-dom \"file://$PWD/report.html\" >dom 2>log",
        (folder / "").string(), geteuid() == 0 ? "--no-sandbox" : "");  // Chromium has no sandbox for root.
    if (std::system(command.c_str()) != 0) return folder.read("log");
    const std::string dom = folder.read("dom");
    const size_t begin = dom.find("[[") + 2;
    return dom.substr(begin, dom.find("]]") - begin);
  }
};

TEST_F(InBrowser, DrawsARunAnswersTheReaderAndKeepsNamesAsText) {
  testing::CirclingTeam team({"</script><b>", "<i title='\"'>&amp;", "%DATA% <!--"}, 400);
  team.run.robots[1].result.summary.trouble = "It is <b>lost.";
  const int64_t t_ns = team.estimates[0][50].t_ns;
  team.run.robots[0].events = {{t_ns, "merged <i> into <b>"}, {t_ns + 1, "parted from <b>", true}};
  const TrackedView view{t_ns, {{10, 20, TrackedView::Use::kTrack}, {30, 40, TrackedView::Use::kCommon}}};
  team.run.robots[0].frames = {{view, 80, 60, {4, 3, std::vector<uint8_t>(12, 200)}}, {view, 80, 60, {}}};
  team.run.read_landmarks = [](const std::string&, size_t) {
    return std::vector<Eigen::Vector3d>{{1, 1, 0}, {9, 0, 2}};
  };
  EXPECT_EQ(ask(make_page(team.run), R"(
    const [above, free] = all("canvas");
    const changes = (canvas, action) => {
      const before = canvas.toDataURL();
      action();
      return canvas.toDataURL() !== before;
    };
    const point = (node, type, clientX) => node.dispatchEvent(new PointerEvent(type, {clientX, buttons: 1, bubbles: true}));
    const slide = (value) => Object.assign(all("[type=range]")[0], {value}).dispatchEvent(new Event("input"));
    point(all("svg")[0], "pointermove", 300);
    const names = ["<\/script><b>", `<i title='"'>&amp;`, "%DATA% <" + "!--"];
    const checks = {
      names: all("nav button").every((button, i) => button.textContent === names[i]),
      noMarkup: all("b, i").length === 0,
      warning: all(".warnings li")[0].textContent.startsWith(names[2]),
      trouble: all("h1 + .troubles li")[0].textContent === names[1] + ": It is <b>lost.",
      readout: all(".readout")[0].textContent.includes(names[0] + ": 0.01"),
      bands: all(".band").filter((band) => band.getBBox().height > 50).length === 6,
      turns: changes(free, () => [point(free, "pointerdown", 0), point(free, "pointermove", 80)]),
      truth: changes(above, () => all("[type=checkbox]")[0].click()),
      links: changes(above, () => all("[type=checkbox]")[1].click()),
      landmarks: changes(above, () => all("[type=checkbox]")[2].click()),
      verdict: all(".brand + .verdict")[0].textContent.startsWith("Sound: 3 robots"),
      slides: changes(above, () => slide(20)) && all("output")[0].textContent === "20.0 s" && all(".now").length > 5,
      isThere: Math.hypot(...until(paths[0].estimate, paths[0].estimateMs, 20000).at(-1)
        .map((value, axis) => value - [2 * Math.cos(4) - 0.01, 2 * Math.sin(4), 1][axis])) < 0.005,
      slidesBack: changes(above, () => slide(99)) && all(".now").length === 0,
      events: all("td").some((cell) => cell.textContent === "parted from <b>"),
      frames: all(".picture circle").length === 4 && all(".picture h3")[0].textContent.endsWith("2 tracks, 1 in common"),
      png: atob(all(".picture image")[0].getAttribute("href").split(",")[1]).slice(-8, -4) === "IEND",
      singlesOut: changes(above, () => all("nav button")[1].click()) && all("select")[0].selectedIndex === 1,
      offline: performance.getEntriesByType("resource").length === 0,
    };
    return "failed:" + Object.keys(checks).filter((key) => !checks[key]);)"),
            "failed:");
}

TEST_F(InBrowser, SaysNothingOfATeamForOneRobot) {
  testing::CirclingTeam team({"ada"}, 100);
  team.run.robots[0].frames = {{{0, {{10, 20, TrackedView::Use::kTrack}}}, 80, 60, {}}};
  const std::string script = R"(
    const words = all("main")[0].innerText.match(/team|robots|help|peer|common|merge|parting|sent\b|traffic/gi);
    return `${words} ${all("button, select").length} ${all("[type=range]").length}`;)";
  EXPECT_EQ(ask(make_page(team.run), script), "null 0 1");
  team.run.robots[0].result.summary.common_feature_frames = 5;  // As in the report of one node of a team.
  EXPECT_THAT(ask(make_page(team.run), script), ::testing::HasSubstr("help"));
}

TEST_F(InBrowser, DrawsWorldsApartWithoutTruthAndRobotsWithOnePoseOrNone) {
  testing::CirclingTeam team({"a", "b", "c"}, 100);
  team.run.started_from_truth = false;
  for (RunRobot& robot : team.run.robots) robot.truth = {};
  team.run.robots[0].result.summary = {};
  team.run.robots[1].result.summary.world = "other";
  team.estimates[1].resize(1);
  EXPECT_EQ(ask(make_page(team.run), R"(
    const numbers = !/NaN|Infinity|undefined/.test(all("main")[0].innerHTML);
    return [numbers, all("option").map((option) => option.textContent), all(".band").length, all(".line").length];)"),
            "true,world other,world one,0,4");
}

}  // namespace
}  // namespace covey::report

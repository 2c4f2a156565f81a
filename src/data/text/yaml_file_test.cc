#include "text/yaml_file.h"

#include <gmock/gmock.h>

#include "text/test_files.h"

namespace covey {
namespace {

YamlNode parse_yaml(std::string_view text) {
  testing::ScratchFolder folder;
  return YamlNode::read(folder.write("f.yaml", text));
}

TEST(YamlFile, ResolvesAliasesAndMerges) {
  const YamlNode root = parse_yaml("%YAML:1.0 # OpenCV\nbase: &b {x: [1, 2], y: 3}\nsame: *b\nmore: {<<: *b, y: 4}\n");
  EXPECT_EQ(root.at("same").at("y").integer(), 3);
  EXPECT_EQ(root.at("more").at("y").integer(), 4);
  EXPECT_EQ(root.at("more").at("x").numbers(), (std::vector<double>{1, 2}));
}

TEST(YamlFile, RefusesWhatIsAmbiguousOrWithoutBound) {
  std::string doubling = "k0: &k0 [1, 1]\n";
  for (int i = 1; i < 30; ++i) doubling += fmt::format("k{0}: &k{0} [*k{1}, *k{1}]\n", i, i - 1);
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"a: 1\nb: 2\na: 3\n", "f.yaml:3: 'a' is given twice"},
      {"a: 1\n---\na: 2\n", "second YAML document"},
      {"a: [1, 2\nb: 3\n", "is not valid YAML"},
      {"- a\n", "is not a YAML map"},
      {"a: &a [*a]\n", "refers to what holds it"},
      {doubling, "over 100000 values"},
      {"a: " + std::string(100, '[') + std::string(100, ']'), "32 levels"},
      {std::string(kMaxYamlBytes + 1, '\n'), "is larger than"},
      {"\n\na: x\n", "f.yaml:3: a: 'x' is not a finite number"},
      {"a:\n", "f.yaml:1: a: has no value"},
      {",", "the key 'a' is missing"},
  };
  for (const auto& [bytes, complaint] : cases) {
    EXPECT_THAT(testing::complaint_of([&text = bytes] { return parse_yaml(text).at("a").number(); }),
                ::testing::HasSubstr(complaint));
  }
}

}  // namespace
}  // namespace covey

#include "bags/definition.h"

#include <gmock/gmock.h>

#include "bags/test_bags.h"

namespace covey::bag {
namespace {

using testing::bytes_of;
using testing::view_of;

std::optional<Numbers> decoded(const std::string& text, const std::string& bytes,
                               Serialization serialization = Serialization::kRos1) {
  const auto definition = Definition::parse(text);
  if (!definition) return std::nullopt;
  return definition->decode(serialization, view_of(bytes));
}

TEST(MessageDefinition, GivesTheNumbersOfNestedTypesAndArraysButNoneOfAPart) {
  const std::string text =
      "# A title\r\nuint8 FIRST=1\nuint8 SECOND = 2\nstring<=9 name 'a'\n\tint8\tsign -1  # or = 1\npkg/Item[<=4] "
      "items\n"
      "========\nMSG: pkg/msg/Item\nfloat64[2] pair\n";
  const std::string bytes =
      std::string{0, 1, 0, 0} + testing::sized("ab") + "\xFE?" + bytes_of(1) + "????" + bytes_of(std::array{1.5, 2.5});
  EXPECT_EQ(
      decoded(text, bytes, Serialization::kCdr),
      (Numbers{{"sign", -2}, {"items", 1}, {"items.0.pair", 2}, {"items.0.pair.0", 1.5}, {"items.0.pair.1", 2.5}}));
  for (size_t size = 0; size < bytes.size(); ++size)
    EXPECT_FALSE(decoded(text, bytes.substr(0, size), Serialization::kCdr)) << size;
  EXPECT_EQ(decoded("time at", testing::ros1_time(3'000'000'004)), (Numbers{{"at.sec", 3}, {"at.nanosec", 4}}));
}

TEST(MessageDefinition, RefusesWhatIsUnknownEndlessOrBeyondTheLimits) {
  const std::string zeros(2 * kMaxDecodedValues, 0);
  std::string many;
  for (size_t i = 0; i < kMaxDefinedFields; ++i) many += "uint8 a\n";
  EXPECT_TRUE(decoded(many, zeros));
  for (const std::string& text : std::vector<std::string>{
           "", "uint8", "Absent a", "Loop a\nMSG: Loop\nLoop b", "Row[999] a\nMSG: Row\nuint8[999] b",
           "uint8[4000000000] a", many + "uint8 a", "uint8 a\n" + std::string(kMaxDefinitionBytes, ' ')}) {
    EXPECT_FALSE(decoded(text, zeros)) << text.substr(0, 40);
  }
}

}  // namespace
}  // namespace covey::bag

#pragma once

#include <map>
#include <optional>
#include <vector>

#include "bags/storage.h"

namespace covey::bag {

/// The numbers of one message by their paths, such as `header.stamp.sec` and `nodes.0.id`. An array's own path gives
/// its length. ROS 1's times are spelt as ROS 2's are.
using Numbers = std::map<std::string, double, std::less<>>;

inline constexpr size_t kMaxDefinitionBytes = 1 << 16;
inline constexpr size_t kMaxDefinedFields = 256;   ///< Of all the types in one definition.
inline constexpr size_t kMaxDecodedValues = 8192;  ///< Of one message.

/// The layout of a type of message, for those types whose layout depends on the version of their driver.
class Definition {
 public:
  /// `text` is a `.msg` file, and then those of the types in it, each after a line `MSG: package/Type`. Null if it is
  /// not that, or is beyond the limits.
  [[nodiscard]] static std::shared_ptr<const Definition> parse(std::string_view text);

  /// Nothing if `bytes` are not a whole message, or if it is beyond the limits.
  [[nodiscard]] std::optional<Numbers> decode(Serialization serialization, Bytes bytes) const;

 private:
  struct Field {
    std::string type;  ///< Without its package.
    std::string name;
    bool is_array = false;
    uint32_t length = 0;  ///< Zero for an array whose length is in the message.
  };

  [[nodiscard]] static std::optional<Field> field_of(std::string_view type, std::string_view name);

  std::map<std::string, std::vector<Field>, std::less<>> types_;  ///< The message's own has no name.
};

}  // namespace covey::bag

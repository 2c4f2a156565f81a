#include "bags/definition.h"

#include <charconv>

#include "bags/fields.h"

namespace covey::bag {
namespace {

constexpr size_t kMaxPathBytes = 200;

/// Takes from `text` what stands before the first of `ends`, and that end.
std::string_view take_until(std::string_view& text, std::string_view ends) {
  const std::string_view taken = text.substr(0, text.find_first_of(ends));
  text.remove_prefix(std::min(taken.size() + 1, text.size()));
  return taken;
}

std::string_view take_word(std::string_view& line) {
  constexpr std::string_view kSpaces = " \t\r";
  line.remove_prefix(std::min(line.find_first_not_of(kSpaces), line.size()));
  return take_until(line, kSpaces);
}

std::string_view without_package(std::string_view type) { return type.substr(type.rfind('/') + 1); }

std::optional<double> take_number(std::string_view type, Fields& fields) {
  if (type == "bool" || type == "uint8" || type == "byte" || type == "char") return fields.number<uint8_t>();
  if (type == "int8") return fields.number<int8_t>();
  if (type == "uint16") return fields.number<uint16_t>();
  if (type == "int16") return fields.number<int16_t>();
  if (type == "uint32") return fields.number<uint32_t>();
  if (type == "int32") return fields.number<int32_t>();
  if (type == "uint64") return static_cast<double>(fields.number<uint64_t>());
  if (type == "int64") return static_cast<double>(fields.number<int64_t>());
  if (type == "float32") return fields.number<float>();
  if (type == "float64") return fields.number<double>();
  return std::nullopt;
}

}  // namespace

std::optional<Definition::Field> Definition::field_of(std::string_view type, std::string_view name) {
  if (name.empty() || type.size() + name.size() > kMaxPathBytes) return std::nullopt;
  const size_t bracket = type.find('[');
  // A bound, as in `string<=8` and `int32[<=8]`, does not change the layout.
  Field field{std::string(without_package(type.substr(0, type.find_first_of("[<")))), std::string(name),
              bracket != std::string_view::npos};
  if (field.is_array) std::from_chars(type.data() + bracket + 1, type.data() + type.size(), field.length);
  return field;
}

std::shared_ptr<const Definition> Definition::parse(std::string_view text) {
  if (text.size() > kMaxDefinitionBytes) return nullptr;
  auto definition = std::make_shared<Definition>();
  std::string current;
  for (size_t count = 0; !text.empty();) {
    std::string_view line = take_until(text, "\n");
    line = take_until(line, "#");
    const std::string_view type = take_word(line);
    const std::string_view name = take_word(line);
    const bool is_constant = name.find('=') != std::string_view::npos || take_word(line).starts_with('=');
    if (type.empty() || type.starts_with('=') || is_constant) continue;
    if (type == "MSG:") {
      current = without_package(name);
      definition->types_.erase(current);  // A type that is used twice may be given twice.
      continue;
    }
    std::optional<Field> field = field_of(type, name);
    if (!field || ++count > kMaxDefinedFields || current.size() > kMaxPathBytes) return nullptr;
    definition->types_[current].push_back(std::move(*field));
  }
  if (!definition->types_.contains("")) return nullptr;
  definition->types_["time"] = {{"uint32", "sec"}, {"uint32", "nanosec"}};
  definition->types_["duration"] = {{"int32", "sec"}, {"int32", "nanosec"}};
  return definition;
}

std::optional<Numbers> Definition::decode(Serialization serialization, Bytes bytes) const {
  Fields fields(serialization, bytes);
  Numbers numbers;
  std::vector<Field> pending(1);  // The next one is last, and each is named by its whole path.
  for (size_t count = 0; !pending.empty(); ++count) {
    const Field field = std::move(pending.back());
    pending.pop_back();
    if (!fields.ok() || count + pending.size() > kMaxDecodedValues || field.name.size() > kMaxPathBytes)
      return std::nullopt;
    const std::string prefix = field.name.empty() ? "" : field.name + '.';
    if (field.is_array) {
      const uint32_t length = field.length > 0 ? field.length : fields.number<uint32_t>();
      if (length > kMaxDecodedValues) return std::nullopt;
      numbers[field.name] = length;
      for (uint32_t i = length; i > 0; --i) pending.push_back({field.type, prefix + std::to_string(i - 1)});
    } else if (field.type == "string") {
      fields.bytes();
    } else if (const std::optional<double> number = take_number(field.type, fields)) {
      numbers[field.name] = *number;
    } else {
      const auto type = types_.find(field.type);
      if (type == types_.end()) return std::nullopt;
      const auto first = pending.insert(pending.end(), type->second.rbegin(), type->second.rend());
      for (Field& member : std::span(first, pending.end())) member.name.insert(0, prefix);
    }
  }
  return fields.ok() ? std::optional(std::move(numbers)) : std::nullopt;
}

}  // namespace covey::bag

#include "text/yaml_file.h"

#include <fmt/core.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <cctype>
#include <map>
#include <optional>
#include <set>
#include <sstream>
#include <utility>

#include "covey/error.h"
#include "text/numbers.h"
#include "text/pasted_text.h"
#include "text/text_file.h"

namespace covey {
namespace {

/// OpenCV also reads `data:[1, 2]` and `size:2`, which to YAML are single words.
std::string with_space_after_key(std::string line) {
  const size_t begin = line.find_first_not_of(' ');
  if (begin == std::string::npos || std::isalpha(static_cast<unsigned char>(line[begin])) == 0) return line;
  const size_t end = line.find_first_of(": ,", begin);
  if (end != std::string::npos && line[end] == ':') line.insert(end + 1, " ");
  return line;
}

/// The file's text in the YAML that it stands for, with the same numbers of lines.
std::string read_as_yaml(const std::filesystem::path& file) {
  LineReader reader(file);
  std::vector<std::string> lines;
  size_t bytes = 0;
  size_t tab_width = 4;  // A tab among spaces is one level of their indentation.
  for (std::string line; reader.next(line); lines.push_back(line)) {
    bytes += line.size() + 1;
    if (bytes > kMaxYamlBytes) {
      throw InputError(
          fmt::format("{}: is larger than {} bytes. Check that it is the right file.", file.string(), kMaxYamlBytes));
    }
    const size_t indent = line.find_first_not_of(' ');
    if (indent > 1 && indent < tab_width && line[indent] != '\t' && line[indent] != '#') tab_width = indent;
  }
  std::string text;
  bool is_opencv = false;
  for (const std::string& typed : lines) {
    const std::string line = plain_yaml_line(typed, tab_width);
    // OpenCV writes a directive that is not YAML, and often no `---` after it.
    const bool is_directive = trimmed(line).starts_with("%YAML");
    is_opencv = is_opencv || is_directive;
    if (!is_directive) text += is_opencv ? with_space_after_key(line) : line;
    text += '\n';
  }
  return text;
}

}  // namespace

/// Makes YamlNodes from the parser's events, which lets the limits apply before the memory is spent.
class YamlBuilder : public YAML::EventHandler {
 public:
  explicit YamlBuilder(const std::filesystem::path& file) : file_(std::make_shared<std::filesystem::path>(file)) {}

  YamlNode take_root() {
    if (!root_) root_ = make(YamlNode::Kind::kMap, YAML::Mark());
    if (!root_->is_map()) root_->fail("is not a YAML map. Write it as lines of 'key: value'.");
    return std::move(*root_);
  }

  void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    if (!open_.empty()) add(make(YamlNode::Kind::kEmpty, mark), anchor);
  }
  void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                const std::string& value) override {
    YamlNode node = make(YamlNode::Kind::kScalar, mark);
    node.text_ = trimmed(value);
    add(std::move(node), anchor);
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const YamlNode here = make(YamlNode::Kind::kEmpty, mark);
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) here.fail("an alias refers to what holds it. Write the value out.");
    spend(found->second, open_.size());
    YamlNode copy = found->second;
    copy.key_ = here.key_;
    add(std::move(copy), YAML::NullAnchor);
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open_.push_back({make(YamlNode::Kind::kList, mark), anchor, {}, {}});
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open_.push_back({make(YamlNode::Kind::kMap, mark), anchor, {}, {}});
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }

 private:
  struct Open {
    YamlNode node;
    YAML::anchor_t anchor;
    std::optional<YamlNode> pending_key;
    std::set<std::string> keys;
  };

  YamlNode make(YamlNode::Kind kind, const YAML::Mark& mark) {
    YamlNode node;
    node.kind_ = kind;
    node.file_ = file_;
    node.line_ = mark.line + 1;
    if (!open_.empty()) {
      const Open& parent = open_.back();
      if (parent.node.is_list()) node.key_ = parent.node.key_;
      if (parent.pending_key) {
        node.key_ = parent.pending_key->text_;
        node.line_ = parent.pending_key->line_;
      }
    }
    spend(node, open_.size());
    return node;
  }

  /// Counts a node that is about to be stored. Long texts count as several.
  void spend(const YamlNode& node, size_t depth) {
    nodes_ += 1 + (node.text_.size() + node.key_.size()) / 256;
    if (nodes_ > kMaxYamlNodes || depth > kMaxYamlDepth) {
      node.fail(fmt::format("the file has over {} values or {} levels. Check that it is the right one.", kMaxYamlNodes,
                            kMaxYamlDepth));
    }
    for (const YamlNode& child : node.children_) spend(child, depth + 1);
  }

  void close() {
    Open done = std::move(open_.back());
    open_.pop_back();
    merge(done);
    add(std::move(done.node), done.anchor);
  }

  /// Resolves `<<: *alias`; the map's own keys win.
  static void merge(Open& map) {
    std::vector<YamlNode>& own = map.node.children_;
    const auto entry = std::find_if(own.begin(), own.end(), [](const YamlNode& node) { return node.key_ == "<<"; });
    if (!map.node.is_map() || entry == own.end()) return;
    const YamlNode base = std::move(*entry);
    own.erase(entry);
    for (const YamlNode& inherited : base.entries()) {
      if (!map.keys.contains(inherited.key_)) own.push_back(inherited);
    }
  }

  void add(YamlNode node, YAML::anchor_t anchor) {
    if (anchor != YAML::NullAnchor) {
      spend(node, open_.size());
      anchors_[anchor] = node;
    }
    if (open_.empty()) {
      if (root_) node.fail("a second YAML document starts here. Keep one to a file.");
      root_ = std::move(node);
      return;
    }
    Open& parent = open_.back();
    if (parent.node.is_map() && !parent.pending_key) {
      if (!parent.keys.insert(node.text()).second) {
        node.fail(fmt::format("'{}' is given twice. Remove one.", excerpt(node.text_)));
      }
      parent.pending_key = std::move(node);
      return;
    }
    parent.pending_key.reset();
    parent.node.children_.push_back(std::move(node));
  }

  std::shared_ptr<const std::filesystem::path> file_;
  std::vector<Open> open_;
  std::map<YAML::anchor_t, YamlNode> anchors_;
  std::optional<YamlNode> root_;
  size_t nodes_ = 0;
};

YamlNode YamlNode::read(const std::filesystem::path& file) {
  std::istringstream stream(read_as_yaml(file));
  YamlBuilder builder(file);
  try {
    YAML::Parser parser(stream);
    // The bound matters: the parser can report empty documents for ever at a stray comma.
    for (int document = 0; document < 3 && parser.HandleNextDocument(builder);) ++document;
  } catch (const YAML::Exception& error) {
    throw InputError(fmt::format("{}:{}: is not valid YAML: {}. Check the brackets, and indent with spaces.",
                                 file.string(), error.mark.line + 1, excerpt(error.msg)));
  }
  return builder.take_root();
}

const YamlNode* YamlNode::find(std::string_view key) const {
  if (!is_map()) return nullptr;
  const auto found = std::find_if(children_.begin(), children_.end(), [key](const auto& n) { return n.key_ == key; });
  return found == children_.end() ? nullptr : &*found;
}

const YamlNode& YamlNode::at(std::string_view key) const {
  const YamlNode* value = find(key);
  if (value == nullptr) fail(fmt::format("the key '{}' is missing. Add it.", key));
  return *value;
}

const std::vector<YamlNode>& YamlNode::entries() const {
  if (!is_map() && kind_ != Kind::kEmpty) fail("is not a map. Write it as indented lines of 'key: value'.");
  return children_;
}

const std::vector<YamlNode>& YamlNode::items() const {
  if (!is_list()) fail("is not a list. Write it like [a, b].");
  return children_;
}

const std::string& YamlNode::text() const {
  if (kind_ != Kind::kScalar)
    fail(kind_ == Kind::kEmpty ? "has no value. Give one." : "is not a single value. Give one.");
  return text_;
}

double YamlNode::number() const {
  const std::optional<double> value = parse_number(text());
  if (!value) fail(fmt::format("'{}' is not a finite number. Write one like 1.5e-3.", excerpt(text_)));
  return *value;
}

int64_t YamlNode::integer() const {
  const std::optional<int64_t> value = parse_integer(text());
  if (!value) fail(fmt::format("'{}' is not a whole number. Write one like 12.", excerpt(text_)));
  return *value;
}

std::vector<double> YamlNode::numbers() const {
  std::vector<double> values;
  for (const YamlNode& item : items()) values.push_back(item.number());
  return values;
}

std::filesystem::path YamlNode::path() const { return file_->parent_path() / text(); }

void YamlNode::allow_only(std::initializer_list<std::string_view> keys) const {
  for (const YamlNode& entry : entries()) {
    if (std::find(keys.begin(), keys.end(), entry.key_) != keys.end()) continue;
    std::string known;
    for (const std::string_view key : keys) known.append(known.empty() ? "" : ", ").append(key);
    entry.fail(fmt::format("is not a known key. Use: {}.", known));
  }
}

void YamlNode::require_format(int64_t version) const {
  const YamlNode* format = find("format");
  if (format != nullptr && format->integer() != version) {
    format->fail(fmt::format("is {}, and this version reads format {}. Update Covey.", format->integer(), version));
  }
}

std::string YamlNode::located(std::string_view remark) const {
  return fmt::format("{}:{}: {}{}{}", file_->string(), line_, excerpt(key_), key_.empty() ? "" : ": ", remark);
}

void YamlNode::fail(std::string_view complaint) const { throw InputError(located(complaint)); }

}  // namespace covey

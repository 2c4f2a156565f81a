#pragma once

#include <string>
#include <string_view>

namespace covey {

// Web pages, PDFs and word processors put other characters in the place of spaces, quotes and minus signs.

/// `text` in the ASCII that it looks like, without the characters that cannot be seen.
[[nodiscard]] std::string as_it_looks(std::string_view text);

/// A line of YAML whose indentation, keys, punctuation and comments are as they look. The inside of a text value stays
/// as it is, since it may be the name of a file. The fence of a Markdown block, and the `//` comment that
/// some put in JSON, give an empty line.
[[nodiscard]] std::string plain_yaml_line(std::string_view line, size_t tab_width);

}  // namespace covey

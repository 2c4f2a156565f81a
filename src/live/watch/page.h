#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "watch/page_server.h"
#include "watch/team_board.h"

namespace covey::live {

/// The page, or the data that it asks for. Nothing for any other path.
[[nodiscard]] std::optional<Document> watch_document(std::string_view path, const TeamBoard& board, double now_s);

/// watch.html with its style and scripts, and a mark where its first data belong.
[[nodiscard]] std::string_view watch_template();

}  // namespace covey::live

#include "watch/page.h"

namespace covey::live {

std::optional<Document> watch_document(std::string_view path, const TeamBoard& board, double now_s) {
  if (path == "/state.json") return Document{"application/json", board.state_json(now_s)};
  if (path == "/scenery.json") return Document{"application/json", board.scenery_json()};
  if (path != "/") return std::nullopt;
  std::string data;
  for (const char letter : '[' + board.state_json(now_s) + ',' + board.scenery_json() + ']') {
    // No name may end the script element that holds it.
    data += letter == '<' ? std::string_view("\\u003c") : std::string_view(&letter, 1);
  }
  constexpr std::string_view kMark = "%DATA%";
  std::string html(watch_template());
  html.replace(html.find(kMark), kMark.size(), data);
  return Document{"text/html; charset=utf-8", std::move(html)};
}

}  // namespace covey::live

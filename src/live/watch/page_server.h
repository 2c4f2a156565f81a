#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

struct mg_connection;
struct mg_context;

namespace covey::live {

struct Document {
  std::string type;
  std::string body;
};

/// Answers HTTP's GET and HEAD, through CivetWeb and on threads of its own. It serves no file.
///
/// On loopback it answers only requests that name loopback as their host. Otherwise any site that the user visits could
/// read the page, by pointing a name of its own at 127.0.0.1.
class PageServer {
 public:
  /// The document at a path, if there is one. It is called from several threads at once.
  using Documents = std::function<std::optional<Document>(std::string_view path)>;

  static constexpr int kUsualPort = 8787;

  /// `where` is an interface, its address, 0.0.0.0 for all, or empty for loopback. The port 0 is any free one. With no
  /// port it takes the usual one if that is free, or else any. Throws InputError.
  PageServer(const std::string& where, std::optional<int> port, Documents documents);

  [[nodiscard]] const std::string& url() const { return url_; }
  [[nodiscard]] bool is_on_loopback() const { return is_on_loopback_; }

 private:
  void listen_at(int port);
  /// Returns the status.
  int answer(mg_connection* connection) const;

  Documents documents_;
  bool is_on_loopback_ = true;
  std::string address_;
  std::string url_;
  std::unique_ptr<mg_context, void (*)(mg_context*)> context_;  ///< Last, so that its threads end first.
};

}  // namespace covey::live

#include "watch/page_server.h"

#include <civetweb.h>
#include <fmt/core.h>

#include <array>
#include <utility>

#include "covey/error.h"
#include "dds/interfaces.h"

namespace covey::live {
namespace {

constexpr const char* kEveryAddress = "0.0.0.0";

/// With any port, as a tunnel may have another.
bool names_loopback(std::string_view host, std::string_view own_address) {
  const std::string_view name = host.substr(0, host.starts_with('[') ? host.find(']') + 1 : host.find(':'));
  return name == "localhost" || name == "127.0.0.1" || name == "[::1]" || name == own_address;
}

int send_answer(mg_connection* connection, int status, const Document& document) {
  const std::string head = fmt::format(
      "HTTP/1.1 {} {}\r\nContent-Type: {}\r\nContent-Length: {}\r\nAllow: GET, HEAD\r\nCache-Control: no-store\r\n"
      "X-Content-Type-Options: nosniff\r\nCross-Origin-Resource-Policy: same-origin\r\nConnection: close\r\n\r\n",
      status, mg_get_response_code_text(connection, status), document.type, document.body.size());
  mg_write(connection, head.data(), head.size());
  if (std::string_view(mg_get_request_info(connection)->request_method) != "HEAD")
    mg_write(connection, document.body.data(), document.body.size());
  return status;
}

int send_refusal(mg_connection* connection, int status, std::string why) {
  return send_answer(connection, status, {"text/plain; charset=utf-8", std::move(why) + '\n'});
}

}  // namespace

PageServer::PageServer(const std::string& where, std::optional<int> port, Documents documents)
    : documents_(std::move(documents)), context_(nullptr, mg_stop) {
  const Interface interface = where == kEveryAddress ? Interface{where, where} : find_interface(where);
  is_on_loopback_ = interface.loopback;
  address_ = interface.address;
  mg_init_library(0);
  listen_at(port.value_or(kUsualPort));
  if (!context_ && !port) listen_at(0);
  mg_server_port bound{};
  if (!context_ || mg_get_server_ports(context_.get(), 1, &bound) != 1) {
    throw InputError(
        fmt::format("cannot serve the page at {}:{}. That port is taken or not allowed; give another --port.", address_,
                    port.value_or(kUsualPort)));
  }
  url_ = fmt::format("http://{}:{}/", address_ == kEveryAddress ? "127.0.0.1" : address_, bound.port);
}

void PageServer::listen_at(int port) {
  mg_callbacks callbacks{};
  callbacks.log_message = [](const mg_connection*, const char*) { return 1; };
  // This takes every request, so that none reaches CivetWeb's own handlers of files and scripts.
  callbacks.begin_request = [](mg_connection* connection) {
    try {
      return static_cast<const PageServer*>(mg_get_request_info(connection)->user_data)->answer(connection);
    } catch (const std::exception& error) {
      return send_refusal(connection, 500, error.what());
    }
  };
  const std::string endpoint = fmt::format("{}:{}", address_, port);
  // A browser opens connections ahead of need, and each holds a thread until it times out.
  std::array<const char*, 9> options{"listening_ports",
                                     endpoint.c_str(),
                                     "num_threads",
                                     "16",
                                     "request_timeout_ms",
                                     "3000",
                                     "tcp_nodelay",
                                     "1",
                                     nullptr};
  context_.reset(mg_start(&callbacks, this, options.data()));
}

int PageServer::answer(mg_connection* connection) const {
  const mg_request_info& request = *mg_get_request_info(connection);
  const char* host = mg_get_header(connection, "Host");
  if (is_on_loopback_ && host != nullptr && !names_loopback(host, address_))
    return send_refusal(connection, 403, "Open this page as localhost, or serve it to the network with --bind.");
  const std::string_view method = request.request_method;
  if (method != "GET" && method != "HEAD") return send_refusal(connection, 405, "This page can only be read.");
  const std::optional<Document> document = documents_(request.local_uri == nullptr ? "" : request.local_uri);
  return document ? send_answer(connection, 200, *document) : send_refusal(connection, 404, "The team is shown at /.");
}

}  // namespace covey::live

covey_page(covey::live::watch_template watch.html watch.js)

covey_layer(watch
  SOURCES page.cc page_server.cc team_board.cc "${CMAKE_CURRENT_BINARY_DIR}/page_template.cc"
  DEPENDS covey_link
  PRIVATE_DEPENDS covey::civetweb nlohmann_json::nlohmann_json
  TESTS team_board_test.cc
  TEST_DEPENDS nlohmann_json::nlohmann_json)

#pragma once

#include "wire/bytes.h"

namespace covey::testing {

/// The smallest window of a robot named "old", field by field as wire version 1, 2 or 3 lays it out.
inline std::vector<uint8_t> message_of_version(int version) {
  ByteWriter out;
  out.put_all<char>(std::string_view("CVY"));
  out.put_varint(version);
  out.put_all<char>(std::string_view("\1\3old"));
  if (version == 3) {
    for (const int value : {0, 0}) out.put_varint(value);  // No worlds and no claims.
    out.put<uint64_t>(77);
    out.put<uint32_t>(3);
    out.put_all<uint64_t>(std::vector<uint64_t>{8, 9});  // Its home, and the world that it has moved into.
    out.put_all<double>(std::vector<double>{1, 2, 0, 0.5});
    out.put_all<float>(std::vector<float>{1, 0, 1, 0, 0, 1, 0, 0, 0, 1});
    for (const int value : {0, 12}) out.put_varint(value);
  }
  if (version == 2) {
    out.put<uint64_t>(77);
    out.put<uint32_t>(3);
    out.put<uint64_t>(9);
    out.put_all<char>(std::string_view("\1w"));
    out.put<uint32_t>(2);
    out.put<float>(30);
    out.put_varint(1);  // One member of that world.
    out.put<uint64_t>(8);
    out.put_all<double>(std::vector<double>{1, 2, 3, 0.5});
    out.put_all<float>(std::vector<float>{1, 0, 1, 0, 0, 1, 0, 0, 0, 1});
    for (const int value : {0, 12}) out.put_varint(value);  // No wants, and the span.
  }
  out.put<uint32_t>(24);
  out.put<float>(0.5);
  for (const int value : {1, 0, 752, 480}) out.put_varint(value);
  out.put_all<float>(std::vector<float>{458, 457, 367, 248, 0, 0, 0, 0});
  for (const bool is_mount : {true, false}) {
    out.put_all<double>(std::vector<double>{1, 2, 3});
    out.put_all<float>(std::vector<float>(3));
    out.put_varint(is_mount ? 1 : 0);  // One pose, then no landmark.
  }
  if (version > 1) out.put<uint8_t>(0);  // The covariance's coding.
  out.put_all<float>(std::vector<float>(20 * 21 / 2, 0.25));
  for (const int value : {1, 40, 42, 0, 1, 0}) out.put_varint(value);
  out.put_all<uint16_t>(std::vector<uint16_t>{32768, 32768});
  return out.take();
}

}  // namespace covey::testing
